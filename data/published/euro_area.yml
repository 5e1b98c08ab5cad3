# The paper's settings. A run with any other value gives no verdicts.
train_start: 2002-01
test_start: 2020-01
test_end: 2023-12
tau: 0.1
particles: 5000
draws: 2000
chains: 4
seed: 42
tune: true
data_file: ""
