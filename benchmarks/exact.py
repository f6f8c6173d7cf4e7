"""The exact solver, on one core. Prints Markdown tables, and fails if a proof contradicts a published one.

published   every proven row of published_values.csv
reach       time by number of objects, on uniform noise and on the simplex, where all orders tie
"""

import csv
import sys

import numpy as np
from common import arguments, table

import gamds
from smacof.dissimilarities import StoredMatrix

TIME_LIMIT = 45


def prove(objects, dim, norm="cityblock"):
    return gamds.fit(objects, method="exact", dim=dim, norm=norm, time_limit=TIME_LIMIT, threads=1, seed=0)


def published(data):
    with (data / "published_values.csv").open(encoding="utf-8", newline="") as file:
        cases = [case for case in csv.DictReader(file) if case["status"] == "proven"]
    row, contradictions = table("problem", "n", "dim", "measure", "published", "gamds", "seconds", "verdict"), 0
    proven = []
    for case in cases:
        name, dim, measure, printed = case["dataset"], int(case["dim"]), case["measure"], case["value"]
        objects = gamds.builtin(name, 1) if ":" in name else gamds.read(data / name)
        try:
            result = prove(objects, dim, case["norm"])
        except gamds.InputError as refusal:
            row(name, objects.n, dim, measure, printed, "", "", "refused: " + str(refusal).split(". ")[0])
            continue
        digits = len(printed.partition(".")[2])
        value, bound = getattr(result, measure), result.details["lower_bound"] ** (1 + (measure != "relative_error"))
        if not bound - 10**-digits <= float(printed) <= value + 10**-digits:
            verdict, contradictions = "CONTRADICTS", contradictions + 1
        else:
            verdict = "proven" if result.details["proven_optimal"] else f"stopped at a bound of {bound:.{digits}f}"
        proven += [result.seconds] * (verdict == "proven")
        row(name, objects.n, dim, measure, printed, f"{value:.{digits}f}", f"{result.seconds:.2f}", verdict)
    print(f"\n{len(proven)} of {len(cases)} published optima are proven, the slowest in {max(proven):.1f} s.")
    if contradictions:
        sys.exit(f"{contradictions} published values lie outside the proven bounds")


def reach(data):
    row = table("dim", "n", "seconds on noise", "seconds on the simplex")
    for dim, sizes in {1: (20, 26, 28), 2: (7, 8, 9), 3: (6, 7)}.items():
        for n in sizes:
            noise = StoredMatrix(np.random.default_rng(n).random(n * (n - 1) // 2))
            results = (prove(objects, dim) for objects in (noise, gamds.builtin(f"standard-simplex:{n - 1}")))
            row(dim, n, *(f"{r.seconds:.2f}" if r.details["proven_optimal"] else f"over {TIME_LIMIT}" for r in results))


if __name__ == "__main__":
    folder, parts = arguments(__doc__, {"published": published, "reach": reach})
    for part in parts:
        part(folder)
