# Eight short searches with different seeds, as a job array. `collect` keeps the best map.
name: simplex-seeds
command: [gamds, fit, "simplex:16", --norm, cityblock, --time-limit, 1, --seed, "{seed}", -o, out]
sweep:
  seed: {from: 1, to: 8}
walltime: 10m
outputs: [out]
