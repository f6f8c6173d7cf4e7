"""Ordinal MDS of communities under Bray-Curtis, beside vegan. Without R and vegan, their columns are left out.

python benchmarks/nonmetric.py DATA [known] [vegan] [classics] [descent] [surveys]

The communities come from hard_maps.py, which must lie beside the folder DATA.
"""

import csv
import json
import re
import shutil
import subprocess
import tempfile
import warnings
from collections import Counter
from functools import cache
from pathlib import Path

import numpy as np
from common import arguments, generators, on_every_core, run_measured, table, timed
from scipy.optimize import isotonic_regression
from scipy.spatial.distance import pdist

import gamds
import smacof

TOLERANCE = 1e-4
# Given δ, metaMDS does not transform the counts, and so solves the same problem. Its final rotation keeps distances.
VEGAN = """
suppressMessages(library(vegan)); files <- commandArgs(TRUE); set.seed(1)
d <- vegdist(as.matrix(read.table(files[1])))
seconds <- system.time(fit <- suppressWarnings({call}))[["elapsed"]]
write.table(rbind(seconds, fit$points), files[2], row.names = FALSE, col.names = FALSE)
"""


@cache
def has_vegan():
    found = (
        shutil.which("Rscript")
        and not subprocess.run(["Rscript", "-e", "library(vegan)"], capture_output=True).returncode
    )
    if not found:
        print("R with vegan is not installed (Debian: r-cran-vegan), so its columns are left out.")
    return bool(found)


def stress1(counts, points):
    """Kruskal's, with the primary approach to ties, from SciPy alone."""
    deltas, distances = pdist(counts, "braycurtis"), pdist(points)
    distances = distances[np.lexsort((distances, deltas))]
    return np.sqrt(((distances - isotonic_regression(distances).x) ** 2).sum() / (distances**2).sum())


def by_vegan(counts, call):
    with tempfile.TemporaryDirectory() as scratch:
        np.savetxt(f"{scratch}/in", counts, "%g")
        subprocess.run(["Rscript", "-e", VEGAN.format(call=call), f"{scratch}/in", f"{scratch}/out"], check=True)
        (seconds, _), *points = np.loadtxt(f"{scratch}/out")
    return stress1(counts, np.array(points)), seconds


def by_gamds(counts, **options):
    seconds, result = timed(
        gamds.fit, smacof.Vectors(counts, "braycurtis"), **{"level": "ordinal", "seed": 0, **options}
    )
    return stress1(counts, result.embedding), seconds, any(each["code"] == "collapsed" for each in result.warnings)


def on_one_core(job):
    counts, with_vegan = job
    return by_gamds(counts, threads=1), by_vegan(counts, "metaMDS(d, trace = 0)") if with_vegan else None


def side_by_side(folder, communities, with_vegan):
    """Each on one core, after both workers have loaded their kernels."""
    warm_up = [(generators(folder).community(n, 0, 0.2), False) for n in (50, 50, 400, 400, 1100, 1100)]
    return list(on_every_core(on_one_core, [*warm_up, *((counts, with_vegan) for counts in communities)]))[
        len(warm_up) :
    ]


def known(folder):
    rows = list(csv.DictReader((folder / "communities.csv").open()))
    tables = [
        generators(folder).community(int(r["n"]), int(r["seed"]), float(r["width"]), int(r["species"])) for r in rows
    ]
    found = np.array([ours for ours, _ in side_by_side(folder, tables, False)])
    gaps, sizes = found[:, 0] - [float(each["best_known"]) for each in rows], np.array(list(map(len, tables)))
    row = table("sites", "tables", "within 1e-4 or below", "below by 1e-4", "worst gap", "median s")
    for least, most in ((65, 120), (300, 300), (1000, 3000)):
        own = (least <= sizes) & (sizes <= most)
        counts = own.sum(), (gaps[own] <= TOLERANCE).sum(), (gaps[own] < -TOLERANCE).sum()
        row(f"{least:,} to {most:,}", *counts, f"{gaps[own].max():+.5f}", f"{np.median(found[own, 1]):.1f}")


