# Sections 5.1 and 5.2.1 of the paper on majorizing interpolation (MI-MDS).
# Give --input and 100,000 or more of your own molecules, and use your cores with --set threads=N.
title: Interpolation by the number of neighbours and the size of the sample
kind: sweep
runs: 3

input: keys:100000
n: 100000
metric: euclidean
dim: 3
method: interpolate

parts:
  neighbours:  # Figures 2, 4 and 5, and Table 2
    sample: 50000
    neighbors: [2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20]
  samples:  # Figures 6 to 8; a sample of everything is the full solve
    sample: [12500, 25000, 50000, 100000]

variants:
  paper: {preset: paper}
  default: {}
