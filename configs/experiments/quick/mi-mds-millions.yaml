# A version of ../mi-mds-millions.yaml that takes seconds.
title: Interpolating many objects from a small sample
kind: sweep

input: keys:10500
n: [3000, 5500, 10500]
dim: 3
method: interpolate
sample: 500

variants:
  paper: {preset: paper}
  default: {}
