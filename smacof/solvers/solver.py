"""SMACOF (de Leeuw 1977) from start to finish, decomposed into blocks as by Bae (2008) and Bae, Qiu and Fox (2012)."""

from dataclasses import replace
from typing import Literal

import numpy as np

from _userio.errors import InputError
from smacof.model.problem import Problem
from smacof.model.solution import Solution
from smacof.pairs import all_pairs
from smacof.pairs.passes import ListedPasses, Passes, TiledPasses
from smacof.parallel import Team
from smacof.progress import Monitor, State
from smacof.solvers import acceleration
from smacof.solvers.descent import Descent
from smacof.solvers.majorization import majorize
from smacof.solvers.starts import classical_start, is_exact, principal_axes, random_start

LARGEST_FLOAT64 = 1000  # objects
_SMALLEST_SAMPLED = 300
_PLAIN_MAX_ITER, _PLAIN_TOLERANCE = 300, 1e-6
_MAX_ITER = 10_000
_LISTED_TOLERANCE = 2e-6  # for a last descent on hundreds of thousands of listed pairs


def default_tolerance(problem: Problem) -> float:
    """The gain per step at which a descent stops: tiny where passes are cheap, and larger as they grow costly."""
    pairs = problem.pair_count if problem.is_sparse else problem.n**2 / 2
    return float(np.clip(min(2e-12 * pairs, 4e-9 * pairs**0.5), 1e-10, 2e-4))


def check_start(problem: Problem, init: np.ndarray | str | None) -> None:
    """Refuse coordinates that do not suit the problem."""
    if isinstance(init, np.ndarray) and (init.shape != (problem.n, problem.dim) or not np.isfinite(init).all()):
        raise InputError(f"--init must hold {problem.n} × {problem.dim} finite numbers, but has shape {init.shape}.")


