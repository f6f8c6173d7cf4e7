"""Classical scaling (Torgerson 1952) at any size, and from landmarks (de Silva and Tenenbaum 2004)."""

from collections.abc import Iterator
from functools import reduce
from typing import Any, Literal, NamedTuple

import numpy as np

from _userio.errors import InputError
from smacof.dissimilarities import Dissimilarities
from smacof.dissimilarities.base import Index, positions
from smacof.dissimilarities.vectors import covariance
from smacof.model.problem import Problem
from smacof.model.solution import Solution
from smacof.pairs.squares import SquaredDeltas
from smacof.parallel import Team, block

_LARGEST_DENSE = 1500  # objects, or features for PCA
_LARGEST_FULL_EIGH = 200  # objects: up to here every eigenvector is found in less time than SciPy takes to load
_KRYLOV_PASSES = 60
_WORST_CONDITION = 1e-8  # of a Gram matrix, for its eigenvectors to orthonormalize the rows
_RESIDUALS: dict[type, float] = {np.float32: 1e-6, np.float64: 1e-9}  # of the largest eigenvalue
_SUM_DRIFT = 0.04  # of the trace, by which the estimate of the positive eigenvalues' sum may still move in a pass
_FAINT = 1e-3  # of the largest eigenvalue: a weaker axis, or less than this left over, needs float64
_SPARE_VECTORS, _SUBSPACE_STEPS = 9, 5
_DETOURS = 32  # landmarks through which a missing δ is sought
_CHUNK_CELLS = 2**18
_LOWEST_RESIDUAL = 1e-6  # of the largest eigenvalue, when a correction depends on the lowest
_ZERO_EIGENVALUE = 1e-12  # of the largest
_CAILLIEZ_STEPS = 30


class _Spectrum(NamedTuple):
    """The eigenvalues of B = −½ J Δ² J in the input's units, largest first, with unit eigenvectors as columns."""

    #: All of them, or for a large problem those at both ends.
    values: np.ndarray
    #: The eigenvectors of the map's axes come first. If a correction needs that of the lowest eigenvalue, it is last.
    vectors: np.ndarray
    trace: float
    positive_sum: float
    is_complete: bool


def classical_scaling(
    data: Dissimilarities,
    dim: int = 2,
    team: Team | None = None,
    correction: Literal["lingoes", "cailliez"] | None = None,
) -> Solution:
    """Map the objects by the leading eigenvectors of their doubly centred squared dissimilarities.

    Parameters
    ----------
    data : Dissimilarities
        δ, with no pair missing.
    dim : int, default 2
        The number of axes.
    team : Team, optional
        The threads and ranks that do the work.
    correction : {"lingoes", "cailliez"}, optional
        First make δ Euclidean with the least constant c that does so: √(δ² + 2c) after Lingoes (1971), or δ + c after
        Cailliez (1983).

    Returns
    -------
    Solution
        Its `details` hold the `eigenvalues`, largest first, and `explained`, each axis's share of the sum of the
        positive eigenvalues. Beyond 1,500 objects that are not Euclidean vectors, only both ends of the spectrum are
        found, and that sum is estimated; `explained_of` says which is the case. With a correction, they describe the
        corrected δ, and `correction_constant` is c.

    References
    ----------
    Torgerson, W. S. (1952). Multidimensional scaling: I. Theory and method. Psychometrika 17, 401–419.

    Examples
    --------
    >>> import numpy, smacof
    >>> rectangle = smacof.from_vectors(numpy.array([[0.0, 0], [4, 0], [4, 3], [0, 3]]))
    >>> numpy.round(smacof.classical_scaling(rectangle).details["eigenvalues"], 6)
    array([16.,  9.])
    """
    if correction not in (None, "lingoes", "cailliez"):
        raise InputError(f"there is no correction '{correction}'. Choose lingoes or cailliez.")
    team, constant = team or Team(), 0.0
    features = data.features(slice(0, 1)) if data.metric == "euclidean" else None
    if features is not None and features.size <= min(data.n, 3 * _LARGEST_DENSE):
        values, coordinates = _principal_components(data, features.size, dim)
        positive_sum, is_exact = values.sum(), True
    else:
        spectrum = _spectrum(data, dim, team, needs_lowest=correction is not None)
        if correction == "lingoes":
            constant, spectrum = _lingoes(spectrum, data.n)
        elif correction == "cailliez":
            constant, spectrum = _cailliez(spectrum, data, dim, team)
        values, is_exact = spectrum.values, spectrum.is_complete or correction is not None
        positive_sum = spectrum.trace if correction else spectrum.positive_sum
        coordinates = spectrum.vectors[:, :dim] * np.sqrt(np.maximum(values[:dim], 0))
    details = {
        "eigenvalues": values.tolist(),
        "explained": (np.maximum(values[:dim], 0) / (positive_sum or 1)).tolist(),
        "explained_of": "positive eigenvalues" if is_exact else "positive eigenvalues (their sum is estimated)",
        **({"correction_constant": constant} if correction else {}),
    }
    return Solution(team.world.broadcast(_widened(coordinates, dim)), "complete", details)


