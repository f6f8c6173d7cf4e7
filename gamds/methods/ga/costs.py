"""What the steps of a search cost on one core, roughly.

A search with no time limit stops by these estimates and never by the clock, so that a seed gives the same map on a
fast machine and on a busy one. They were measured on a Zen 3 core with AVX2.
"""

from smacof.model.problem import Problem
from smacof.pairs.planner import pays_to_keep_tiles
from smacof.pairs.sampling import share_per_round
from smacof.solvers.acceleration import usual_rounds

_CALL_NANOSECONDS = 60_000.0  # of Python, for each pass over tiles
_CURVE_NANOSECONDS = 450_000.0  # to fit the disparities of a sample of pairs
_PASSES_AFTER_ROUNDS = 12


def pair_nanoseconds(problem: Problem) -> float:
    """The loss and gradient of one pair in float32, given its δ."""
    if problem.norm not in (1, 2) and problem.dim > 1:
        return 1.0 + 1.2 * problem.dim
    return 0.17 + 0.085 * problem.dim * (1 + problem.dim / 25)


def evaluation_nanoseconds(problem: Problem, is_tiled: bool) -> float:
    """One pass over all pairs, with the step of the optimizer that goes with it."""
    n, pair, is_ratio = problem.n, pair_nanoseconds(problem), problem.level == "ratio"
    stepping = 25.0 * n * problem.dim
    fitting = 0.0 if is_ratio else 12.0 if problem.level == "ordinal" else 6.0
    if not is_tiled:
        return n * (n + 16) / 2 * (pair + fitting) + stepping + 300
    if problem.is_sparse:
        return problem.pair_count * (3 + 2 * problem.dim + pair + fitting) + stepping + _CALL_NANOSECONDS
    is_kept = problem.data.objects is None or pays_to_keep_tiles(problem, 2.0 * n**2)
    fetching = 0.1 if is_kept else problem.data.cost
    looking_up = 0.0 if is_ratio else 0.6
    return problem.pair_count * (pair + fetching + looking_up) + stepping + overhead_nanoseconds(problem)


def overhead_nanoseconds(problem: Problem) -> float:
    return _CALL_NANOSECONDS + (0.0 if problem.level == "ratio" else _CURVE_NANOSECONDS)


def round_nanoseconds(problem: Problem) -> float:
    """One round of sampled pairs."""
    overhead = overhead_nanoseconds(problem)
    return (
        share_per_round(problem.n) * (evaluation_nanoseconds(problem, True) - overhead) + overhead + _CALL_NANOSECONDS
    )


def descent_nanoseconds(problem: Problem) -> float:
    """What `--method smacof` takes, or somewhat less."""
    passes = _PASSES_AFTER_ROUNDS * evaluation_nanoseconds(problem, True)
    return 5 * passes if problem.is_sparse else usual_rounds(problem) * round_nanoseconds(problem) + passes
