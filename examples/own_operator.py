"""Optimization: put a mutation of your own into the genetic search, and count the descents that it needs."""

import gamds


def jiggle(points, island):
    return points + island.rng.normal(0, 0.3, points.shape)


toolbox = gamds.make_toolbox()
toolbox.register("mutate", jiggle)
cube = gamds.builtin("cube:6", exponent=1)
for name, operators in (("built in", None), ("jiggle", toolbox)):
    result = gamds.fit(cube, norm="cityblock", toolbox=operators, generations=30, islands=1, seed=0)
    last = result.details["logbook"][-1]
    print(f"{name:<9} {last['relative_error']:.6f} after {last['local_searches']} descents")