def _spectrum(data: Dissimilarities, dim: int, team: Team, needs_lowest: bool) -> _Spectrum:
    problem = Problem(data, dim)
    if data.n > _LARGEST_DENSE:
        if not needs_lowest:
            spectrum = _krylov(problem, team, False, np.float32)
            faintest = min(spectrum.values[dim - 1], spectrum.positive_sum - spectrum.values[:dim].sum())
            if team.world.broadcast(faintest > _FAINT * spectrum.values[0]):
                return spectrum
        return _krylov(problem, team, needs_lowest)
    deltas, weights = problem.scaled_tile(slice(None), slice(None))
    _refuse_missing(weights is not None and not weights.all())
    squares = np.square(deltas)
    is_reduced = not needs_lowest and data.n > max(_LARGEST_FULL_EIGH, 4 * dim)
    values, vectors = _eigenvalues_and_axes(squares, dim) if is_reduced else _eigenpairs(squares)
    values = values * problem.unit**2
    return _Spectrum(values, vectors, float(values.sum()), float(values[values > 0].sum()), is_complete=True)


def _is_euclidean(spectrum: _Spectrum) -> bool:
    return bool(spectrum.values[-1] >= -_ZERO_EIGENVALUE * spectrum.values[0])


def _lingoes(spectrum: _Spectrum, n: int) -> tuple[float, _Spectrum]:
    """Adding 2c to every δ² keeps the eigenvectors, and adds c to each eigenvalue but that of the constant vector."""
    if _is_euclidean(spectrum):
        return 0.0, spectrum
    constant, values, vectors = -float(spectrum.values[-1]), spectrum.values, spectrum.vectors
    if spectrum.is_complete:
        # Eigenvectors that share the eigenvalue 0 come mixed with the constant one, so it is separated from them.
        is_null = np.abs(values) <= max(_ZERO_EIGENVALUE * values[0], np.abs(values).min())
        null = np.linalg.svd(vectors[:, is_null] - vectors[:, is_null].mean(axis=0), full_matrices=False)[0]
        vectors = vectors.copy()
        vectors[:, is_null] = null
        last = np.flatnonzero(is_null)[-1]
        values, vectors = np.append(np.delete(values, last), -constant), np.delete(vectors, last, axis=1)
        vectors = np.column_stack([vectors, np.full(n, n**-0.5)])
    return constant, spectrum._replace(
        values=values + constant, vectors=vectors, trace=spectrum.trace + (n - 1) * constant
    )


class _Lengthened(Dissimilarities):
    """δ + c between different objects."""

    def __init__(self, data: Dissimilarities, constant: float) -> None:
        super().__init__(data.n, None)
        self._data, self._constant = data, constant

    def tile(self, rows: Index, columns: Index) -> np.ndarray:
        different = positions(rows, self.n)[:, None] != positions(columns, self.n)
        return self._data.tile(rows, columns) + self._constant * different


