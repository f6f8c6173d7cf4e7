import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from _userio.errors import InputError
from gamds.io import ReadOptions, read_weights

WEIGHTS = np.array([[0, 1, 4], [1, 0, 2], [4, 2, 0]], float)


@pytest.fixture
def data(read):
    return read(",a,b,c / a,0,1,3 / b,1,0,1 / c,3,1,0")


@pytest.mark.parametrize(
    "content",
    [
        "0,1,4 / 1,0,2 / 4,2,0",
        "1,1,4 / 1,1,2 / 4,2,1",
        ",c,a,b / b,2,1,0 / c,0,4,2 / a,4,0,1",
        ",c,z,a,b / c,0,9,4,2 / z,9,0,9,9 / a,4,9,0,1 / b,2,9,1,0",
        "1 / 4 2",
        "1 / 1 1 / 4 2 1",
        "1 / 4 / 2",
        "3 / c / b 2 / a 4 1",
        "c b 2 / a c 4 / b a 1",
        "from,to,weight / c,b,2 / a,c,4 / b,a,1",
    ],
)
def test_any_form_of_matrix_is_put_in_the_datas_order(save, data, content):
    weights = read_weights(save(content, "weights"), data, ReadOptions())
    assert weights.labels == data.labels
    assert_array_equal(weights, WEIGHTS)


def test_arrays_and_frames(data):
    assert_array_equal(read_weights(np.ones((3, 3)), data), 1 - np.eye(3))
    frame = pd.DataFrame(WEIGHTS, list("abc"), list("abc")).iloc[::-1]
    assert_array_equal(read_weights(frame, data), WEIGHTS)


def test_a_missing_weight_is_zero(save, data):
    assert np.asarray(read_weights(save("0,NA,4 / NA,0,2 / 4,2,0", "weights"), data))[0].tolist() == [0, 0, 4]


def test_the_datas_spelling_carries_over_where_it_applies(save, data, tmp_path):
    options = ReadOptions(decimal="comma", kind="similarities")
    assert np.asarray(read_weights(save("0;1,000;4 / 1,000;0;2 / 4;2;0", "weights"), data, options))[0, 1] == 1
    np.save(tmp_path / "weights.npy", WEIGHTS)
    assert_array_equal(read_weights(tmp_path / "weights.npy", data, options), WEIGHTS)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("0,1 / 1,0", "weights for 2 objects, but the data has 3"),
        (",a,b,x / a,0,1,1 / b,1,0,1 / x,1,1,0", "no weights for 'c'"),
        ("a b 1 / b x 2", "weights for 'x'"),
        ("0,-1,4 / -1,0,2 / 4,2,0", "line 1, column 2.*which weights cannot be"),
        ("0,1,4 / 2,0,2 / 4,2,0", "--symmetrize"),
        (">a / ACGT", "cannot give weights"),
    ],
)
def test_faults_are_named(save, data, content, message):
    with pytest.raises(InputError, match=message):
        read_weights(save(content, "weights"), data)
