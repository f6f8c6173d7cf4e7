"""The default descent: noisy steps on sampled pairs, then L-BFGS on all of them."""

import numpy as np

from smacof.kernels import lbfgs
from smacof.kernels.terms import Degrees, Euclidean, Stress, stress_term
from smacof.model.problem import Problem
from smacof.pairs.passes import TiledPasses
from smacof.pairs.sampling import random_rounds
from smacof.solvers.descent import Descent

_ROUNDS = (250, 400)  # more as n grows, since a round then costs less and less of a pass
_OBJECTS_PER_ROUND = 100
_STEP = 1.4  # Guttman transforms, in the first round
_MOMENTUM = 0.89
_COOLING = 1.4  # the step falls as this power of the rounds left
_TIME_SHARE = 0.7  # of a time limit, for the sampled rounds
_HISTORY = 10
#: Widths to which the kinks of a norm are rounded, in turn, as shares of the typical δ.
_SMOOTHINGS = (0.05, 0.01, 0.001, 0.0)
_FIRST_SMOOTHING = 0.5
#: Stress that rounding alone accounts for, as a share of Σ w δ².
ROUNDING = {np.float32: 1e-14, np.float64: 1e-27}


def usual_rounds(problem: Problem) -> int:
    """Maps at other levels than ratio fit more closely, so their rounds are less noisy and fewer will do."""
    return int(np.clip(problem.n / _OBJECTS_PER_ROUND, *_ROUNDS)) // (1 if problem.level == "ratio" else 2)


def sampled_descent(
    descent: Descent,
    passes: TiledPasses,
    x: np.ndarray,
    rng: np.random.Generator,
    rounds: int | None = None,
    first_heat: float = 1.0,
    jitter: float = 0.0,
) -> np.ndarray:
    """Momentum steps, each on a few random tiles, with a length that falls to zero.

    A round costs time linear in n. Its noise also shakes the map out of poor basins, as annealing does. A map that
    is good already needs fewer `rounds`, and keeps its layout if `first_heat` is well below 1. With `jitter`, each
    object also strays at random, at first by about that share of the typical δ (Langevin dynamics).
    """
    problem, monitor = passes.problem, descent.monitor
    # Plain stress even for SSTRESS, whose curvature has no bound that a fixed step could rely on.
    norm, loss, _ = stress_term(float(problem.norm), problem.dim)
    samples, velocity = random_rounds(passes, rng), np.zeros_like(x)
    rounds = rounds or usual_rounds(problem)
    while descent.rounds < rounds:
        heat = first_heat * (1 - descent.rounds / rounds)
        tiles, degrees = next(samples)
        gradient = passes.sum(Stress(norm, loss, max(_SMOOTHINGS[0], _FIRST_SMOOTHING * heat**2)), x, tiles)[1]
        if passes.weighted:
            degrees = np.maximum(passes.sum(Degrees(), x[:1], tiles)[1], 1e-12)
        gradient *= _STEP * heat**_COOLING / degrees
        velocity *= _MOMENTUM
        velocity -= gradient
        if jitter:
            velocity += (
                jitter * heat * np.sqrt(_STEP * heat**_COOLING * (1 - _MOMENTUM**2)) * rng.standard_normal(x.shape)
            )
        x += velocity

        descent.rounds += 1
        if monitor.time_limit:  # skip ahead, so as to have cooled down in time
            due = rounds * monitor.seconds / (_TIME_SHARE * monitor.time_limit)
            descent.rounds = int(passes.team.world.max(np.array([max(descent.rounds, min(due, rounds))]))[0])
        if descent.is_over("sampled pairs", descent.rounds, rounds, x, None):
            break
    return x


def quasi_newton(descent: Descent, x: np.ndarray, smoothed: bool = True) -> np.ndarray:
    """L-BFGS over all pairs. Its first step is a Guttman transform. A norm with kinks is `smoothed` at first."""
    passes, monitor, problem = descent.passes, descent.monitor, descent.passes.problem
    curvature = (descent.degrees * (1 + 1 / problem.n)) * (4 if problem.loss == "sstress" else 1)
    state = lbfgs.workspace(np.broadcast_to(1 / curvature, x.shape), _HISTORY)
    state.x[:] = x.ravel()
    best, trial = state.x.reshape(x.shape), state.trial.reshape(x.shape)

    for smoothing in _SMOOTHINGS if smoothed and not isinstance(problem.term().norm, Euclidean) else (0.0,):
        term = problem.term(smoothing)
        trial[:] = best
        lbfgs.restart(state)
        while True:
            before = monitor.seconds
            stress, gradient = passes.sum(term, trial)
            monitor.reserve = monitor.seconds - before  # no step may begin that would end after the time limit
            scale = descent.scale = descent.scale or descent.scale_at(trial, stress, gradient)
            state.trial_gradient[:] = gradient.ravel()
            descent.iterations += bool(np.isfinite(state.numbers[lbfgs.VALUE]))
            converged = lbfgs.advance(state, stress, descent.tolerance, scale * ROUNDING[passes.dtype])
            error = None if smoothing else np.sqrt(state.numbers[lbfgs.VALUE] / scale)
            if descent.is_over("all pairs", descent.iterations, None, best, error, converged):
                break
        if descent.stop_reason:
            break
    return best
