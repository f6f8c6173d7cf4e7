"""Every source of δ by size and dimension, beside the best road that a user could take with other libraries.

A road starts from the same table in memory and ends with a map. It computes the matrix with scikit-learn or SciPy,
whichever is faster, and then maps that with scikit-learn, s_gd2, or gamds itself. Only a road that ends within 1% of
gamds's stress counts. To keep the run short, the two slow solvers are left out where they have no chance, and a matrix
that alone takes longer than gamds may be timed on a part of the rows. Beyond 10,000 objects each source gets one of
the dimensions, in turn. Classical scaling is set against scikit-bio's fsvd. The peers need
`pip install s_gd2 scikit-bio`.

python benchmarks/sweep.py [--sizes 300 3000] [--dims 2] [--sources cosine sparse] [--cpu] [--plot FILE]
"""

import argparse
import time
import warnings
from contextlib import nullcontext
from functools import partial

import numpy as np
import scipy.sparse
from common import table
from scipy.spatial.distance import pdist, squareform
from sklearn.manifold import MDS
from sklearn.metrics import pairwise_distances
from threadpoolctl import threadpool_limits

import gamds
import smacof
from gamds.io import as_dissimilarities
from smacof import memory
from smacof.dissimilarities.vectors import VECTOR_METRICS

GOAL = 1.2
LARGEST_FOR_SLOW_PEERS = 3000  # objects; beyond that scikit-learn's MDS and s_gd2 take minutes
QUICK = 500  # objects; up to here those two are tried on every source, and beyond it on the stored matrix alone
LARGEST_FOR_EVERY_DIM = 10_000  # objects; beyond that the sources take the dimensions in turn
BLAS_SPINNING = 0.2  # seconds: after a threaded call, idle BLAS threads would keep a core from whatever runs next
OF_PRESENCE = ("jaccard", "dice")  # SciPy wants true and false for these
BY_SCIKIT_LEARN = ("euclidean", "cosine", "cityblock")


def families(n, width, rng, dtype=np.float64):
    """Twenty families in a space whose axes count for less and less, as in learned embeddings."""
    centres = rng.standard_normal((20, width))
    rows = centres[rng.integers(20, size=n)] + rng.standard_normal((n, width))
    return (rows / np.sqrt(1 + np.arange(width))).astype(dtype)


def counts(n, width, rng):
    """Species along two gradients. About one cell in seven is not zero."""
    sites, optima = rng.random((n, 1, 2)), rng.random((width, 2))
    rows = rng.poisson(8 * np.exp(-((sites - optima) ** 2).sum(axis=2) / 0.025)).astype(float)
    rows[np.arange(n), rng.integers(width, size=n)] += 1
    return rows


def documents(n, width, rng):
    """A hundred words each, half from a topic and half from the language, both by Zipf's law."""
    ranks = (width ** rng.random((n, 100))).astype(int) - 1
    words = (ranks + (np.arange(100) % 2) * 997 * rng.integers(20, size=(n, 1))) % width
    cells = np.repeat(np.arange(n, dtype=np.int32), 100), words.ravel().astype(np.int32)
    return scipy.sparse.csr_array((np.ones(100 * n), cells), shape=(n, width))


def bits(n, width, rng):
    return (rng.random((20, width)) < 0.3)[rng.integers(20, size=n)] ^ (rng.random((n, width)) < 0.1)


def sources():
    """By name: how to make n objects, and their metric."""
    found = {"stored": (lambda n, rng: squareform(pdist(families(n, 16, rng))), "precomputed")}
    for width in (166, 2048):
        found[f"bits {width}, jaccard"] = (partial(bits, width=width), "jaccard")
    for width in (4, 16, 64, 256, 1024, 4096):
        found[f"dense {width}, euclidean"] = (partial(families, width=width), "euclidean")
    found["dense 768 float32, cosine"] = (partial(families, width=768, dtype=np.float32), "cosine")
    for metric in ("cosine", "euclidean", "cityblock"):
        found[f"sparse 50000, {metric}"] = (partial(documents, width=50_000), metric)
    for metric in (name for name in VECTOR_METRICS if name != "ruzicka"):  # which no peer has
        found[f"counts 150, {metric}"] = (partial(counts, width=150), metric)
    for metric in ("cityblock", "braycurtis", "canberra", "jensenshannon"):
        found[f"amounts 256, {metric}"] = (lambda n, rng: np.exp(families(n, 256, rng)), metric)
    return found


