"""Read real files of many formats, and compare each with its known reading.

    python benchmarks/formats_check.py FOLDER

FOLDER holds the files and expected.csv, with the columns file, n, first_label, second_label, d_first_second and
sum_upper_triangle. The exit status is 1 if any file is read otherwise.
"""

import argparse
import csv
import math
import sys
from pathlib import Path

import numpy as np

from _userio.errors import InputError
from gamds.io import read


def check(folder: Path, expected: dict[str, str]) -> tuple[bool, str]:
    try:
        data = read(folder / expected["file"])
    except InputError as problem:
        return False, str(problem)
    matrix = np.asarray(data)
    is_right = (
        data.n == int(expected["n"])
        and list(data.labels[:2]) == [expected["first_label"], expected["second_label"]]
        and math.isclose(matrix[0, 1], float(expected["d_first_second"]), rel_tol=1e-9)
        and math.isclose(np.triu(matrix, 1).sum(), float(expected["sum_upper_triangle"]), rel_tol=1e-9)
    )
    return is_right, data.description


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    with (folder / "expected.csv").open(newline="", encoding="utf-8") as file:
        outcomes = {row["file"]: check(folder, row) for row in csv.DictReader(file)}
    print("| File | Right | Read as |\n|---|---|---|")
    for name, (is_right, reading) in outcomes.items():
        print(f"| {name} | {'yes' if is_right else 'NO'} | {reading} |")
    return 0 if all(is_right for is_right, _ in outcomes.values()) else 1


if __name__ == "__main__":
    sys.exit(main())
