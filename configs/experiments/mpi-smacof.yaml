# The studies on molecules of Bae, Qiu and Fox, "High performance multidimensional scaling for large high-dimensional
# data visualization". Run it under mpiexec -n 256, with --input and 100,000 or more of your own molecules.
title: SMACOF on a mesh of ranks
kind: scaling
runs: 3

input: keys:100000
metric: euclidean
dim: 3
method: smacof
preset: paper
max_iter: 100
tolerance: 0

parts:
  meshes-of-32:  # Figure 5
    n: [6400, 12800]
    mesh: [32x1, 16x2, 8x4, 4x8, 2x16, 1x32]
  meshes-of-64:  # Figure 6
    n: [6400, 12800]
    mesh: [64x1, 32x2, 16x4, 8x8, 4x16, 2x32, 1x64]
  meshes-of-128:  # Figure 7
    n: [6400, 12800]
    mesh: [128x1, 64x2, 32x4, 16x8, 8x16, 4x32, 2x64, 1x128]
  ranks:  # Figures 8 to 10, and Table 3
    n: [50000, 100000]
    ranks: [64, 128, 192, 256]
