# The thesis's settings. A run with any other value gives no verdicts.
targets: [cpi, pce]
horizons: [1, 3, 6, 12]
test_start: 2006-01
test_end: 2019-12
window: 552
data_file: ""
