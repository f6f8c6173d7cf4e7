# Figure 8 of Choi, Bae, Qiu and Fox, "High performance dimension reduction and visualization for large
# high-dimensional data analysis", whose largest canonical correlation was about 0.90.
# Give --input and your own molecules, and use your cores with --set threads=N.
title: How alike the maps of GTM and SMACOF are
kind: sweep

input: keys:100000
metric: euclidean
dim: 3
method: gtm
preset: paper
compare_with: smacof
