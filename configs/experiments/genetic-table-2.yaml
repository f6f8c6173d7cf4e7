# Table 2 of Varoneckas, Žilinskas and Žilinskas, "Parallel multidimensional scaling using grid computing".
# Every processor has the full 10 s, so a variant takes 61 core-hours. The paper made 100 runs at each of its sites:
# add --sites, and multiply --runs by their number.
title: Reliability on city-block cubes, with 10 s for each processor
kind: reliability
runs: 100

input: [cube:3, cube:4, cube:5, cube:6]
norm: cityblock
method: ga
time_limit: 10
processors: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10]

variants:
  paper: {preset: paper}
  default: {}
