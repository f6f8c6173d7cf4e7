# Three ways to spend a second on a small problem. Try them on yours: --input distances.csv
title: The genetic search against restarted SMACOF
kind: reliability
runs: 100

input: [cube:5, cube:6, simplex:20]
norm: [euclidean, cityblock]
time_limit: 1

variants:
  paper: {method: ga, preset: paper}
  default: {method: ga}
  restarted-smacof: {method: smacof, restarts: 1000000}
