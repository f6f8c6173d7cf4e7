"""--method ga: the island genetic search."""

from dataclasses import replace

import numpy as np

from gamds.methods import Task
from gamds.search import strategies
from gamds.search.archipelago import Archipelago, Limits, island_seeds
from gamds.search.landscape import Landscape
from smacof.solution import Solution


def run(task: Task) -> Solution:
    options, team = task.options, task.team
    if task.problem.n == 1:
        return Solution(np.zeros((1, options.dim)), "converged", {"islands": []})
    task.problem._check_connected()
    strategy = strategies.PAPER if options.preset == "paper" else strategies.DEFAULT
    # A resumed search keeps every island that it had, on however few ranks.
    saved = max((int(name.removeprefix("island-")) + 1 for name in task.resume), default=0)
    count = max(saved, options.islands or team.world.size * team.threads)
    return Archipelago(
        Landscape(task.problem),
        replace(strategy, population=options.population or strategy.population),
        options.toolbox or strategies.make_toolbox(options.preset),
        Limits(options.generations, options.target, options.migration),
        island_seeds(task.seed, count),
        team,
        task.monitor,
        task.resume,
    ).run()
