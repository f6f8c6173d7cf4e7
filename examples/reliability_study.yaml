title: Does a larger population pay?
kind: reliability
runs: 5

input: simplex:16
norm: cityblock
method: ga
time_limit: 0.1
population: [4, 40]
