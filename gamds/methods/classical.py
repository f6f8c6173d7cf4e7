"""--method classical: Torgerson's scaling."""

from gamds.methods import Task
from smacof.classical import classical_scaling
from smacof.solution import Solution


def run(task: Task) -> Solution:
    return classical_scaling(task.problem.data, task.problem.dim, task.team)
