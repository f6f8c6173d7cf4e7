# A version of ../genetic-table-3.yaml that takes seconds.
title: Reliability on cubes and simplices, with the time divided among the processors
kind: reliability
runs: 4

input: [cube:4, simplex:16]
norm: [euclidean, cityblock]
method: ga
time_limit: 0.1
divide_time: true
processors: [1, 2]
