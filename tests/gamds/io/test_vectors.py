"""Tables of vectors, and data that is in memory already."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import pdist, squareform
from sklearn.preprocessing import StandardScaler

from _userio.errors import InputError, InputWarning
from gamds.io import as_dissimilarities
from smacof.dissimilarities import BitStrings

VALUES = np.array([[1.5, 10], [2.5, 30], [4.0, 25], [0.5, 5], [3.25, 12]])
NAMES, KINDS = ["ant", "bee", "cat", "dog", "eel"], ["small", "small", "big", "big", "big"]
TABLE = "name,x,y,kind / ant,1.5,10,small / bee,2.5,30,small / cat,4.0,25,big / dog,.5,5,big / eel,3.25,12,big"
FRAME = pd.DataFrame({"name": NAMES, "x": VALUES[:, 0], "y": VALUES[:, 1], "kind": KINDS})


@pytest.mark.parametrize(
    "content",
    [
        TABLE,
        FRAME.to_csv(),
        FRAME[["kind", "x", "name", "y"]].to_csv(index=False),
        FRAME.to_csv(index_label="No", sep=";", decimal=","),
        FRAME.set_index("name").to_csv(index_label=False, sep=" "),
        FRAME.to_csv(index_label=False, sep="\t"),
        "Animals / ,size,, / " + TABLE,
        "who,size,size,who / " + TABLE,
        TABLE + " / Total,11.75,82,",
    ],
)
def test_text_columns_become_labels_and_colours(read, content):
    data = read(content)
    assert data.labels == NAMES
    assert data.annotations == {"kind": KINDS}
    assert_allclose(data, squareform(pdist(VALUES)))


@pytest.mark.parametrize(
    "content",
    [pd.DataFrame(VALUES).to_csv(index=index, header=header) for index, header in [(0, 0), (1, 1), (1, ["x", "y"])]],
)
def test_unlabelled_vectors(read, content):
    assert_array_equal(read(content).values, VALUES)


def test_a_header_of_years(read):
    data = read("name,2019,2020 / a,1,2 / b,3,5 / c,4,4")
    assert (data.labels, data.provenance["columns"]) == (list("abc"), ["2019", "2020"])


@pytest.mark.parametrize(
    "options", [{"columns": "y"}, {"columns": ["3"]}, {"exclude": "X"}, {"columns": "2-3", "exclude": "x"}]
)
def test_picking_columns(read, options):
    data = read(TABLE, **options)
    assert_array_equal(data.values, VALUES[:, 1:])
    assert set(data.annotations) == {"x", "kind"}


def test_standardizing_matches_scikit_learn(read):
    values = np.column_stack([VALUES, np.full(5, 0.1)])
    data = read(pd.DataFrame(values, columns=list("xyz")).to_csv(), standardize=True, metric="cityblock")
    assert_allclose(data, squareform(pdist(StandardScaler().fit_transform(values), "cityblock")))
    assert data.provenance["metric_chosen"]


@pytest.mark.parametrize("content", ["p,q / 1,0 / 1,1 / 0,1", "p,q / TRUE,FALSE / TRUE,TRUE / FALSE,TRUE"])
def test_presence_and_absence_become_bits(read, content):
    data = read(content, metric="jaccard")
    assert isinstance(data, BitStrings)
    assert_allclose(np.asarray(data)[0], [0, 0.5, 1])


def test_a_class_is_measured_with_a_warning_until_it_is_excluded(read):
    content = "x,y,phase / " + " / ".join(f"{k}.5,{k * k}.25,{k % 3}" for k in range(30))
    with pytest.warns(InputWarning, match="'phase' looks like a class.*--exclude"):
        assert read(content).values.shape == (30, 3)
    data = read(content, exclude="phase")
    assert data.values.shape == (30, 2)
    assert data.annotations["phase"][:4] == ["0", "1", "2", "0"]


@pytest.mark.parametrize(
    ("content", "message", "width"),
    [
        ("id,x,y / 17,1.5,2 / 42,3.5,4 / 5,1,1", "'id' looks like an id, so it labels", 2),
        ("x,y,patient_id / 1.5,2,17 / 3.5,4,42", "'patient_id' looks like an id", 3),
        ("name,x,mass / a,1.5,12 kg / b,2,13 kg / c,3,15 kg", "'mass' is not measured", 1),
        ("name,x,y,z / a,1.5,,1 / b,2,,7", "having no values: 'y'", 2),
        ("name,x,y / ,cm,kg / a,1.5,3 / b,2,4 / c,3,3", "line 2: taken for units", 2),
        ("name,x,y / a,1,2 / b,3,4 / Total,9,9", "'Total' was read as an object", 2),
        ("400,410,420 / .5,.25,.1 / .3,.2,.7", "read as column names.*--header no", 3),
    ],
)
def test_doubtful_columns_and_rows_draw_a_warning(read, content, message, width):
    with pytest.warns(InputWarning, match=message):
        assert read(content).values.shape[1] == width


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (TABLE.replace("30", ""), {}, r"line 3, column 3 \('y'\): the value is missing"),
        (TABLE.replace("30", "3O"), {}, "line 3, column 3.*'3O' is not a number"),
        (TABLE.replace("30", "1e999"), {}, "line 3, column 3.*infinite"),
        (TABLE.replace("2.5,30", "30"), {}, "line 3"),
        (TABLE.replace("cat", "ant"), {}, "'ant' is repeated.*--label-column none"),
        (TABLE, {"columns": "kind"}, "'small' is not a number"),
        (TABLE, {"exclude": "knd"}, "Did you mean 'kind'"),
        (TABLE, {"columns": "9"}, "numbered 1 to 4"),
        (TABLE, {"kind": "dissimilarities"}, "not a square"),
        (TABLE, {"symmetrize": "mean"}, "--symmetrize has no effect"),
        ("name,kind / a,x / b,y", {}, "no column of numbers"),
    ],
)
def test_faults_are_named(read, content, options, message):
    with pytest.raises(InputError, match=message):
        read(content, **options)


def test_the_callers_array_is_never_changed():
    given = np.array([[0, 1, 2], [1, 0, 2.2000000001], [np.nan, 2.2, 0]])
    before = given.copy()
    assert_allclose(as_dissimilarities(given, "precomputed"), [[0, 1, 2], [1, 0, 2.2], [2, 2.2, 0]])
    assert_array_equal(given, before)


@pytest.mark.parametrize(
    "form", [np.ndarray.tolist, squareform, np.asfortranarray, pd.DataFrame, np.int16, np.float32, np.tril, np.object_]
)
def test_precomputed_forms(rectangle, form):
    assert_array_equal(as_dissimilarities(form(rectangle), "precomputed"), rectangle)


@pytest.mark.parametrize("labels", [list("abcd"), [10, 20, 30, 40], [0, 1, 2, 3]])
def test_a_frame_is_matched_by_label(rectangle, labels):
    frame = pd.DataFrame(rectangle, labels, labels).iloc[:, [2, 0, 3, 1]]
    data = as_dissimilarities(frame, "precomputed")
    assert data.labels == list(map(str, labels))
    assert_array_equal(data, rectangle)


def test_a_frame_of_vectors():
    data = as_dissimilarities(FRAME.set_index("name"), "euclidean")
    assert (data.labels, data.annotations) == (NAMES, {"kind": KINDS})
    assert as_dissimilarities(FRAME, "euclidean").labels == NAMES
    assert_array_equal(as_dissimilarities(FRAME[["x", "y"]].iloc[[0, 0, 1]], "euclidean").values, VALUES[[0, 0, 1]])
    counted = pd.DataFrame({"n": [1, 2, 3], "x": [0.5, 0.1, 0.7]})
    assert_array_equal(as_dissimilarities(counted, "euclidean").values, counted)


@pytest.mark.parametrize(
    ("data", "metric", "message"),
    [
        ([[0, 2, 4], [4, 0, 5], [4, 5, 0]], "precomputed", r"\(0, 1\) is 2.*\(1, 0\) is 4"),
        ([[0, 1, 3], [0, 2, 4], [1, 2, 5], [2, 3, 1]], "precomputed", "must be square"),
        ([1, -2, 3], "precomputed", r"\(0, 2\): -2 is negative"),
        ([[0, 1], [1]], "precomputed", "equal length"),
        ([[1j, 2]], "euclidean", "not real numbers"),
        ([[1, np.nan]], "euclidean", "row 0, column 1.*NaN"),
        (np.zeros((0, 3)), "euclidean", "shape"),
    ],
)
def test_faults_in_memory_are_named(data, metric, message):
    with pytest.raises(InputError, match=message):
        as_dissimilarities(data, metric)
