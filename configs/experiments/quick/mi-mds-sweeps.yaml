# A version of ../mi-mds-sweeps.yaml that takes seconds.
title: Interpolation by the number of neighbours and the size of the sample
kind: sweep
runs: 2

input: keys:1600
dim: 3
method: interpolate
preset: paper
max_iter: 100

parts:
  neighbours:
    sample: 800
    neighbors: [2, 5, 20]
  samples:
    sample: [200, 400, 800, 1600]
