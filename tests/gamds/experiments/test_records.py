"""The table of best known values, recomputed from its coordinates without gamds."""

import itertools

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from gamds.experiments.records import best_known, records

NORMS = ("euclidean", "cityblock")


def vertices(problem):
    kind, size = problem.split(":")
    if kind == "cube":
        return np.array(list(itertools.product((0, 1), repeat=int(size))))
    return np.vstack([np.zeros(int(size)), np.eye(int(size))])


@pytest.mark.parametrize("record", records(), ids=lambda record: f"{record['problem']} {record['norm']}")
def test_the_coordinates_reach_the_value(record):
    coordinates, deltas = np.array(record["coordinates"]), pdist(vertices(record["problem"]), record["norm"])
    assert coordinates.shape[1] == record["dim"]
    error = np.linalg.norm(pdist(coordinates, record["norm"]) - deltas) / np.linalg.norm(deltas)
    assert error == pytest.approx(record["relative_error"], abs=1e-12)


@pytest.mark.parametrize("norm", NORMS)
def test_the_table_reaches_the_largest_problems(norm):
    problems = [f"cube:{size}" for size in range(3, 11)] + [f"simplex:{size}" for size in (16, 20, 31, 63, 127, 255)]
    assert [problem for problem in problems if best_known(problem, norm, 2) is None] == []
