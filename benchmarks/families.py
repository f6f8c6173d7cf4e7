"""Generated problems with many more local minima than cubes and simplices."""

import numpy as np
from scipy.sparse.csgraph import shortest_path
from scipy.spatial.distance import pdist, squareform


def tree(n, rng):
    """Between the leaves of a random binary tree with exponential branch lengths."""
    lengths, roots = np.zeros((2 * n - 1,) * 2), list(range(n))
    for parent in range(n, 2 * n - 1):
        for _ in range(2):
            lengths[parent, roots.pop(rng.integers(len(roots)))] = rng.exponential() + 0.01
        roots.append(parent)
    return shortest_path(lengths, directed=False)[:n, :n]


def graph(n, rng):
    """Hops in a random tree with n / 2 further edges."""
    edges = np.zeros((n, n))
    edges[np.arange(1, n), rng.integers(np.arange(1, n))] = 1
    edges[tuple(rng.integers(n, size=(2, n // 2)))] = 1
    return shortest_path(edges, directed=False, unweighted=True)


def jaccard(n, rng):
    """Between rows of 60 features, each present one time in ten."""
    present = rng.random((n, 60)) < 0.1
    present[np.arange(n), rng.integers(60, size=n)] = True
    return squareform(pdist(present, "jaccard"))


def noise(n, rng):
    return squareform(rng.random(n * (n - 1) // 2))


FAMILIES = {family.__name__: family for family in (tree, graph, jaccard, noise)}
