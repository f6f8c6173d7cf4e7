# Figure 11 of Bae, Qiu and Fox, "High performance multidimensional scaling for large high-dimensional data
# visualization". Run it under mpiexec -n 256, with --input and your own sequences; the paper had 30,000.
# They are aligned once, outside the timings, and their matrix takes 8 n² bytes of the output folder meanwhile.
title: SMACOF on aligned sequences
kind: scaling
runs: 3

input: sequences:30000
dim: 3
method: smacof
preset: paper
max_iter: 100
tolerance: 0
ranks: [32, 64, 96, 128, 160, 192, 224, 256]
