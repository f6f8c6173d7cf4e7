# Table 3 of Varoneckas, Žilinskas and Žilinskas, "Parallel multidimensional scaling using grid computing".
# The processors of a run share 10 s, so a variant takes 43 core-hours.
title: Reliability on the 22 cubes and simplices, with the time divided among the processors
kind: reliability
runs: 100

method: ga
time_limit: 10
divide_time: true
processors: [1, 2, 4, 5, 7, 8, 9]

parts:
  euclidean-cubes:
    input: [cube:3, cube:4, cube:5, cube:6, cube:7, cube:8]
    norm: euclidean
  cityblock-cubes:
    input: [cube:3, cube:4, cube:5, cube:6]
    norm: cityblock
  simplices:
    norm: [euclidean, cityblock]
    input: [simplex:16, simplex:17, simplex:18, simplex:19, simplex:20, simplex:31]

variants:
  paper: {preset: paper}
  default: {}