def chosen_sources(options):
    return [(name, way) for name, way in sources().items() if any(word in name for word in options.sources or [""])]


class Timer:
    def __init__(self, clock):
        self.clock = clock

    def in_turns(self, calls, pause=0.0):
        """The least seconds and the outcome of each call. Quick ones repeat in turns, so drift favours none."""
        best, spent, outcomes = [np.inf] * len(calls), [0.0] * len(calls), [None] * len(calls)
        for attempt in range(15):
            for k, call in enumerate(calls):
                if spent[k] < (0.25 if attempt > 1 else 2):
                    time.sleep(pause)
                    began = self.clock()
                    outcomes[k] = call()
                    seconds = self.clock() - began
                    best[k], spent[k] = min(best[k], seconds), spent[k] + seconds
        return list(zip(best, outcomes, strict=True))

    def __call__(self, function, *arguments):
        return self.in_turns([partial(function, *arguments)])[0]


def by_scikit_learn(rows, metric):
    if rows.shape[0] <= LARGEST_FOR_EVERY_DIM:
        return pairwise_distances(rows, metric=metric)
    # On two threads, OpenBLAS crashes in the product of 30,000 rows with themselves, but not in that with a copy.
    deltas = pairwise_distances(rows, rows.copy(), metric=metric)
    np.fill_diagonal(deltas, 0)
    return deltas


def best_matrix(rows, metric, timer, seconds_to_beat):
    """The seconds of the faster library, and its matrix. That is None where the matrix alone has already lost."""
    if metric == "precomputed":
        return 0.0, rows
    ways = [partial(by_scikit_learn, metric=metric)] if metric in BY_SCIKIT_LEARN else []
    if not scipy.sparse.issparse(rows):
        ways.append(lambda some: squareform(pdist(some != 0 if metric in OF_PRESENCE else some, metric)))
    n = rows.shape[0]
    seconds, way = min(((timer(way, rows[:300])[0], way) for way in ways), key=lambda timed: timed[0])
    if n > 300 and seconds * (n / 300) ** 2 > 2:
        some = 2000 if metric in ("euclidean", "cosine") else 700  # a matrix product needs more to reach its pace
        margin = 2 if n <= LARGEST_FOR_EVERY_DIM else 1
        if (estimate := timer(way, rows[:some])[0] * (n / some) ** 2) > margin * seconds_to_beat:
            return estimate, None
    return timer(way, rows)


def descent(rows, metric, dim, threads):
    data = as_dissimilarities(rows, metric)
    return gamds.fit(data, method="smacof", dim=dim, seed=0, threads=threads)


def peer_maps(deltas, dim):
    """By name, the other libraries' ways to a map of a matrix."""
    square = (deltas + deltas.T).astype(float) / 2
    model = MDS(dim, metric="precomputed", init="classical_mds", n_init=1, random_state=0)
    ways = {"scikit-learn": partial(model.fit_transform, square)}
    if dim in (2, 3):
        import s_gd2

        condensed = np.maximum(squareform(square, checks=False), 1e-9)
        ways["s_gd2"] = partial(s_gd2.mds_direct, len(square), condensed, num_dimensions=dim, random_seed=0)
    return ways


