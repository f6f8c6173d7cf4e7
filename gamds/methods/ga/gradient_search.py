"""The default local search: an optional spell of annealing, then L-BFGS through ever finer smoothings."""

from typing import Any, NamedTuple

import numpy as np

from smacof.kernels import lbfgs
from smacof.kernels.compiled import inlined, kernel, subroutine
from smacof.kernels.flags import is_raised

_HISTORY = 5
_MOMENTUM = 0.85
_ROUGH_TOLERANCE = 2e-5
_HOPELESS = 1.004  # a rough minimum this far above the cutoff is not worth finishing
_NOISE_TABLE = 8192


class Walker(NamedTuple):
    """One island's workspace. `x` and `gradient` are the optimizer's trial, seen as (axes, n)."""

    optimizer: lbfgs.Lbfgs
    x: np.ndarray
    gradient: np.ndarray
    noise: np.ndarray
    halt: np.ndarray

    @staticmethod
    def of(preconditioner: np.ndarray, rng: np.random.Generator, halt: np.ndarray) -> "Walker":
        optimizer, shape = lbfgs.workspace(preconditioner, _HISTORY), preconditioner.shape
        noise = rng.standard_normal(_NOISE_TABLE + preconditioner.size)
        return Walker(optimizer, optimizer.trial.reshape(shape), optimizer.trial_gradient.reshape(shape), noise, halt)


class Schedule(NamedTuple):
    smoothings: np.ndarray  # falling
    tolerance: float
    floor: float
    most_steps: int


# The fields of a plan: how one map is to be searched.
HEAT, STEPS, SMOOTHING, SEED = range(4)


@inlined
def _copy(source: np.ndarray, target: np.ndarray) -> None:
    for k in range(len(source)):
        target[k] = source[k]


@subroutine
def _anneal(objective: Any, walker: Walker, plan: np.ndarray) -> int:
    """Langevin dynamics while the temperature falls. At first a point strays by about plan[HEAT] of the typical δ."""
    optimizer, steps, draw = walker.optimizer, int(plan[STEPS]), int(plan[SEED])
    x, velocity = optimizer.trial, optimizer.direction
    for k in range(len(x)):
        velocity[k] = 0
    for step in range(steps):
        if is_raised(walker.halt):
            return step
        heat = plan[HEAT] * (1 - 0.8 * step / steps)
        objective.evaluate(walker.x, walker.gradient, min(plan[SMOOTHING], heat))
        # Fresh noise would cost more than the gradient, so each step takes a random stretch of one table.
        draw = (draw * 1103515245 + 12345) % 2**31
        noise, kick = walker.noise[(draw >> 8) % _NOISE_TABLE :], heat * np.sqrt(1 - _MOMENTUM**2)
        for k in range(len(x)):
            pull = optimizer.preconditioner[k] * optimizer.trial_gradient[k]
            velocity[k] = _MOMENTUM * velocity[k] - min(max(pull, -1.0), 1.0) + kick * noise[k]
            x[k] += velocity[k]
    return steps


@subroutine
def _minimize(objective: Any, walker: Walker, smoothing: float, schedule: Schedule, cutoff: float, last: bool) -> int:
    optimizer, tolerance = walker.optimizer, _ROUGH_TOLERANCE
    lbfgs.restart(optimizer)
    steps = 0
    while steps < schedule.most_steps:
        steps += 1
        if lbfgs.advance(
            optimizer, objective.evaluate(walker.x, walker.gradient, smoothing), tolerance, schedule.floor
        ):
            if not last or tolerance == schedule.tolerance or optimizer.numbers[lbfgs.VALUE] > cutoff * _HOPELESS:
                break
            tolerance = schedule.tolerance
        if is_raised(walker.halt):
            break
    _copy(optimizer.x, optimizer.trial)
    return steps


@kernel
def search_each(
    objective: Any,
    walker: Walker,
    schedule: Schedule,
    maps: np.ndarray,
    plans: np.ndarray,
    cutoff: float,
    values: np.ndarray,
) -> int:
    """Move each flattened map to a local minimum, and give its value. Returns the number of evaluations made.

    Minima well above `cutoff` are left rough. Once halted, the maps not yet begun keep the value that they had.
    """
    evaluations = 0
    for k in range(len(maps)):
        if is_raised(walker.halt):
            break
        _copy(maps[k], walker.optimizer.trial)
        evaluations += _anneal(objective, walker, plans[k])
        for stage in range(len(schedule.smoothings)):
            smoothing, last = schedule.smoothings[stage], stage == len(schedule.smoothings) - 1
            if smoothing <= plans[k, SMOOTHING] or last:
                evaluations += _minimize(objective, walker, smoothing, schedule, cutoff, last) + 1
                values[k] = objective.evaluate(walker.x, walker.gradient, 0.0)
                # Finer smoothings gain about the square of this one.
                if values[k] > cutoff * (_HOPELESS + 2 * smoothing):
                    break
        _copy(walker.optimizer.trial, maps[k])
    return evaluations
