"""Layouts of graphs beside those of s_gd2, the stochastic gradient descent of Zheng, Pawar and Goodman (2019).

    pip install s_gd2
    python benchmarks/graphs.py DATA/tools/sgd2_*.txt

Each file has two node numbers on a line. Both programs minimize Σ (d − δ)² / δ² over all pairs, with the shortest path
as δ, and that is recomputed here from their coordinates. The times include the shortest paths, and neither the
reading nor a first run that loads the kernels. s_gd2 runs its default 30 rounds, and also until it converges.
"""

import argparse
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import s_gd2
from common import table
from scipy.sparse import coo_array
from scipy.sparse.csgraph import shortest_path
from scipy.spatial.distance import pdist, squareform

import gamds
import smacof

Layout = Callable[[np.ndarray, np.ndarray, int], np.ndarray]


def by_gamds(method: str) -> Layout:
    def layout(first: np.ndarray, second: np.ndarray, seed: int) -> np.ndarray:
        graph = smacof.Graph(int(max(first.max(), second.max())) + 1, first, second)
        return gamds.fit(graph, method=method, seed=seed).embedding

    return layout


LAYOUTS: dict[str, Layout] = {
    "gamds": by_gamds("auto"),
    "gamds --method smacof": by_gamds("smacof"),
    "s_gd2": lambda first, second, seed: s_gd2.layout(first, second, random_seed=seed),
    "s_gd2, converged": lambda first, second, seed: s_gd2.layout_convergent(first, second, random_seed=seed),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("graphs", type=Path, nargs="+")
    parser.add_argument("--seeds", type=int, default=5)
    args = parser.parse_args()
    row = table("graph", "nodes", "program", "median stress", "lowest", "highest", "median s")
    for path in args.graphs:
        nodes, ends = np.unique(np.loadtxt(path, dtype=int), return_inverse=True)
        first, second = np.ascontiguousarray(ends.reshape(-1, 2).T, np.int32)
        edges = coo_array((np.ones(len(first)), (first, second)), shape=(len(nodes),) * 2)
        deltas = squareform(shortest_path(edges.tocsr(), directed=False, unweighted=True))
        for name, layout in LAYOUTS.items():
            layout(first, second, 0)
            stresses, seconds = [], []
            for seed in range(1, args.seeds + 1):
                began = time.perf_counter()
                coordinates = layout(first, second, seed)
                seconds.append(time.perf_counter() - began)
                stresses.append(np.sum((pdist(coordinates) / deltas - 1) ** 2))
            figures = (f"{summary(stresses):.2f}" for summary in (np.median, min, max))
            row(path.stem, f"{len(nodes):,}", name, *figures, f"{np.median(seconds):.3f}")


if __name__ == "__main__":
    main()