def cells_of(rows, metric, dims, options, timer):
    """For each dimension: gamds's result and seconds, and by name the seconds of each road that is as good."""
    n, is_stored = rows.shape[0], metric == "precomputed"
    ours = {dim: partial(descent, rows, metric, dim, options.threads) for dim in dims}
    for dim in dims:  # load the kernels
        descent(rows[:3000, :3000] if is_stored else rows[:3000], metric, dim, options.threads)
    slowest = timer(ours[max(dims)]) if n > QUICK else (np.inf, None)
    matrix_seconds, deltas = best_matrix(rows, metric, timer, slowest[0])
    for dim in dims:
        if deltas is None:
            seconds, result = slowest if dim == max(dims) else timer(ours[dim])
            yield dim, seconds, result, {"the matrix alone, estimated": matrix_seconds}
            continue
        ways = (
            {} if is_stored else {"gamds": lambda d=dim: descent(deltas, "precomputed", d, options.threads).embedding}
        )
        if n <= (LARGEST_FOR_SLOW_PEERS if is_stored else QUICK) and (is_stored or not options.own_solver):
            ways |= peer_maps(deltas, dim)
        if n > LARGEST_FOR_EVERY_DIM:
            (seconds, result), *others = slowest, *timer.in_turns(list(ways.values()))
        else:
            (seconds, result), *others = timer.in_turns([ours[dim], *ways.values()])
        roads = {
            f"matrix, then {peer}": matrix_seconds + peer_seconds
            for peer, (peer_seconds, coordinates) in zip(ways, others, strict=True)
            if peer == "gamds"
            or smacof.score(result.problem, coordinates).normalized_stress < 1.01 * result.normalized_stress
        }
        yield dim, seconds, result, roads


def sweep(options, timer):
    """Print a row for each cell, and return the ratios by (source, n, dim)."""
    row = table("source", "n", "dim", "δ", "gamds, s", "best other road", "s", "ratio")
    ratios = {}
    for turn, (name, (make, metric)) in enumerate(chosen_sources(options)):
        for n in (n for n in options.sizes if memory.fits(14.0 * n * n, 0.9)):
            dims = options.dims if n <= LARGEST_FOR_EVERY_DIM else [options.dims[turn % len(options.dims)]]
            rows = make(n, rng=np.random.default_rng(0))
            for dim, seconds, result, roads in cells_of(rows, metric, dims, options, timer):
                cells = ["none as good" if n <= LARGEST_FOR_SLOW_PEERS else "none at this size", "", ""]
                if roads:
                    road = min(roads, key=roads.get)
                    ratios[name, n, dim] = seconds / roads[road]
                    cells = [road, f"{roads[road]:.3g}", f"{ratios[name, n, dim]:.2f}"]
                row(name, f"{n:,}", dim, result.details["deltas"]["storage"], f"{seconds:.3g}", *cells)
            del rows, result
    return ratios


def classical(options, timer):
    from scipy.sparse.linalg import eigsh
    from skbio import DistanceMatrix
    from skbio.stats.ordination import pcoa

    row = table("classical scaling", "n", "dim", "gamds, s", "its error", "fsvd, s", "its error", "ratio")
    ratios = {}
    for name, make, metric in (
        ("counts", partial(counts, width=150), "braycurtis"),
        ("bits", partial(bits, width=166), "jaccard"),
    ):
        for n in (n for n in options.sizes if memory.fits(18.0 * n * n, 0.9)):
            deltas = np.asarray(smacof.from_vectors(make(n, rng=np.random.default_rng(0)), metric))
            centred = np.square(deltas)
            centred *= -0.5
            for axis in (0, 1):
                centred -= centred.mean(axis=axis, keepdims=True)
            exact = eigsh(centred, max(options.dims), which="LA", return_eigenvectors=False)[::-1]
            del centred
            for dim in options.dims:

                def ours(deltas=deltas, dim=dim):
                    data = as_dissimilarities(deltas, "precomputed")
                    team = smacof.Team(options.threads or smacof.parallel.default_threads(smacof.Team().world))
                    with team.owning_cores():
                        return smacof.classical_scaling(data, dim, team).details["eigenvalues"]

                def theirs(deltas=deltas, dim=dim):
                    return pcoa(DistanceMatrix(deltas), "fsvd", dim, seed=0).eigvals.to_numpy()

                runs = timer.in_turns([ours, theirs], BLAS_SPINNING)
                # The error is the largest relative one among the eigenvalues of the map's axes.
                cells = [(f"{s:.3g}", f"{abs(values[:dim] / exact[:dim] - 1).max():.0e}") for s, values in runs]
                ratios[f"classical, {name}", n, dim] = ratio = runs[0][0] / runs[1][0]
                row(f"{name}, {metric}", f"{n:,}", dim, *cells[0], *cells[1], f"{ratio:.2f}")
    return ratios