def vegan(folder, count=100):
    if not has_vegan():
        return
    rng = np.random.default_rng(2026)
    sizes = np.geomspace(30, 500, count).round().astype(int)
    widths, species = np.exp(rng.uniform(*np.log([0.09, 0.4]), count)), rng.choice([20, 40, 150], count)
    tables = [generators(folder).community(n, 5000 + k, widths[k], species[k]) for k, n in enumerate(sizes)]
    ours, theirs = map(np.array, zip(*side_by_side(folder, tables, True), strict=True))
    gaps = ours[:, 0] - theirs[:, 0]
    row = table("sites", "tables", "gamds higher", "lower", "worst gap", "gamds, s", "metaMDS, s", "ratio", "collapsed")
    for least, most in ((30, 75), (76, 200), (201, 500)):
        own = (least <= sizes) & (sizes <= most)
        counts = own.sum(), (gaps[own] > TOLERANCE).sum(), (gaps[own] < -TOLERANCE).sum()
        times = np.median(ours[own, 1]), np.median(theirs[own, 1]), np.median(theirs[own, 1] / ours[own, 1])
        row(
            f"{least} to {most}",
            *counts,
            f"{gaps[own].max():+.6f}",
            *(f"{each:.2g}" for each in times),
            int(ours[own, 2].sum()),
        )
    for k in np.flatnonzero(gaps > 1e-5):
        print(f"\ncommunity({sizes[k]}, {5000 + k}, {widths[k]:.6f}, {species[k]}) is higher by {gaps[k]:.6f}")


def classics(folder):
    """The ordinal and spline results of R's smacof and vegan."""
    models = {
        "primary": {"level": "ordinal"},
        "secondary": {"level": "ordinal", "ties": "secondary"},
        "mspline": {"level": "spline"},
    }
    row, verdicts = table("data", "model", "R", "gamds", "verdict"), Counter()
    for each in csv.DictReader((folder / "ordination/expected.csv").open()):
        model = each["model_and_options"]
        if options := models.get(model.partition(";")[0]):
            options = options | {"dim": int(re.search(r"dim=(\d)", model)[1]), "seed": 0}
            options |= {"metric": "braycurtis"} if "Bray-Curtis" in model else {}
            options |= {"transform": "sqrt,wisconsin"} if "wisconsin(sqrt)" in model else {}
            with warnings.catch_warnings(action="ignore"):
                found = gamds.fit(folder / f"ordination/data/{each['data_set']}.csv", **options).score.stress1
            gap = found - float(each["value"])
            verdict = "MISSED" if gap > 1e-6 else "beaten" if gap < -1e-4 else "matched"
            row(each["data_set"], model, each["value"][:8], f"{found:.6f}", verdict)
            verdicts[verdict] += 1
    print(f"\nOf {verdicts.total()} results: {', '.join(f'{count} {verdict}' for verdict, count in verdicts.items())}.")


def descent(folder):
    """One descent on 3,000 sites, from the counts to the scored map, on all cores. monoMDS gets a ready δ."""
    counts, row = generators(folder).community(3000, 3000, 0.11), table("3,000 sites", "seconds", "Stress-1")
    data = smacof.Vectors(counts, "braycurtis")
    for level in ("ratio", "ordinal"):
        runs = [timed(gamds.fit, data, method="smacof", level=level, seed=0) for _ in range(6)][1:]
        row(f"gamds, {level}", f"{np.median([s for s, _ in runs]):.2f}", f"{stress1(counts, runs[0][1].embedding):.5f}")
    if has_vegan():
        value, seconds = by_vegan(counts, "monoMDS(d)")
        row("monoMDS", f"{seconds:.0f}", f"{value:.5f}")


def surveys(folder):
    row = table("sites", "method", "file to report, s", "peak MB", "Stress-1")
    for n in (20_000, 80_000):
        with tempfile.TemporaryDirectory() as scratch:
            path = Path(scratch, "sites.csv")
            np.savetxt(
                path,
                generators(folder).community(n, n, 0.11),
                "%g",
                ",",
                header=",".join(f"sp{k}" for k in range(150)),
                comments="",
            )
            line = "fit", path, "--metric", "braycurtis", "--level", "ordinal", "-o", f"{scratch}/map", "--json"
            seconds, megabytes, printed = run_measured("gamds", *line)
        result = json.loads(printed)
        figure = f"{result['stress1']:.4f}" + (", estimated" if result["stress_estimated"] else "")
        row(f"{n:,}", result["method"], f"{seconds:.0f}", f"{megabytes:.0f}", figure)


if __name__ == "__main__":
    data, parts = arguments(__doc__, {part.__name__: part for part in (known, vegan, classics, descent, surveys)})
    for part in parts:
        part(data)
