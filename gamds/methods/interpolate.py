"""--method interpolate: map a sample, and place the rest."""

from gamds.methods import Task
from gamds.methods.smacof import configured_solver
from smacof.interpolation import interpolate
from smacof.solution import Solution

DEFAULT_NEIGHBORS = 2


def run(task: Task) -> Solution:
    options = task.options
    return interpolate(
        task.problem,
        sample=options.sample,
        neighbours=options.neighbors or DEFAULT_NEIGHBORS,
        nearest_only=options.preset == "paper",
        seed=task.seed,
        team=task.team,
        monitor=task.monitor,
        resume=task.resume,
        map_sample=configured_solver(options),
    )
