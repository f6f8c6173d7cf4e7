"""Where a descent starts."""

from dataclasses import replace

import numpy as np

from smacof.kernels.terms import stress_term
from smacof.model.problem import Problem
from smacof.model.solution import EXACT_ERROR
from smacof.pairs.passes import TiledPasses
from smacof.pairs.scoring import score
from smacof.parallel import Team
from smacof.solvers.classical import landmark_scaling

# The nearer the start is to exact classical scaling, the better the basin that it tends to lead to.
_LANDMARKS = 1000
_SPARSE_LANDMARKS = 100  # each costs a search for shortest paths
_PATH_SAMPLE, _PIVOTS, _NEIGHBOURS = 700, 30, (5, 16)
_CELLS_AT_ONCE = 2**18
_ORIENTATIONS, _OBJECTS_FOR_ORIENTATION = 24, 300
_OBJECTS_TRIED_FIRST = 16


def random_start(problem: Problem, rng: np.random.Generator) -> np.ndarray:
    """Normal coordinates whose distances are of the size of δ."""
    return rng.standard_normal((problem.n, problem.dim)) * problem.unit / np.sqrt(2 * problem.dim)


def classical_start(problem: Problem, rng: np.random.Generator, team: Team) -> np.ndarray:
    count = _SPARSE_LANDMARKS if problem.is_sparse else _LANDMARKS
    landmarks = rng.choice(problem.n, min(count, problem.n), replace=False)
    coordinates = landmark_scaling(problem, landmarks, team)
    if not is_exact(problem, coordinates, team):
        # No gradient leads off a flat axis, or parts two objects that coincide.
        coordinates += 1e-4 * random_start(problem, rng)
    if problem.norm != 2 and problem.dim > 1 and not problem.is_sparse:
        few = landmarks[:_OBJECTS_FOR_ORIENTATION]
        coordinates = coordinates @ _best_orientation(problem.subproblem(few), coordinates[few], rng)
    return team.world.broadcast(coordinates)  # ranks on unlike CPUs could differ in the last digits


def is_exact(problem: Problem, coordinates: np.ndarray, team: Team) -> bool:
    """Whether a Euclidean map gives δ to six digits, so that shaking it would only cost time.

    A few objects are tried first, which spares nearly every other map the pass over all pairs.
    """
    if problem.norm != 2 or problem.is_sparse:
        return False
    few = np.unique(np.linspace(0, problem.n - 1, _OBJECTS_TRIED_FIRST).astype(int))
    deltas, points = known_deltas(problem, few, few), coordinates[few] / problem.unit
    errors = np.abs(np.linalg.norm(points[:, None] - points, axis=2) - deltas)[np.isfinite(deltas)]
    if team.world.any(bool((errors > EXACT_ERROR).any())):
        return False
    return not team.world.any(score(problem, coordinates, team).relative_error > EXACT_ERROR)


def known_deltas(problem: Problem, rows: np.ndarray | slice, columns: np.ndarray) -> np.ndarray:
    """δ in the problem's unit, and infinity for a pair that does not count."""
    deltas, weights = problem.scaled_tile(rows, columns)
    return deltas if weights is None else np.where(weights > 0, deltas, np.inf)


def nearest_in_sample(problem: Problem, sample: np.ndarray) -> np.ndarray:
    """For each object, the place in `sample` of the one that is most like it."""
    step = max(1, _CELLS_AT_ONCE // len(sample))
    chunks = (slice(start, start + step) for start in range(0, problem.n, step))
    nearest = np.concatenate([known_deltas(problem, rows, sample).argmin(axis=1) for rows in chunks])
    nearest[sample] = np.arange(len(sample))
    return nearest


def shortest_path_start(problem: Problem, rng: np.random.Generator) -> np.ndarray:
    """Classical scaling of the shortest paths through each object's nearest neighbours (Tenenbaum and others 2000).

    Where distant objects all have the same δ, as sites that share no species do, classical scaling of δ itself folds
    the map. A sample is scaled from a few pivots (Brandes and Pich 2007), and other objects join their nearest in it.
    """
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    size = min(problem.n, _PATH_SAMPLE)
    sample = np.sort(rng.choice(problem.n, size, replace=False))
    deltas, count = known_deltas(problem, sample, sample), min(size - 1, int(rng.integers(*_NEIGHBOURS)))
    neighbours = np.argpartition(deltas, count, axis=1)[:, : count + 1]
    lengths = np.take_along_axis(deltas, neighbours, axis=1) + 1e-9
    graph = csr_array((lengths.ravel(), neighbours.ravel(), np.arange(size + 1) * (count + 1)), shape=(size, size))
    paths = dijkstra(graph, directed=False, indices=rng.choice(size, min(size, _PIVOTS), replace=False)).T
    joined = np.isfinite(paths)
    squares = np.where(joined, paths, 1.2 * paths[joined].max()) ** 2
    axes, strengths, _ = np.linalg.svd(squares - squares.mean(0) - squares.mean(1)[:, None] + squares.mean(), False)
    places = (axes * np.sqrt(strengths))[:, : problem.dim]
    places = np.pad(places, ((0, 0), (0, problem.dim - places.shape[1])))
    places *= problem.unit / (np.sqrt(2 * places.var(axis=0).sum()) or 1.0)
    nearest = np.arange(size) if size == problem.n else nearest_in_sample(problem, sample)
    return places[nearest] + 0.02 * random_start(problem, rng)


def _best_orientation(sample: Problem, coordinates: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """The best of some random rotations, each at its best scale. Only Euclidean stress ignores rotation."""
    passes, term = (
        TiledPasses(replace(sample, level="ratio", ties="primary"), Team(), np.float64),
        stress_term(float(sample.norm), sample.dim),
    )
    size = passes.sum(term, np.zeros((sample.dim, sample.n)))[0]
    candidates = []
    for _ in range(_ORIENTATIONS):
        rotation = np.linalg.qr(rng.standard_normal((sample.dim, sample.dim)))[0]
        x = passes.to_internal(coordinates @ rotation)
        stress, gradient = passes.sum(term, x)
        excess = np.vdot(gradient, x)  # Σ w d² − Σ w d δ
        cross = excess + size - stress
        scale = cross / (cross + excess) if cross > 0 else 1.0
        candidates.append((scale * cross, scale * rotation))
    return max(candidates, key=lambda candidate: candidate[0])[1]


def principal_axes(coordinates: np.ndarray, norm: float) -> np.ndarray:
    """Centred, and with the widest axis first. Only a Euclidean map is rotated, since other norms would notice."""
    centred = coordinates - coordinates.mean(axis=0)
    if norm == 2:
        centred = centred @ np.linalg.eigh(centred.T @ centred)[1]
    centred = centred[:, np.argsort(-centred.var(axis=0), kind="stable")]
    return np.ascontiguousarray(centred * np.where((centred**3).sum(axis=0) < 0, -1, 1))
