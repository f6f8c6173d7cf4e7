# The job that grid_job.py runs: the same small fit with three seeds.
command: [gamds, fit, "cube:4", --norm, cityblock, --generations, 20, --seed, "{seed}", --no-report, -o, out]
sweep:
  seed: [1, 2, 3]
walltime: 10m
outputs: [out]
