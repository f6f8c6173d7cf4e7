# A version of ../multicore-smacof.yaml that takes seconds.
title: SMACOF on the threads of one machine
kind: scaling
runs: 3

input: gaussians:2048
dim: 3
method: smacof
preset: paper
max_iter: 20
tolerance: 0

parts:
  tiles:
    tile: [2048, 16, 64, 256]
  threads:
    n: [512, 2048]
    threads: [1, 2, 4]
