# Fingerprints by interpolation: a sample is mapped in full, and the rest are placed against it.
input: keys:50000
metric: tanimoto
dim: 3
method: interpolate
sample: 2000
seed: 1
