"""The readers as the commands use them."""

import csv
import gzip
import json

import numpy as np
from numpy.testing import assert_allclose, assert_array_equal

from gamds.io import read, read_embedding

LABELS = ["NA", "a,b", "<b>x</b>", "=1+1"]
AWKWARD = "Corners\r\n\r\n;NA;a,b;<b>x</b>;=1+1\r\nNA;0\r\na,b;3,0;0\r\n<b>x</b>;5;4;0\r\n=1+1;4;5;3;0\r\n"


def test_distances_writes_what_reads_back(gamds_cli, save, tmp_path, rectangle):
    run = gamds_cli("distances", save(gzip.compress(AWKWARD.encode("utf-16"))), "-o", tmp_path / "square.csv")
    assert run.returncode == 0, run.stderr
    with (tmp_path / "square.csv").open(newline="") as file:
        assert next(csv.reader(file))[1:] == [*LABELS[:3], "'=1+1"]
    data = read(tmp_path / "square.csv")
    assert data.labels == LABELS
    assert_array_equal(data, rectangle)


def test_fit_from_standard_input_then_place(gamds_cli, save, tmp_path):
    fitted = gamds_cli("fit", "-", "--method", "classical", "--no-report", "-o", tmp_path / "map", input=AWKWARD)
    assert "4 × 4 dissimilarities, labelled, lower triangle" in fitted.stdout + fitted.stderr
    new = save(',=1+1,<b>x</b>,"a,b",NA / centre,2.5,2.5,2.5,2.5 / beyond,7.211103,5,3,6')
    placed = gamds_cli("place", tmp_path / "map", new, "--no-report", "-o", tmp_path / "new")
    assert placed.returncode == 0, placed.stderr
    (labels, corners), (_, points) = (read_embedding(tmp_path / name / "embedding.csv") for name in ("map", "new"))
    assert labels == LABELS
    assert_allclose(np.linalg.norm(points[:, None] - corners, axis=2), [[2.5] * 4, [6, 3, 5, 7.211103]], atol=1e-3)


def test_weights_are_matched_by_label(gamds_cli, save, tmp_path):
    data, weights = save("3 / 001 / 002 1 / 003 3 1"), save("003 001 4 / 002 001 1 / 003 002 1", "weights")
    run = gamds_cli("fit", data, "--dim", 1, "--weights", weights, "--json", "--no-report", "-o", tmp_path / "map")
    assert run.returncode == 0, run.stderr
    assert_allclose(json.loads(run.stdout)["raw_stress"], 4 / 9)


def test_bad_input_gets_one_message(gamds_cli, save, tmp_path):
    run = gamds_cli("fit", save("0,2,4 / 4,0,5 / 4,5,0"), "-o", tmp_path / "map")
    assert run.returncode == 2
    assert "--symmetrize mean" in run.stderr
    assert "Traceback" not in run.stderr
