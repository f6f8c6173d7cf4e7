"""SMACOF on the first n MACCS keys, in 3-D with Euclidean δ. The peers need `pip install s_gd2`.

python benchmarks/large_maps.py DATA [peers] [slices] [digits] [scaling] [sources] [assembly]
"""

import json
import os
import re
import subprocess
import sys
import tempfile
import warnings

import numpy as np
from common import arguments, run_measured, table, timed
from scipy.spatial.distance import pdist, squareform

import gamds
import smacof
from smacof.pairs.passes import TiledPasses

KEYS = "molecules/maccs100k.fps.gz"


def keys(folder, start, stop):
    return gamds.read(folder / KEYS, metric="euclidean").subset(slice(start, stop))


def normalized_stress(coordinates, condensed):
    return ((pdist(coordinates) - condensed) ** 2).sum() / (condensed**2).sum()


def ours(data, dim=3, seed=0):
    """One descent: the median of five whole calls, the final stress included. Kernels are loaded beforehand."""
    result = gamds.fit(data, dim=dim, seed=seed, method="smacof")
    return np.median(
        [timed(gamds.fit, data, dim=dim, seed=seed, method="smacof")[0] for _ in range(5)]
    ), result.embedding


def scikit_learn(deltas, dim=3, init="classical_mds"):
    from sklearn.manifold import MDS

    with warnings.catch_warnings(action="ignore"):
        return timed(MDS(dim, metric="precomputed", init=init, n_init=1, random_state=0).fit_transform, deltas)


def s_gd2(deltas, dim=3):
    import s_gd2

    return timed(s_gd2.mds_direct, len(deltas), squareform(deltas), num_dimensions=dim, random_seed=0)


def compare(deltas, runs):
    row, condensed = table("solver", "seconds", "normalized stress", "times the first"), squareform(deltas)
    for name, (seconds, coordinates) in runs.items():
        row(
            name,
            f"{seconds:.3f}",
            f"{normalized_stress(coordinates, condensed):.5f}",
            f"{seconds / next(iter(runs.values()))[0]:.1f}",
        )


def peers(folder):
    data = keys(folder, 0, 3000)
    deltas = np.asarray(data)
    runs = {"gamds, from the keys": ours(data), "gamds, from a stored matrix": ours(smacof.StoredMatrix(deltas))}
    runs |= {"s_gd2": s_gd2(deltas), "scikit-learn, classical start": scikit_learn(deltas)}
    compare(deltas, runs | {"scikit-learn, random start": scikit_learn(deltas, init="random")})
    with tempfile.TemporaryDirectory() as out:
        seconds, megabytes, printed = run_measured(
            "gamds",
            "fit",
            folder / KEYS,
            "--method",
            "smacof",
            "--metric",
            "euclidean",
            "--dim",
            3,
            "--seed",
            0,
            "-o",
            out,
            "--json",
        )
    result = json.loads(printed)
    row = table("objects", "file to report, s", "solving, s", "normalized stress", "peak MB")
    row(
        f"{result['n']:,}",
        f"{seconds:.1f}",
        f"{result['seconds']:.1f}",
        f"{result['normalized_stress']:.6f}",
        f"{megabytes:.0f}",
    )


def slices(folder):
    """One descent and five seeds of the default search, beside one run of each peer."""
    row = table(
        "first row", "one descent", "s", "search", "s", "s_gd2", "s", "scikit-learn", "s", "scikit-learn over a descent"
    )
    for start in (3000, 30_000, 60_000, 90_000):
        data = keys(folder, start, start + 3000)
        deltas = np.asarray(data)
        runs = [timed(lambda seed=seed, data=data: gamds.fit(data, dim=3, seed=seed).embedding) for seed in range(5)]
        stresses = [normalized_stress(coordinates, squareform(deltas)) for _, coordinates in runs]
        search = f"{min(stresses):.5f} to {max(stresses):.5f}", f"{np.median([s for s, _ in runs]):.1f}"
        singles = [ours(data), s_gd2(deltas), scikit_learn(deltas)]
        cells = [f for s, x in singles for f in (f"{normalized_stress(x, squareform(deltas)):.5f}", f"{s:.3g}")]
        row(f"{start:,}", *cells[:2], *search, *cells[2:], f"{singles[2][0] / singles[0][0]:.0f}")


def digits(folder):
    from sklearn.datasets import load_digits

    rows = load_digits().data
    deltas = squareform(pdist(rows))
    compare(
        deltas,
        {"gamds": ours(smacof.Vectors(rows), 2), "s_gd2": s_gd2(deltas, 2), "scikit-learn": scikit_learn(deltas, 2)},
    )


