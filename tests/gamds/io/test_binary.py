"""NumPy files, raw matrices, workbooks and Parquet."""

import gzip
import io
import os

import numpy as np
import openpyxl
import pandas as pd
import pytest
import scipy.sparse
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import pdist, squareform

from _userio.errors import InputError

LARGE = squareform(pdist(np.random.default_rng(0).random((600, 3))))


def written(write, *arguments, **keywords):
    buffer = io.BytesIO()
    write(buffer, *arguments, **keywords)
    return buffer.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return written(book.save)


@pytest.mark.parametrize("form", [np.array, squareform, np.float32, np.asfortranarray])
def test_a_sound_npy_file_is_mapped_and_not_copied(read, tmp_path, form):
    data = read(written(np.save, form(LARGE)))
    assert data.values.filename == tmp_path / "input"
    assert_allclose(data, LARGE, rtol=1e-6)


def test_a_npy_file_that_needs_mending_is_left_as_it_was(read, tmp_path):
    content = written(np.save, np.tril(LARGE).astype(">f8"))
    assert_array_equal(read(content), LARGE)
    assert (tmp_path / "input").read_bytes() == content
    assert_array_equal(read(gzip.compress(content, 1)), LARGE)


@pytest.mark.parametrize("cell", [(0, 1), (255, 256), (300, 599), (598, 599)])
def test_a_fault_is_found_in_any_tile(read, cell):
    faulty = LARGE.copy()
    faulty[cell[::-1]] = 9
    with pytest.raises(InputError, match=rf"cell \({cell[0]}, {cell[1]}\) is .* is 9\."):
        read(written(np.save, faulty))
    faulty[cell] = faulty[cell[::-1]] = -1
    with pytest.raises(InputError, match=rf"cell \({cell[0]}, {cell[1]}\): -1 is negative"):
        read(written(np.save, squareform(faulty)))


def test_npy_vectors(read):
    assert_array_equal(read(written(np.save, LARGE[:9, 20:24]), exclude="0").values, LARGE[:9, 21:24])


def test_npz_with_labels_or_several_arrays(read, rectangle):
    data = read(written(np.savez_compressed, d=rectangle, labels=list("abcd"), version=1))
    assert data.labels == list("abcd")
    assert_array_equal(data, rectangle)
    several = written(np.savez, near=rectangle, far=2 * rectangle)
    assert_array_equal(read(several, sheet="far"), 2 * rectangle)
    with pytest.raises(InputError, match=r"'near', 'far'.*--sheet"):
        read(several)


def test_pairs_that_a_sparse_matrix_does_not_store_are_missing(read):
    stored = scipy.sparse.csr_array(np.array([[0, 3, 0], [3, 0, 4], [0, 0, 0]]))
    assert_array_equal(read(written(scipy.sparse.save_npz, stored)), [[0, 3, np.nan], [3, 0, 4], [np.nan, 4, 0]])


@pytest.mark.parametrize("write", [np.save, np.savez])
def test_pickles_are_never_loaded(read, tmp_path, write):
    class Trap:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "sprung"),)

    with pytest.raises(InputError, match="pickled objects are never loaded"):
        read(written(write, np.array([Trap()])))
    assert not (tmp_path / "sprung").exists()


def test_a_header_cannot_claim_more_than_the_file_holds(read):
    header = {"descr": "<f8", "fortran_order": False, "shape": (10**9, 10**9)}
    with pytest.raises(InputError, match=r"not a whole \.npy file"):
        read(written(np.lib.format.write_array_header_1_0, header))


@pytest.mark.parametrize(("dtype", "scale"), [(">i2", 32767), ("<i2", 32767), (">f4", 1), ("<f4", 1), ("<f8", 1)])
def test_raw_matrices_are_recognized(read, dtype, scale):
    cells = (LARGE[:30, :30] / 2 * scale).astype(dtype)
    assert_allclose(read(cells.tobytes()), cells / scale)


def test_a_raw_matrix_that_fits_two_types_is_asked_about(read, rectangle):
    content = rectangle.astype(">i2").tobytes()
    with pytest.raises(InputError, match="--raw-type: int16-be, int16-le"):
        read(content)
    assert_array_equal(read(content, raw_type="int16-be", raw_scale=1), rectangle)
    with pytest.raises(InputError, match="30 bytes"):
        read(content[:-2], format="raw", raw_type="int16-be")


@pytest.mark.parametrize("labels", [["NA", "001", "a,b", "d"], [434, 445, 465, 472]])
@pytest.mark.parametrize("write", ["to_excel", "to_parquet"])
def test_what_pandas_writes(read, rectangle, write, labels):
    data = read(written(getattr(pd.DataFrame(rectangle / 8, labels, list(map(str, labels))), write)))
    assert data.labels == list(map(str, labels))
    assert_array_equal(data, rectangle / 8)


def test_parquet_vectors(read):
    frame = pd.DataFrame({"x": [1.5, 2, 3], "name": list("abc"), "y": [7, 2, 9], "kind": pd.Categorical(list("uuu"))})
    data = read(written(frame.to_parquet))
    assert (data.labels, data.annotations) == (list("abc"), {"kind": list("uuu")})
    assert_array_equal(data.values, frame[["x", "y"]])


def test_a_table_among_notes_and_margins(read):
    table = [
        [],
        [None, "Distances"],
        [None, None, "a", "b", "c"],
        [None, "a", 0],
        [None, "b", 3, 0],
        [None, "c", "4", 5.5, 0],
    ]
    data = read(workbook(notes=[["Read me"], ["version", 2]], data=table))
    assert_array_equal(data, [[0, 3, 4], [3, 0, 5.5], [4, 5.5, 0]])
    assert "sheet 'data'" in data.description


def test_sheets_are_chosen_and_named_in_errors(read):
    content = workbook(good=[[0, 1], [1, 0]], bad=[[0, -2], [-2, 0]])
    assert read(content, sheet=1).n == 2
    with pytest.raises(InputError, match="Choose one with --sheet"):
        read(content)
    with pytest.raises(InputError, match="sheet 'bad', row 1, column 2"):
        read(content, sheet="Bad")


def test_a_cell_in_the_far_corner_of_a_sheet_is_refused(read):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    with pytest.raises(InputError, match="past the limit"):
        read(written(book.save))
