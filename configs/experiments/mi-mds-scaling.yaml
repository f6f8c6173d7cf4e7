# Section 5.3 of the paper on majorizing interpolation (MI-MDS). Run it under mpiexec -n 16 with a rank on each node,
# and with --input and 100,000 or more of your own molecules.
title: Interpolation and the ring on ranks and threads
kind: scaling
runs: 3

input: keys:100000
n: 100000
metric: euclidean
dim: 3

parts:
  placing-on-8-ranks: &placing  # Figures 11 and 13
    method: interpolate
    preset: paper
    sample: [12500, 25000, 50000]
    ranks: 8
    threads: [2, 4, 8, 16]
  placing-on-16-ranks:  # Figures 12 and 14
    <<: *placing
    ranks: 16
    threads: [2, 4, 8, 16, 24]
  stress-on-8-ranks:
    measure: stress
    ranks: 8
    threads: [2, 4, 8, 16]
  stress-on-16-ranks:
    measure: stress
    ranks: 16
    threads: [2, 4, 8, 16, 24]
  distances-on-16-ranks:  # the same ring, computing δ
    measure: distances
    ranks: 16
    threads: [2, 4, 8, 16, 24]