def pass_timer(data, team, dtype=np.float32):
    """A function that makes one full pass, stress and gradient, and returns its nanoseconds a pair."""
    problem = smacof.Problem(data, 3)
    passes, x = TiledPasses(problem, team, dtype), np.random.default_rng(0).random((3, data.n))

    def one_pass():
        with team.owning_cores():
            return 1e9 * timed(passes.sum, problem.term(), x)[0] / (data.n * (data.n - 1) / 2)

    one_pass()
    return one_pass


def pass_nanoseconds(data, team, repeats=15):
    one_pass = pass_timer(data, team)
    return np.median([one_pass() for _ in range(repeats)])


def scaling(folder):
    code = f"""
import sys; sys.path.insert(0, {os.path.dirname(os.path.abspath(__file__))!r})
import large_maps, pathlib, smacof
team = smacof.Team(int(sys.argv[2]), smacof.launched_world())
figure = large_maps.pass_nanoseconds(large_maps.keys(pathlib.Path(sys.argv[1]), 0, 20_000), team, repeats=20)
team.world.is_root and print(figure)"""
    layouts = {"one core": (1, 1), "two threads": (1, 2), "two ranks": (2, 1)}
    # In turns, so that a machine whose speed drifts favours no layout.
    turns = [
        [float(run_measured("python", "-c", code, folder, each, ranks=ranks)[2]) for ranks, each in layouts.values()]
        for _ in range(5)
    ]
    figures = dict(zip(layouts, np.median(turns, axis=0), strict=True))
    row = table("20,000 keys", "ns a pair", "speed-up")
    for name, figure in figures.items():
        row(name, f"{figure:.3f}", f"{figures['one core'] / figure:.2f}")


def sources(folder):
    data = keys(folder, 0, 20_000)
    stored, rng = smacof.StoredMatrix(np.asarray(data).astype(np.float32)), np.random.default_rng(0)
    row = table("source, 20,000 objects", "ns a pair, one thread", "two threads", "speed-up")

    def in_turns(name, timers):
        one, two = np.median([[timer() for timer in timers] for _ in range(15)], axis=0)
        row(name, f"{one:.3f}", f"{two:.3f}", f"{one / two:.2f}")

    def measure(name, source, dtype=np.float32):
        in_turns(name, [pass_timer(source, smacof.Team(threads), dtype) for threads in (1, 2)])

    def reading(team):
        cells = stored.values.ravel()
        return lambda: 1e9 * timed(team.map, np.max, np.array_split(cells, team.threads))[0] / cells.size

    measure("166 bits, Euclidean", data)
    measure("166 bits, Tanimoto", smacof.BitStrings(data.words, data.n_bits))
    for width in (4, 64):
        measure(f"vectors of {width}", smacof.Vectors(rng.random((data.n, width))))
    measure("stored, float32", stored)
    measure("stored, float64 (`--preset paper`)", stored, np.float64)
    in_turns("limit: merely reading a float32 from memory", [reading(smacof.Team(threads)) for threads in (1, 2)])


def assembly(folder):
    """The instructions of each pass's innermost loop. Cached kernels keep no assembly, so it compiles."""
    code = """
import numpy as np, smacof
from smacof.kernels.summation import sum_tiles
rows = np.random.default_rng(0).random((1100, 166))
stored = smacof.StoredMatrix(np.asarray(smacof.Vectors(rows)))
for data in (smacof.from_vectors(rows < 0.3), smacof.Vectors(rows[:, :4]), stored):
    problem = smacof.Problem(data, 3)
    passes = smacof.pairs.passes.TiledPasses(problem, smacof.Team(), keep=data is stored)
    passes.sum(problem.term(), np.zeros((3, 1100)))
for types, text in sum_tiles.inspect_asm().items():
    print("=====", types[1].instance_class.__name__, text)"""
    with tempfile.TemporaryDirectory() as cache:
        environment = {**os.environ, "GAMDS_CACHE_DIR": cache}
        listing = subprocess.check_output(
            [sys.executable, "-c", "import smacof.pairs.passes\n" + code], env=environment, text=True
        )
    row = table("reader of δ", "vector instructions", "scalar floating-point", "registers")
    for name, text in (each.split(maxsplit=1) for each in listing.split("=====")[1:]):
        loop = max((block for block in re.split(r"\n\.LBB\w+:", text) if "rsqrt" in block), key=len)
        registers = sorted(set(re.findall(r"%([yz]mm)", loop)))
        row(
            name,
            len(re.findall(r"\tv.*%[yz]mm", loop)),
            len(re.findall(r"\tv(?:add|sub|mul|div|sqrt|fm\w+)s[sd]\t", loop)),
            ", ".join(registers),
        )


if __name__ == "__main__":
    data, parts = arguments(
        __doc__, {part.__name__: part for part in (peers, slices, digits, scaling, sources, assembly)}
    )
    for part in parts:
        part(data)
