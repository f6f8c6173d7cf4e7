# A version of ../genetic-table-2.yaml that takes seconds.
title: Reliability on city-block cubes, with the full time for each processor
kind: reliability
runs: 4

input: [cube:3, cube:4]
norm: cityblock
method: ga
time_limit: 0.05
processors: [1, 3]

variants:
  paper: {preset: paper}
  default: {}
