import csv

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from _userio.errors import InputError
from gamds.io import csv_line, csv_rows, read_embedding, read_metadata, write_embedding

POINTS = np.array([[0.1, -2], [1 / 3, 1e-300], [5e22, 0]])


def test_the_file_is_plain_csv_with_formulas_guarded(tmp_path):
    path = tmp_path / "embedding.csv"
    write_embedding(
        path, ["=1+1", 'a,"b"', "-3"], POINTS, {"fit": np.array([0.5, np.nan, np.inf]), "kind": ["@x", "y", None]}
    )
    with path.open(newline="") as file:
        header, *rows = csv.reader(file)
    assert header == ["label", "x1", "x2", "fit", "kind"]
    assert [[row[0], *row[3:]] for row in rows] == [["'=1+1", "0.5", "'@x"], ['a,"b"', "", "y"], ["-3", "inf", ""]]
    assert_array_equal([[float(cell) for cell in row[1:3]] for row in rows], POINTS)
    labels, coordinates = read_embedding(path)
    assert labels == ["=1+1", 'a,"b"', "-3"]
    assert_array_equal(coordinates, POINTS)


LABELS = st.one_of(
    st.text("ab01 .,;|\t\n\"'=+-@#`%é", min_size=1, max_size=6).filter(lambda label: label == label.strip()),
    st.sampled_from(["NA", "nan", "001", "1e5", "Total", "label", "x1", "<b>x</b>", "sep=;", "```"]),
)
PROPERTY = settings(
    derandomize=True, max_examples=150, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)


@PROPERTY
@given(st.lists(LABELS, min_size=1, max_size=5, unique=True), st.integers(1, 3), st.data())
def test_any_labels_and_floats_read_back_unchanged(tmp_path, labels, dim, draws):
    floats = st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=dim, max_size=dim)
    coordinates = np.array([draws.draw(floats) for _ in labels])
    write_embedding(tmp_path / "embedding.csv", labels, coordinates)
    labels_back, coordinates_back = read_embedding(tmp_path / "embedding.csv")
    assert labels_back == labels
    assert_array_equal(coordinates_back, coordinates)


@PROPERTY
@given(st.lists(LABELS, min_size=2, max_size=5, unique=True), st.integers(0, 1000))
def test_a_written_matrix_reads_back_unchanged(read, labels, seed):
    upper = np.triu(np.random.default_rng(seed).random((len(labels), len(labels))), 1)
    data = read(csv_line(["label", *labels]).encode() + csv_rows(labels, upper + upper.T))
    assert data.labels == labels
    assert_array_equal(data, upper + upper.T)


@pytest.mark.parametrize(
    ("content", "labels"),
    [("0 1 / 1 0", None), ('"","V1","V2" / "a",0,1 / "b",1,0', ["a", "b"]), ("x;y;name / 0;1,0;a / 1;0;b", ["a", "b"])],
)
def test_coordinates_from_other_programs(save, content, labels):
    found, coordinates = read_embedding(save(content))
    assert found == labels
    assert_array_equal(coordinates, [[0, 1], [1, 0]])


def test_a_missing_coordinate_is_refused(save):
    with pytest.raises(InputError, match="line 3, column 2"):
        read_embedding(save("label,x1,x2 / a,1,2 / b,nan,3"))


@pytest.mark.parametrize(
    "content",
    [
        "sample-id\tsite\tdepth / #q2:types\tcategorical\tnumeric / 001\tgut\t1.5 / 002\tNA\t",
        "Samples / site;name;depth / gut;001;1,5 / NA;002;",
    ],
)
def test_metadata(save, content):
    labels, columns = read_metadata(save(content))
    assert (labels, columns["site"]) == (["001", "002"], ["gut", "NA"])
    assert_array_equal(columns["depth"], [1.5, np.nan])


def test_metadata_with_no_numbers(save):
    assert read_metadata(save("city,country / New York,US / Oslo,")) == (["New York", "Oslo"], {"country": ["US", ""]})
