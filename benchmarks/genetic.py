"""The genetic search, one island on one core a run.

python benchmarks/genetic.py DATA [core] [hard] [paper] [published] [families] [peers] [startup]
"""

import csv
import os
import statistics
import tempfile
import time
import warnings
from decimal import Decimal

import numpy as np
from common import arguments, on_every_core, run_measured, table
from families import FAMILIES
from threadpoolctl import threadpool_limits

import gamds
import smacof

TOLERANCE = 1e-4


def load(folder, name, norm):
    if name.partition(":")[0] in FAMILIES:
        family, n, instance = name.split(":")
        return smacof.StoredMatrix(FAMILIES[family](int(n), np.random.default_rng(int(instance))))
    return gamds.builtin(name, gamds.FitOptions(norm=norm).exponent) if ":" in name else gamds.read(folder / name)


def search(job):
    """The relative error, and the seconds taken. A target only ends a run early: the search does not steer by it."""
    folder, name, options = job
    result = gamds.fit(load(folder, name, options["norm"]), method="ga", threads=1, **options)
    return result.relative_error, result.seconds


def seeded(folder, name, seeds, **options):
    return [(folder, name, {**options, "seed": seed}) for seed in range(seeds)]


def in_groups(function, groups):
    outcomes = on_every_core(function, [job for group in groups for job in group])
    for group in groups:
        yield [next(outcomes) for _ in group]


def rows_of(path):
    return list(csv.DictReader(path.open(encoding="utf-8")))


def against_best_known(folder, kind, seeds, seconds):
    known = [each for each in rows_of(folder / "best_known.csv") if each["set"] == kind]
    targets = [float(each["relative_error"]) + TOLERANCE for each in known]
    groups = [
        seeded(folder, each["problem"], seeds, norm=each["norm"], time_limit=seconds, target=target)
        for each, target in zip(known, targets, strict=True)
    ]
    row, complete, slowest = table("problem", "norm", f"within 1e-4 in {seconds} s", "median s", "slowest s"), 0, 0
    for each, target, runs in zip(known, targets, in_groups(search, groups), strict=True):
        hits, times = sum(error <= target for error, _ in runs), [seconds for _, seconds in runs]
        complete, slowest = complete + (hits == seeds), max(slowest, *times)
        row(each["problem"], each["norm"], f"{hits}/{seeds}", f"{statistics.median(times):.3f}", f"{max(times):.3f}")
    print(f"\nAll {seeds} seeds reach {complete} of the {len(known)} values. The slowest run takes {slowest:.2f} s.")


def paper(folder, seeds=100):
    """The problems of the paper's Table 3."""
    known = [each for each in rows_of(folder / "best_known.csv") if each["paper"]]
    targets = [float(each["relative_error"]) + TOLERANCE for each in known]
    groups = [
        seeded(folder, each["problem"], seeds, norm=each["norm"], time_limit=1, target=target)
        for each, target in zip(known, targets, strict=True)
    ]
    row = table("problem", "norm", "the paper's best", "best known", "within 1e-4 in 1 s", "median s")
    for each, target, runs in zip(known, targets, in_groups(search, groups), strict=True):
        hits, seconds = sum(error <= target for error, _ in runs), statistics.median(seconds for _, seconds in runs)
        row(each["problem"], each["norm"], each["paper"], each["relative_error"], f"{hits}/{seeds}", f"{seconds:.3f}")


def published(folder):
    known = rows_of(folder / "published_values.csv")
    jobs = [
        (folder, each["dataset"], {"norm": each["norm"], "dim": int(each["dim"]), "time_limit": 2, "seed": 0})
        for each in known
    ]
    row, counts = table("data", "norm", "dim", "status", "published", "found", "verdict"), {}
    for each, (error, _) in zip(known, on_every_core(search, jobs), strict=True):
        found, value = error**2 if each["measure"] == "normalized_stress" else error, float(each["value"])
        slack = max(0.5 * 10.0 ** Decimal(each["value"]).as_tuple().exponent, 1e-8)
        lower = "BELOW A PROOF" if each["status"] == "proven" else "beaten"
        verdict = "MISSED" if found > value + slack else lower if found < value - slack else "matched"
        counts[verdict] = counts.get(verdict, 0) + 1
        if verdict != "matched":
            row(each["dataset"], each["norm"], each["dim"], each["status"], each["value"], f"{found:.10f}", verdict)
    print(f"\nOf {len(known)} values: {', '.join(f'{count} {verdict}' for verdict, count in counts.items())}.")