def solve(
    problem: Problem,
    *,
    init: np.ndarray | Literal["classical", "random"] | None = None,
    accelerated: bool = True,
    max_iter: int | None = None,
    tolerance: float | None = None,
    target: float | None = None,
    seed: int | np.random.SeedSequence = 0,
    team: Team | None = None,
    mesh: tuple[int, int] | None = None,
    tile: int | None = None,
    monitor: Monitor | None = None,
    resume: State | None = None,
) -> Solution:
    """Descend to a local minimum of stress. Under MPI every rank calls this alike, and gets the same map.

    Parameters
    ----------
    problem : Problem
        δ and the model.
    init : ndarray of shape (n, dim), "classical" or "random", default=None
        The start. An array is only refined, never shaken out of its basin. None is classical scaling, or without
        acceleration a random start.
    accelerated : bool, default=True
        Whether to use sampled pairs and L-BFGS. False is plain majorization in float64.
    max_iter : int, default=None
        The most steps over all pairs. None is 10,000, or without acceleration 300.
    tolerance : float, default=None
        Stop when a step gains less than this share of the stress. By default it follows from the number of pairs.
    target : float, default=None
        Stop once the relative error is this low.
    seed : int or numpy.random.SeedSequence, default=0
        The seed of all random choices.
    team : Team, default=None
        The threads and ranks that do the work. None is one thread.
    mesh : (int, int), default=None
        The rows and columns in which the ranks share the matrix.
    tile : int, default=None
        The number of objects along the side of a tile.
    monitor : Monitor, default=None
        It takes each step's progress, and says when to stop.
    resume : mapping, default=None
        An earlier `Progress.state()` to go on from.

    Returns
    -------
    Solution
        Its `details` hold the `iterations` and the `sampled_rounds`.

    References
    ----------
    de Leeuw, J. (1977). Applications of convex analysis to multidimensional scaling. In Recent Developments in
    Statistics, 133–145.

    Examples
    --------
    >>> import numpy, smacof
    >>> problem = smacof.Problem(smacof.StoredMatrix(numpy.array([3.0, 4.0, 5.0])))
    >>> smacof.score(problem, smacof.solve(problem).coordinates).relative_error < 1e-6
    True
    """
    team = team or Team()
    monitor = monitor or Monitor(team.world)
    if not accelerated and (problem.norm != 2 or problem.loss != "stress"):
        raise InputError("plain majorization needs the Euclidean norm and plain stress.")
    check_start(problem, init)
    if problem.is_sparse and (mesh or tile):
        raise InputError("--mesh and --tile have no effect on a sparse list of pairs. Leave them out.")
    problem.check_connected()
    if problem.n == 1:
        return Solution(np.zeros((1, problem.dim)), "converged", {"iterations": 0})
    problem = all_pairs.with_kept_deltas(problem, team, monitor)
    rng = np.random.default_rng(seed)
    start_rng, order_rng, round_rng = rng.spawn(3)

    saved = (resume or {}).get("smacof")
    if saved is not None or isinstance(init, np.ndarray):
        start = np.asarray(init if saved is None else saved["coordinates"], dtype=np.float64)
    elif init == "random" or (init is None and not accelerated):
        start = random_start(problem, start_rng)
    else:
        start = classical_start(problem, start_rng, team)

    dtype = np.float32 if accelerated and problem.n > LARGEST_FLOAT64 else np.float64
    sampled = accelerated and problem.n >= _SMALLEST_SAMPLED and not isinstance(init, np.ndarray)
    sampled = sampled and not is_exact(problem, start, team)
    # Disparities that are fitted to every pair give the last digits, where a list of the pairs is affordable.
    ends_on_list = problem.level != "ratio" and problem.n <= LARGEST_FLOAT64 and not (mesh or tile)
    passes: Passes
    if problem.is_sparse or (ends_on_list and not sampled):
        passes = ListedPasses(problem, team)
    else:
        passes = TiledPasses(
            problem, team, np.float32 if ends_on_list else dtype, mesh, tile, order_rng if sampled else None
        )
    if tolerance is None:
        tolerance = default_tolerance(problem) if accelerated else _PLAIN_TOLERANCE
    if max_iter is None:
        max_iter = _MAX_ITER if accelerated else _PLAIN_MAX_ITER
    # A small map is kept in float64 for the sake of its last digits alone.
    quick_passes = passes.in_float32() if sampled and isinstance(passes, TiledPasses) else passes
    descent = Descent(quick_passes, monitor, tolerance, max_iter, target)
    if saved is not None:
        descent.rounds, descent.iterations = saved["steps"].tolist()

    x = passes.to_internal(start)
    began, communicating = monitor.seconds, team.world.seconds
    if isinstance(quick_passes, TiledPasses) and quick_passes.can_sample and max_iter and not descent.iterations:
        x = acceleration.sampled_descent(descent, quick_passes, x, round_rng)
    if descent.stop_reason is None:
        x = acceleration.quasi_newton(descent, x) if accelerated else majorize(descent, x)
    if quick_passes is not passes and descent.stop_reason is None:
        descent = replace(descent, passes=passes, scale=0.0)
        x = acceleration.quasi_newton(descent, x, smoothed=False)
    coordinates = passes.to_coordinates(x)
    if ends_on_list and isinstance(passes, TiledPasses) and descent.stop_reason is None:
        passes = ListedPasses(problem, team)
        descent = replace(descent, passes=passes, tolerance=max(tolerance, _LISTED_TOLERANCE))
        coordinates = passes.to_coordinates(acceleration.quasi_newton(descent, passes.to_internal(coordinates)))

    details = {"iterations": descent.iterations, "sampled_rounds": descent.rounds}
    timing = {
        "descent_seconds": monitor.seconds - began,
        "descent_communication_seconds": team.world.seconds - communicating,
    }
    layout = {"mesh": list(passes.mesh.shape)} if isinstance(passes, TiledPasses) else {}
    if accelerated and not isinstance(init, np.ndarray):
        coordinates = principal_axes(coordinates, problem.norm)
    return Solution(coordinates, descent.stop_reason or "converged", {**details, **timing, **layout})
