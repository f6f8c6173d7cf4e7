# A version of ../mi-mds-scaling.yaml that takes seconds.
title: Interpolation and the ring on ranks and threads
kind: scaling
runs: 2

input: keys:6000
dim: 3
ranks: [1, 2]

parts:
  placing: {method: interpolate, preset: paper, sample: 500, threads: [1, 2]}
  stress: {measure: stress}
  distances: {measure: distances}