def costs(options, timer):
    """What the planner takes a δ to cost, beside what one thread needs to fill tiles with it."""
    row, n = table("source", "road", "planned, ns", "measured, ns"), 1024
    for name, (make, metric) in chosen_sources(options):
        data = as_dissimilarities(make(n, rng=np.random.default_rng(0)), metric)
        if data.objects is not None and (filler := data.tile_filler(data, np.float32, 1.0)) is not None:
            with threadpool_limits(1):
                seconds = timer(filler.block, slice(0, 256), slice(256, n), np.float32)[0]
            row(name, data.computed_by, f"{data.cost:.3g}", f"{1e9 * seconds / 256 / (n - 256):.3g}")


def plot(ratios, path):
    """One line of dots for each source: a colour for each size, and a dot for each dimension."""
    from matplotlib.figure import Figure

    names, sizes = (list(dict.fromkeys(cell[k] for cell in ratios)) for k in (0, 1))
    figure = Figure(figsize=(7.5, 1.2 + 0.22 * len(names)), layout="constrained")
    axes = figure.subplots()
    for n in sizes:
        cells = [cell for cell in ratios if cell[1] == n]
        places = [names.index(cell[0]) for cell in cells]
        axes.scatter([ratios[cell] for cell in cells], places, s=16, alpha=0.8, label=f"{n:,} objects")
    axes.axvline(1, color="0.3", linewidth=0.8)
    axes.axvline(GOAL, color="0.3", linewidth=0.8, linestyle=":")
    axes.set(xscale="log", xlabel="gamds's time over that of the best other road", ylim=(len(names), -1))
    axes.set_yticks(range(len(names)), names, fontsize=8)
    axes.grid(axis="y", color="0.92")
    axes.set_axisbelow(True)
    figure.legend(loc="outside upper center", ncols=len(sizes), frameon=False)
    figure.savefig(path, dpi=110)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--sizes", type=int, nargs="+", default=[300, 3000, 30_000])
    parser.add_argument("--dims", type=int, nargs="+", default=[1, 2, 3, 10])
    parser.add_argument("--sources", nargs="+", metavar="WORD", help="only the sources with one of these in their name")
    parser.add_argument("--cpu", action="store_true", help="count the CPU time of one thread, on a busy machine")
    parser.add_argument("--own-solver", action="store_true", help="skip scikit-learn's MDS and s_gd2, which are slow")
    parser.add_argument("--costs", action="store_true", help="check the planner's costs instead")
    parser.add_argument("--plot", metavar="FILE", help="draw all the ratios")
    options = parser.parse_args()
    options.threads = 1 if options.cpu else None
    timer = Timer(time.process_time if options.cpu else time.perf_counter)
    if options.costs:
        costs(options, timer)
        return
    with threadpool_limits(1) if options.cpu else nullcontext(), warnings.catch_warnings(action="ignore"):
        ratios = sweep(options, timer)
        if not options.sources or "classical" in options.sources:
            ratios |= classical(options, timer)
    over = sum(ratio > GOAL for ratio in ratios.values())
    if ratios:
        name, n, dim = worst = max(ratios, key=ratios.get)
        print(
            f"\n{over} of {len(ratios)} cells are over {GOAL}. "
            f"The worst is {ratios[worst]:.2f}: {name}, n = {n:,}, {dim}-D."
        )
    if options.plot:
        plot(ratios, options.plot)


if __name__ == "__main__":
    main()
