# The test problem of the multicore SMACOF paper. For a file of your own, name it here or on the command line.
input: gaussians:2048
dim: 3
method: smacof
seed: 1
