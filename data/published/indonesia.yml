# The paper's settings. A run with any other value gives no verdicts.
start: 2021-09
train_end: 2023-12
horizon: 10
alpha: 0.4
beta: 0.15
window: 40
data_file: ""
