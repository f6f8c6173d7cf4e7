# A version of ../mpi-smacof-sequences.yaml that takes seconds.
title: SMACOF on aligned sequences
kind: scaling
runs: 3

input: sequences:200
dim: 3
method: smacof
preset: paper
max_iter: 20
tolerance: 0
ranks: [1, 2]