def families(folder):
    """Instance 100 of each family, which took no part in tuning."""
    sizes, norms = (25, 50, 100), ("euclidean", "cityblock")
    groups = [
        seeded(folder, f"{f}:{n}:100", 10, norm=norm, time_limit=3) for f in FAMILIES for norm in norms for n in sizes
    ]
    row, results = table("family", "norm", *(f"n = {n}" for n in sizes)), in_groups(search, groups)
    for family in FAMILIES:
        for norm in norms:
            errors = [np.array(next(results))[:, 0] for _ in sizes]
            row(family, norm, *(f"{(each <= each.min() + TOLERANCE).sum()}/10, {np.ptp(each):.0e}" for each in errors))


def restarted_scikit_learn(job):
    from sklearn.manifold import smacof as sklearn_smacof

    folder, name, options = job
    deltas, rng = np.asarray(load(folder, name, "euclidean")), np.random.RandomState(options["seed"])
    best, start = np.inf, time.perf_counter()
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        while best > options["target"] and time.perf_counter() - start < options["time_limit"]:
            stress = sklearn_smacof(deltas, n_init=1, random_state=rng)[1]
            best = min(best, np.sqrt(2 * stress / (deltas**2).sum()))
    return best, time.perf_counter() - start


def peers(folder, seeds=4, seconds=3):
    """Time to within 1e-4 of what a longer run of the default finds."""
    cases = [
        (name, "euclidean") for name in ("cube:6", "classic/morse.csv", *(f"{family}:60:100" for family in FAMILIES))
    ]
    cases += [(name, "cityblock") for name in ("cube:6", "simplex:31", "jaccard:60:100")]
    best = list(
        on_every_core(search, [(folder, name, {"norm": norm, "time_limit": 4, "seed": 99}) for name, norm in cases])
    )
    limits = [
        {"norm": norm, "time_limit": seconds, "target": error + TOLERANCE}
        for (_, norm), (error, _) in zip(cases, best, strict=True)
    ]

    def column(function, **options):
        able = [function is search or norm == "euclidean" for _, norm in cases]
        groups = [
            seeded(folder, name, seeds * can, **limit, **options)
            for (name, _), limit, can in zip(cases, limits, able, strict=True)
        ]
        return [
            cell(runs, limit["target"]) if runs else ""
            for runs, limit in zip(in_groups(function, groups), limits, strict=True)
        ]

    def cell(runs, target):
        hits = sum(error <= target for error, _ in runs)
        gap = statistics.median(error for error, _ in runs) - target + TOLERANCE
        return f"{hits}/{seeds}, " + (
            f"{statistics.median(s for _, s in runs):.3f} s" if 2 * hits > seeds else f"+{gap:.4f}"
        )

    columns = [column(search), column(search, preset="paper"), column(restarted_scikit_learn)]
    row = table("problem", "norm", "default", "`--preset paper`", "scikit-learn, restarted")
    for case, *cells in zip(cases, *columns, strict=True):
        row(*case, *cells)


def startup(folder):
    """Whole commands on an empty kernel cache and then again: the medians of three such pairs."""
    row = table("command", "first, s", "later, s", "ratio")
    fits = {
        "cola.csv": [folder / "classic/cola.csv"],
        "morse.csv": [folder / "classic/morse.csv"],
        "cube:6 --norm cityblock": ["cube:6", "--norm", "cityblock"],
        "morse.csv --level ordinal": [folder / "classic/morse.csv", "--level", "ordinal"],
    }
    for name, words in fits.items():
        pairs = []
        for _ in range(3):
            with tempfile.TemporaryDirectory() as scratch:
                os.environ["GAMDS_CACHE_DIR"] = scratch
                fit = ("gamds", "fit", *words, "--seed", 0, "-o", f"{scratch}/out", "--overwrite")
                pairs.append([run_measured(*fit)[0], run_measured(*fit)[0]])
                del os.environ["GAMDS_CACHE_DIR"]
        first, later = np.median(pairs, axis=0)
        row(f"`gamds fit {name}`", f"{first:.1f}", f"{later:.1f}", f"{first / later:.1f}")


PARTS = {
    "core": lambda folder: against_best_known(folder, "core", seeds=20, seconds=1),
    "hard": lambda folder: against_best_known(folder, "hard", seeds=10, seconds=10),
    **{part.__name__: part for part in (paper, published, families, peers, startup)},
}

if __name__ == "__main__":
    data, parts = arguments(__doc__, PARTS)
    for part in parts:
        part(data)
