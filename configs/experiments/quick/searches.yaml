# A version of ../searches.yaml that takes seconds.
title: The genetic search against restarted SMACOF
kind: reliability
runs: 5

input: cube:4
time_limit: 0.1

variants:
  paper: {method: ga, preset: paper}
  default: {method: ga}
  restarted-smacof: {method: smacof, restarts: 1000000}
