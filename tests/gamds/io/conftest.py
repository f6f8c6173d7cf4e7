import warnings

import numpy as np
import pytest

from _userio.errors import InputWarning
from gamds import io


@pytest.fixture(autouse=True)
def _no_unexpected_warnings():
    """An ordinary file must be read without a word, so a warning that a test does not expect fails it."""
    with warnings.catch_warnings():
        warnings.simplefilter("error", InputWarning)
        warnings.simplefilter("error", RuntimeWarning)
        yield


@pytest.fixture
def rectangle():
    """The distances between the corners of a 3 × 4 rectangle."""
    return np.array([[0, 3, 5, 4], [3, 0, 4, 5], [5, 4, 0, 3], [4, 5, 3, 0]], float)


@pytest.fixture
def save(tmp_path):
    """Write a file whose name says nothing of its format. In text, " / " stands for a line break."""

    def save(content, name="input"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.replace(" / ", "\n").encode())
        return path

    return save


@pytest.fixture
def read(save):
    return lambda content, **options: io.read(save(content), **options)
