# The 64 corners of a six-dimensional cube on a city-block map: ten seconds of search on each of four ranks.
name: cube6
command: [gamds, fit, "cube:6", --norm, cityblock, --time-limit, 10, -o, out]
ranks: 4
threads: 1
walltime: 10m
memory: 512MiB
outputs: [out]
