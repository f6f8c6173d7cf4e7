# The same cube with the paper's own algorithm and time limit.
input: cube:6
norm: cityblock
method: ga
preset: paper
time-limit: 10
