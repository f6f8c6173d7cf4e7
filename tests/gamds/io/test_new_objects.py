import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from _userio.errors import InputError
from gamds.io import CrossTable, ReadOptions, as_cross_table, read_new

SQUARE = ",a,b,c,d / a,0,3,5,4 / b,3,0,4,5 / c,5,4,0,3 / d,4,5,3,0"
BARE = "0,3,5,4 / 3,0,4,5 / 5,4,0,3 / 4,5,3,0"
VECTORS = "name,x,y,code / a,1,10,7 / b,3,30,9"


@pytest.fixture
def place(read, save):
    def place(mapped, new, mapped_options=None, **options):
        data = read(mapped, **mapped_options or {})
        provenance = json.loads(json.dumps(data.provenance))
        return read_new(save(new, "new"), data.labels, provenance, ReadOptions(**options))

    return place


@pytest.mark.parametrize(
    ("mapped", "new", "label"),
    [
        (SQUARE, "6,3,5,7.2", "0"),
        (SQUARE, "p 6 3 5 7.2", "p"),
        (SQUARE, "d,c,b,a / 7.2,5,3,6", "0"),
        (SQUARE, ",b,a,d,c / p,3,6,7.2,5", "p"),
        (SQUARE, "label;a;b;c;d / 17;6;3;5;7,2", "17"),
        (SQUARE, "a b c d / p 6 3 5 7.2", "p"),
        (SQUARE, "p a 6 / p b 3 / c p 5 / p d 7.2 / a b 3", "p"),
        (SQUARE, "5 / a / b 3 / c 5 4 / d 4 5 3 / p 6 3 5 7.2", "p"),
        (BARE, "6,3,5,7.2", "0"),
        (BARE, "0,1,2,3 / 6,3,5,7.2", "0"),
        (BARE, ",3,2,1,0 / 9,7.2,5,3,6", "9"),
        (BARE, "V1,V2,V3,V4 / 6,3,5,7.2", "0"),
        (BARE, "p 0 6 / p 1 3 / p 2 5 / p 3 7.2", "p"),
    ],
)
def test_one_row_of_dissimilarities(place, mapped, new, label):
    table = place(mapped, new)
    assert table.labels == [label]
    assert_array_equal(table.values, [[6, 3, 5, 7.2]])


def test_absent_columns_and_cells_are_missing(place):
    table = place(SQUARE, ",d,a,b / p,1,2, / q,NA,4,5")
    assert_array_equal(table.values, [[2, np.nan, np.nan, 1], [4, 5, np.nan, np.nan]])


@pytest.mark.parametrize("mapped", [SQUARE, BARE, ",1,2,3,4 / 1,0,3,5,4 / 2,3,0,4,5 / 3,5,4,0,3 / 4,4,5,3,0"])
def test_the_maps_own_file_can_be_placed(place, mapped, rectangle):
    assert_array_equal(place(mapped, mapped).values, rectangle)


def test_similarities_convert_as_the_maps_did(place):
    table = place("9,5,2 / 5,9,4 / 2,4,9", "1,2,3", {"kind": "similarities"})
    assert_array_equal(table.values, [[8, 7, 6]])


def test_cross_tables_in_memory():
    assert_array_equal(as_cross_table([1, 2, 3], list("abc")).values, [[1, 2, 3]])
    table = as_cross_table(pd.DataFrame([[1, 2]], ["p"], ["c", "a"]), list("abc"))
    assert table.labels == ["p"]
    assert_array_equal(table.values, [[2, np.nan, 1]])


@pytest.mark.parametrize("new", ["y,name,extra,x / 40,p,5.5,2", "p,2,40", "p,2,40,8"])
def test_vectors_take_the_maps_columns_and_scaling(place, new):
    data = place(VECTORS, new, {"exclude": "code", "standardize": True, "metric": "cityblock"})
    assert (data.labels, data.metric) == (["p"], "cityblock")
    assert_allclose(data.values, [[0, 2]])


def test_any_map_takes_dissimilarities(place):
    assert isinstance(place(VECTORS, "a,b / 1,2", kind="dissimilarities"), CrossTable)


def test_fingerprints_and_sequences(place):
    assert place("CCO a / CCN b", "CCCl p").n_bits == 166
    assert place("#FPS1 / 0f\ta / f0\tb", "#FPS1 / 11\tp", {"metric": "hamming"}).metric == "hamming"
    assert not place(">a / ACGT / >b / ACG", ">p / AC-T").aligned


@pytest.mark.parametrize(
    ("mapped", "new", "options", "message"),
    [
        (SQUARE, "1,2,3", {}, "3 columns of numbers, but the map has 4"),
        (SQUARE, "a,b,e / 1,2,3", {}, "no object 'e'"),
        (SQUARE, "w,x,y,z / 1,2,3,4", {}, "no column is labelled like"),
        (SQUARE, "a,b,a / 1,2,3", {}, "'a' is repeated"),
        (SQUARE, ",a,b / p,1,-2", {}, "line 2, column 3.*negative"),
        (SQUARE, ",a,b / p,1,2 / q,NA,NA", {}, "line 3: 'q' has no value"),
        (SQUARE, "p a 1 / p b 2 / p e 3", {}, r"line 3: pair \('p', 'e'\)"),
        (SQUARE, "1,2,3,4", {"kind": "vectors"}, "not vectors"),
        (VECTORS, "name,x,code / p,1,2", {}, "lacks the map's columns 'y'"),
        (VECTORS, "1,2", {}, "2 columns of numbers, but the map's vectors have 3"),
        (VECTORS, "1,2,3", {"metric": "cosine"}, "--metric is fixed by the map"),
        (VECTORS, ">p / ACGT", {}, "made from vectors"),
        ("#FPS1 / 0f\ta / f0\tb", "#FPS1 / 1111\tp", {}, "16 bits, but the map's have 8"),
        (">a / AC-T / >b / ACGT", ">p / ACG", {}, "3 positions"),
    ],
)
def test_faults_are_named(place, mapped, new, options, message):
    with pytest.raises(InputError, match=message):
        place(mapped, new, **options)
