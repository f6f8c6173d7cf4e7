# Section 5.2.2 of the paper on majorizing interpolation (MI-MDS): Figures 9 and 10, and Table 3.
# Give --input and 4.1 million of your own molecules, and use your cores with --set threads=N.
title: Interpolating millions of objects from a sample of 100,000
kind: sweep

input: keys:4100000
n: [1100000, 2100000, 4100000]
metric: euclidean
dim: 3
method: interpolate
sample: 100000

variants:
  paper: {preset: paper}
  default: {}
