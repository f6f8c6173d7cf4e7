# The timings of Choi, Bae, Qiu and Fox, "High performance dimension reduction and visualization for large
# high-dimensional data analysis". Run it under mpiexec -n 384, with --input and 100,000 or more of your own molecules.
# The paper does not give its number of steps, so 100 is our choice.
title: SMACOF and GTM on a mesh of ranks
kind: scaling
runs: 3

input: keys:100000
metric: euclidean
dim: 3
preset: paper
max_iter: 100
tolerance: 0

parts:
  smacof-meshes:  # Figure 5
    method: smacof
    n: [10000, 20000]
    mesh: &meshes
      [32x1, 16x2, 8x4, 4x8, 2x16, 1x32,
       64x1, 32x2, 16x4, 8x8, 4x16, 2x32, 1x64,
       128x1, 64x2, 32x4, 16x8, 8x16, 4x32, 2x64, 1x128]
  smacof-ranks:  # Figure 6
    method: smacof
    n: [50000, 100000]
    ranks: [64, 128, 256, 384]
  gtm-meshes:  # Figure 7; the preset has 8,000 nodes and 9 basis functions
    method: gtm
    n: [10000, 20000]
    mesh: *meshes
