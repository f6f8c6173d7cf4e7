"""Search for better maps of cubes and simplices, and enter them in the project's table of records.

python benchmarks/records.py --seconds 60 cube:10 simplex:255
"""

import argparse
import json

import numpy as np
from common import table

import gamds
import smacof
from gamds.experiments.records import RECORDS, best_known, records


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("problems", nargs="+")
    parser.add_argument("--norms", nargs="+", default=["euclidean", "cityblock"])
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--seed", type=int)
    args = parser.parse_args()
    row = table("problem", "norm", "found", "record before")
    for problem in args.problems:
        for norm in args.norms:
            options = gamds.FitOptions(norm=norm, method="ga", time_limit=args.seconds, seed=args.seed)
            result = gamds.fit(gamds.builtin(problem, options.exponent), options)
            coordinates = np.round(result.embedding, 7)
            error, record = smacof.score(result.problem, coordinates).relative_error, best_known(problem, norm, 2)
            row(problem, norm, f"{error:.7f}", record and f"{record:.7f}")
            if record is None or error < record - 1e-9:
                enter(
                    {
                        "problem": problem,
                        "norm": norm,
                        "dim": 2,
                        "relative_error": error,
                        "coordinates": coordinates.tolist(),
                    }
                )


def enter(record):
    def key(each):
        kind, size = each["problem"].split(":")
        return kind, each["norm"], each["dim"], int(size)

    entries = sorted([record, *(each for each in records() if key(each) != key(record))], key=key)
    RECORDS.write_text("[\n" + ",\n".join(json.dumps(each, separators=(",", ":")) for each in entries) + "\n]\n")
    records.cache_clear()


if __name__ == "__main__":
    main()
