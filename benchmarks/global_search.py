"""The default search on hundreds to thousands of objects.

python benchmarks/global_search.py DATA [known] [others] [hundred_thousand]

The problems come from hard_maps.py, which must lie beside the folder DATA.
"""

import csv
import statistics
import tempfile
from pathlib import Path

import numpy as np
from common import arguments, generators, on_every_core, table, timed
from scipy.spatial.distance import squareform

import gamds
import smacof

TOLERANCE = 1e-4
KEYS = "molecules/maccs100k.fps.gz"


def stored(folder, scratch, family, n, seed):
    """A file with the problem's square δ."""
    path = Path(scratch, f"{family}-{n}-{seed}.npy")
    deltas = generators(folder).dissimilarities(family, n, seed)
    np.save(path, squareform(deltas.astype(np.float32) if n > 4000 else deltas))
    return path


def fit_on_one_core(job):
    """The relative error, and the seconds of the whole call."""
    path, options = job
    data = smacof.StoredMatrix(np.load(path))
    seconds, result = timed(gamds.fit, data, threads=1, **options)
    return result.relative_error, seconds


def against_best(folder, problems, seeds):
    """`problems` has a family, a size, a seed, and the best known value or None. None is found by a longer search."""
    row = table(
        "family", "n", "one descent", "best known", "within 1e-4", "worst gap", "median s", "slowest s", "allowed s"
    )
    with tempfile.TemporaryDirectory() as scratch:
        paths = [stored(folder, scratch, *problem[:3]) for problem in problems]
        warm_up = [(stored(folder, scratch, "tree", n, 0), {"generations": 3}) for n in (400, 1100)] * 2
        jobs = [
            [(path, {"method": "smacof", "seed": 0})]
            + [(path, {"seed": seed}) for seed in range(seeds)]
            + ([] if best else [(path, {"seed": 1000, "time_limit": 12})])
            for path, (*_, best) in zip(paths, problems, strict=True)
        ]
        outcomes = on_every_core(fit_on_one_core, [*warm_up, *(job for group in jobs for job in group)])
        for _ in warm_up:
            next(outcomes)
        for (family, n, _, best), group in zip(problems, jobs, strict=True):
            (one, descent), *runs = [next(outcomes) for _ in group]
            best = best or min(error for error, _ in runs)
            gaps, times = np.array(runs[:seeds]).T - [[best], [0]]
            figures = f"{one:.5f}", f"{best:.5f}", f"{(gaps <= TOLERANCE).sum()}/{seeds}", f"{gaps.max():+.5f}"
            row(family, f"{n:,}", *figures, *(f"{s:.1f}" for s in (np.median(times), times.max(), 3 + 6 * descent)))


def known(folder):
    rows = csv.DictReader((folder / "hard_maps.csv").open())
    against_best(
        folder, [(each["family"], int(each["n"]), int(each["seed"]), float(each["best_known"])) for each in rows], 10
    )


def others(folder):
    """Sizes and instances that took no part in tuning."""
    problems = [("tree", 700, 11), ("tree", 2500, 12), ("clusters", 900, 13), ("rrna", 1100, 14)]
    problems += [("network", 800, 15), ("tanimoto", 600, 20_000), ("tanimoto", 3000, 45_000)]
    against_best(folder, [(*problem, None) for problem in problems], 5)


def hundred_thousand(folder):
    """All the keys in 3-D, with Euclidean δ: one descent, and then the search for ten times as long."""
    data, row = gamds.read(folder / KEYS, metric="euclidean"), table("run", "seconds", "normalized stress")
    one = gamds.fit(data, dim=3, method="smacof", seed=0)
    row("one descent", f"{one.seconds:.0f}", f"{one.normalized_stress:.6f}")
    found = gamds.fit(data, dim=3, time_limit=10 * one.seconds, seed=0)
    row(
        f"search, {statistics.mean(each['local_searches'] for each in found.details['islands']):.0f} descents",
        f"{found.seconds:.0f}",
        f"{found.normalized_stress:.6f}",
    )


if __name__ == "__main__":
    data, parts = arguments(__doc__, {part.__name__: part for part in (known, others, hundred_thousand)})
    for part in parts:
        part(data)
