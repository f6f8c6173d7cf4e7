# A version of ../smacof-and-gtm.yaml that takes seconds.
title: SMACOF and GTM on a mesh of ranks
kind: scaling
runs: 2

input: keys:2000
dim: 3
preset: paper
max_iter: 10
tolerance: 0
mesh: [1x1, 2x1, 1x2]

parts:
  smacof: {method: smacof}
  gtm: {method: gtm, grid_size: 8}
