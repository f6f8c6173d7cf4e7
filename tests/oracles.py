"""The formulas in plain NumPy and SciPy, and small problems to try them on."""

import numpy as np
from scipy.spatial.distance import pdist, squareform

RECT = np.array([[0, 3, 5, 4], [3, 0, 4, 5], [5, 4, 0, 3], [4, 5, 3, 0]], dtype=float)


def raw_stress(coordinates, deltas, weights=None, norm=2.0, power=1):
    """`deltas` and `weights` are square; NaN is a missing pair."""
    upper = np.triu_indices(len(deltas), 1)
    residuals = pdist(coordinates, "minkowski", p=norm) ** power - deltas[upper] ** power
    return np.nansum((1 if weights is None else weights[upper]) * residuals**2)


def normalized_stress(coordinates, deltas, weights=None, norm=2.0):
    return raw_stress(coordinates, deltas, weights, norm) / raw_stress(0 * coordinates, deltas, weights)


def kruskal_stress1(coordinates, deltas, level):
    from sklearn.isotonic import isotonic_regression

    d, delta = pdist(coordinates), squareform(deltas)
    if level == "interval":
        fitted = np.polyval(np.polyfit(delta, d, 1), delta)
    else:
        order, fitted = np.lexsort((d, delta)), np.empty_like(d)
        fitted[order] = isotonic_regression(d[order])
    return np.sqrt(((d - fitted) ** 2).sum() / (d**2).sum())


def distances_of(points, norm=2.0):
    return squareform(pdist(points, "minkowski", p=norm))


def cloud(n, dimensions=5, seed=0):
    """Distances between random points: not flat, so that a map has stress."""
    return distances_of(np.random.default_rng(seed).standard_normal((n, dimensions)))


def symmetric_noise(n, seed=0):
    return squareform(np.random.default_rng(seed).uniform(0.1, 1, n * (n - 1) // 2))


def with_gaps(deltas, share, seed=0):
    n = len(deltas)
    return np.where(squareform(np.random.default_rng(seed).random(n * (n - 1) // 2) < share), np.nan, deltas)
