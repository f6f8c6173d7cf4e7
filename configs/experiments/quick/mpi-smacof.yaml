# A version of ../mpi-smacof.yaml that takes seconds.
title: SMACOF on a mesh of ranks
kind: scaling
runs: 3

input: keys:3000
dim: 3
method: smacof
preset: paper
max_iter: 20
tolerance: 0

parts:
  meshes:
    mesh: [2x1, 1x2]
  ranks:
    n: [1500, 3000]
    ranks: [1, 2]
