# The paper's settings. A run with any other value gives no verdicts.
first_origin: 2016-01
last_origin: 2017-06
horizon: 18
harmonics: 2
data_file: ""