def _cailliez(spectrum: _Spectrum, data: Dissimilarities, dim: int, team: Team) -> tuple[float, _Spectrum]:
    """The least c for which δ + c is Euclidean, and the spectrum of δ + c.

    For a centred unit vector v, vᵀBv is a quadratic in c. Each step takes the lowest eigenvector as v, and moves c to
    that quadratic's root. This approaches Cailliez's constant from below, as fast as Newton's method does, and
    needs no unsymmetric eigenproblem of twice the size.
    """
    constant, step_rows = 0.0, max(1, _CHUNK_CELLS // data.n)
    for _ in range(_CAILLIEZ_STEPS):
        if team.world.broadcast(_is_euclidean(spectrum)):
            break
        v = spectrum.vectors[:, -1]
        strips = [slice(start, start + step_rows) for start in range(0, data.n, step_rows)]
        slope = constant - sum(team.map(lambda rows, v=v: v[rows] @ data.tile(rows, slice(None)) @ v, strips))  # type: ignore[misc]
        step = team.world.broadcast(float(np.sqrt(slope**2 - 2 * spectrum.values[-1]) - slope))
        constant += step
        spectrum = _spectrum(_Lengthened(data, constant), dim, team, needs_lowest=True)
        if step <= 1e-8 * constant:
            break
    return constant, spectrum


def _refuse_missing(missing: bool) -> None:
    if missing:
        raise InputError("--method classical needs every pair, and some are missing. Use --method smacof or ga.")


def _widened(coordinates: np.ndarray, dim: int) -> np.ndarray:
    """Pad the map to `dim` axes, and point each at its farthest object, since an eigenvector's sign is arbitrary."""
    farthest = coordinates[np.abs(coordinates).argmax(axis=0), np.arange(coordinates.shape[1])]
    return np.pad(coordinates * np.where(farthest < 0, -1, 1), ((0, 0), (0, dim - coordinates.shape[1])))


def _doubly_centred(squares: np.ndarray) -> np.ndarray:
    means = squares.mean(axis=0)
    centred = squares - means
    centred -= (means - means.mean())[:, None]
    centred *= -0.5
    return centred


def _eigenvalues_and_axes(squares: np.ndarray, dim: int) -> tuple[np.ndarray, np.ndarray]:
    """Every eigenvalue of −½ J Δ² J, largest first, and the leading eigenvectors, from one Householder reduction."""
    from scipy.linalg import eigh_tridiagonal, eigvalsh_tridiagonal, lapack

    n = len(squares)
    reflectors, diagonal, beside, scales, _ = lapack.dsytrd(
        _doubly_centred(squares).T, lower=True, lwork=32 * n, overwrite_a=True
    )
    values = eigvalsh_tridiagonal(diagonal, beside, lapack_driver="sterf")
    try:
        vectors = eigh_tridiagonal(diagonal, beside, select="i", select_range=(n - dim, n - 1))[1]
    except np.linalg.LinAlgError:  # Bisection and inverse iteration can fail among many equal eigenvalues.
        return _eigenpairs(squares)
    vectors[1:] = lapack.dormqr("L", "N", reflectors[1:, :-1], scales, vectors[1:], dim)[0]
    return values[::-1], vectors[:, ::-1]


def _eigenpairs(squares: np.ndarray, leading: int | None = None) -> tuple[np.ndarray, np.ndarray]:
    """The eigenpairs of −½ J Δ² J, largest first: all of them, or roughly the `leading` ones by subspace iteration."""

    def times(vectors: np.ndarray) -> np.ndarray:
        product = squares @ (vectors - vectors.mean(axis=0))
        return -0.5 * (product - product.mean(axis=0))

    if leading is None or len(squares) <= 10 * (leading + _SPARE_VECTORS):
        values, vectors = np.linalg.eigh(_doubly_centred(squares))
        return values[::-1], vectors[:, ::-1]
    basis = np.random.default_rng(0).standard_normal((len(squares), leading + _SPARE_VECTORS))
    for _ in range(_SUBSPACE_STEPS):
        basis = np.linalg.qr(times(basis))[0]
    values, mixtures = np.linalg.eigh(basis.T @ times(basis))
    return values[::-1], basis @ mixtures[:, ::-1]


def _principal_components(data: Dissimilarities, width: int, dim: int) -> tuple[np.ndarray, np.ndarray]:
    def chunks() -> Iterator[np.ndarray]:
        step = max(1, _CHUNK_CELLS // width)
        for start in range(0, data.n, step):
            yield np.asarray(data.features(slice(start, start + step)))

    mean, products, _ = covariance(chunks())
    values, axes = np.linalg.eigh(products)
    return np.maximum(values[::-1], 0), np.vstack([(chunk - mean) @ axes[:, ::-1][:, :dim] for chunk in chunks()])


def _krylov(problem: Problem, team: Team, needs_lowest: bool, dtype: type = np.float64) -> _Spectrum:
    """Block Lanczos with full reorthogonalization. A pass multiplies a whole block, and needs no matrix."""
    matrix, dim, n = SquaredDeltas(problem, team, dtype), problem.dim, problem.n
    _refuse_missing(matrix.has_missing_pairs)
    width = matrix.block_width(dim + 1)
    basis = np.full((1, n), n**-0.5)  # the constant vector, which centring sends to zero
    projected = np.zeros((1, 1))  # B in that basis; only its lower triangle is filled
    newest = _orthonormal(np.random.default_rng(0).standard_normal((width, n)), basis)
    positive_sum = 0.0
    for _ in range(_KRYLOV_PASSES):
        squares, product = matrix.times(newest)
        product = -0.5 * (product - product.mean(axis=1, keepdims=True))
        basis, projected = np.vstack([basis, newest]), np.pad(projected, (0, width))
        projected[-width:] = product @ basis.T
        values, mixtures = np.linalg.eigh(projected)
        values, mixtures = values[::-1], mixtures[:, ::-1].T
        # Only the product of the last block reaches outside the basis, so that part is all of a vector's residual.
        outside = product - projected[-width:] @ basis
        newest = _orthonormal(outside, basis)
        residuals = np.linalg.norm(mixtures[:, -width:] @ (outside @ newest.T), axis=1) / (values[0] or 1)
        # The rest of the spectrum is estimated by Lanczos quadrature (Golub and Meurant 2010): each Ritz value stands
        # for as many eigenvalues as its vector's overlap with the random first block suggests.
        counts = np.where(residuals < 1e-6, 1, (n - 1) / width * (mixtures[:, 1 : 1 + width] ** 2).sum(axis=1))
        trace, earlier_sum = squares / n, positive_sum
        positive_sum = trace - counts @ np.minimum(values, 0)
        # The constant vector is exact from the start, and may pass for the lowest, so the lowest two must settle.
        is_unfinished = (
            residuals[:dim].max() > _RESIDUALS[dtype] or abs(positive_sum - earlier_sum) > _SUM_DRIFT * trace
        )
        if not team.world.any(is_unfinished or (needs_lowest and residuals[-2:].max() > _LOWEST_RESIDUAL)):
            break
    if dtype == np.float32:
        values = np.where(abs(values) < _RESIDUALS[dtype] * values[0], 0.0, values)  # or rounding would pass for a sign
    # An eigenvalue's error is of the order of its residual squared. The lowest is kept anyway: it bounds the true one.
    trusted = residuals < 1e-3
    kept = np.logical_and.accumulate(trusted) | np.logical_and.accumulate(trusted[::-1])[::-1]
    kept[:dim] = kept[-1] = True
    vectors, area = (mixtures[[*range(dim), -1]] @ basis).T, problem.unit**2
    return _Spectrum(values[kept] * area, vectors, trace * area, positive_sum * area, is_complete=False)


def _orthonormal(rows: np.ndarray, basis: np.ndarray) -> np.ndarray:
    """Orthonormal rows that span what these add to the basis. Twice is enough, even if they add next to nothing."""
    for _ in range(2):
        rows = rows - rows @ basis.T @ basis
        sizes, directions = np.linalg.eigh(rows @ rows.T)
        is_sound = sizes[0] > _WORST_CONDITION * sizes[-1]  # Householder's method is safe always, but far slower
        rows = (directions / np.sqrt(sizes)).T @ rows if is_sound else np.linalg.qr(rows.T)[0].T
    return np.ascontiguousarray(rows)


def landmark_scaling(problem: Problem, landmarks: np.ndarray, team: Team) -> np.ndarray:
    """Classical scaling of the landmarks, and the rest by triangulation. Missing δ are taken along shortest paths."""
    paths = _path_lengths(problem, landmarks) if problem.is_sparse else None
    objects = problem.data.objects
    as_objects: Any = objects and objects.take(landmarks)  # taken once, so that they are prepared once

    def known(rows: slice | np.ndarray) -> np.ndarray:
        if paths is not None:
            return paths[:, rows].T.copy()
        if objects is not None and isinstance(rows, slice):
            deltas = objects.take(rows).against(as_objects)
        else:
            deltas = problem.data.tile(rows, landmarks)
        deltas /= problem.unit
        return deltas

    between = _through_landmarks(known(landmarks), None)
    squares = between**2
    values, vectors = _eigenpairs(squares, problem.dim)
    axes = np.flatnonzero(values[: problem.dim] > 1e-9 * abs(values[0]))
    projection = -0.5 * vectors[:, axes] / np.sqrt(values[axes])
    offset = squares.mean(axis=0) @ projection

    def triangulate(rows: slice) -> np.ndarray:
        deltas = _through_landmarks(known(rows), between)
        return np.square(deltas, out=deltas) @ projection - offset

    own, step = block(problem.n, team.world.size, team.world.rank), max(16, _CHUNK_CELLS // len(landmarks))
    parts = team.map(
        triangulate, [slice(start, min(start + step, own.stop)) for start in range(own.start, own.stop, step)]
    )
    coordinates = np.vstack([np.empty((0, len(axes))), *parts])
    return _widened(np.vstack(team.world.allgather(coordinates)), problem.dim) * problem.unit


def _through_landmarks(deltas: np.ndarray, between: np.ndarray | None) -> np.ndarray:
    """Unknown δ to the landmarks, replaced by the shortest way through another of them, or else by the typical δ."""
    if not np.isnan(deltas.sum()):
        return deltas
    known = np.nan_to_num(deltas, nan=np.inf)
    legs = (known if between is None else between)[:_DETOURS]
    detours = reduce(np.minimum, (known[:, [via]] + leg for via, leg in enumerate(legs)))
    return np.where(np.isnan(deltas), np.where(np.isfinite(detours), detours, 1.0), deltas)


def _path_lengths(problem: Problem, landmarks: np.ndarray) -> np.ndarray:
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    pairs = problem.pair_list()
    graph = csr_array((pairs.values + 1e-12, (pairs.first, pairs.second)), shape=(problem.n, problem.n))
    return dijkstra(graph, directed=False, indices=landmarks)
