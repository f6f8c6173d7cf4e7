# The studies of Bae, "Parallel multidimensional scaling performance on multicore systems", for 8 cores.
# Its blocks went down to one object; our tiles start at 16, the width of a vector register.
title: SMACOF on the threads of one machine
kind: scaling
runs: 10

input: gaussians:2048
dim: 3
method: smacof
preset: paper
max_iter: 100
tolerance: 0

parts:
  tiles:  # Figure 4
    n: [1024, 2000, 2048]
    threads: 8
    tile: [16, 32, 64, 128, 256, 512]
  tiles-on-one-thread:  # Table 3; the first tile holds the whole matrix
    n: [512, 1024, 2048]
    tile: [2048, 32, 64]
  sizes:  # Figure 5
    n: [128, 256, 512, 1024, 2048]
    tile: [32, 64]
    threads: [1, 8]
  threads:  # Figure 6
    n: 1024
    tile: 64
    threads: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16]
