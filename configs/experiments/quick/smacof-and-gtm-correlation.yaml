# A version of ../smacof-and-gtm-correlation.yaml that takes seconds.
title: How alike the maps of GTM and SMACOF are
kind: sweep

input: keys:1500
dim: 3
method: gtm
preset: paper
grid_size: 8
max_iter: 20
compare_with: smacof
