"""The paths that only large inputs take, reached by lowering their thresholds; and the limits."""

import gzip
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from scipy.spatial.distance import pdist, squareform

from _userio import text
from _userio.errors import InputError
from gamds.io import labels, read_embedding, storage, write_embedding

VALUES = np.random.default_rng(0).normal(size=(6000, 3))
NAMES = [f"object_{index}" for index in range(len(VALUES))]
MATRIX = squareform(pdist(VALUES[:300]))


@pytest.fixture(autouse=True)
def _small_thresholds(monkeypatch):
    monkeypatch.setattr(text, "BLOCK_BYTES", 30_000)
    monkeypatch.setattr(storage, "IN_MEMORY_BYTES", 10_000)
    monkeypatch.setattr(storage, "CHUNK_CELLS", 5000)
    monkeypatch.setattr(labels, "PACK_ABOVE", 1000)
    monkeypatch.setattr(labels, "_CHUNK", 700)


@pytest.mark.parametrize("style", [{}, {"sep": " "}, {"sep": ";", "decimal": ","}, {"quoting": 2}])
def test_a_long_table_is_spooled(read, style):
    frame = pd.DataFrame(VALUES, pd.Index(NAMES, name="name"), list("xyz"))
    frame.insert(1, "kind", ["even", "odd"] * 3000)
    data = read(frame.to_csv(**style).replace("\nobject_4000", "\n\nobject_4000"))
    assert isinstance(data.values, np.memmap)
    assert_array_equal(data.values, VALUES)
    assert (data.labels, data.annotations["kind"]) == (NAMES, list(frame["kind"]))


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("late,1,x,3", r"line 5002, column 3 \('y'\): 'x'"),
        ("late,1,,3", r"line 5002, column 3 \('y'\): the value is missing"),
        ("late,1,2", "line 5002: this row has 3 cells"),
        ("object_12,1,2,3", "line 5002: the label 'object_12' is repeated from .*line 14"),
        (",1,2,3", "line 5002: the label is empty"),
    ],
)
def test_a_fault_far_down_is_placed(read, row, message):
    lines = pd.DataFrame(VALUES, NAMES, list("xyz")).to_csv().splitlines()
    lines[5001] = row
    with pytest.raises(InputError, match=message):
        read("\n".join(lines))


def test_a_decimal_comma_that_first_shows_far_down(read):
    assert read("x;y\n" + "20;30\n" * 5000 + "1,5;2\n").values[-1].tolist() == [1.5, 2]


@pytest.mark.parametrize("part", [np.array, lambda values: np.where(np.tri(len(values)), values, np.nan)])
def test_a_wide_matrix(read, part):
    assert_array_equal(read(pd.DataFrame(part(MATRIX), NAMES[:300], NAMES[:300]).to_csv()), MATRIX)


def test_many_fingerprints_from_file_to_embedding(read, tmp_path):
    keys = np.random.default_rng(1).integers(0, 256, (len(NAMES), 16), np.uint8)
    names = [*NAMES[:3000], "=né, ou", *NAMES[3001:]]
    data = read("#FPS1\n" + "".join(f"{key.tobytes().hex()}\t{name}\n" for key, name in zip(keys, names, strict=True)))
    assert isinstance(data.words, np.memmap)
    assert_array_equal(data.words.view(np.uint8), keys)
    assert (list(data.labels), data.labels[-1], data.labels[5:50:9]) == (names, names[-1], names[5:50:9])
    write_embedding(tmp_path / "embedding.csv", data.labels, VALUES)
    labels_back, coordinates = read_embedding(tmp_path / "embedding.csv")
    assert labels_back == names
    assert_array_equal(coordinates, VALUES)


CAPPED = """
import resource, sys
from gamds import io
from _userio.errors import InputError
resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30))
for path in sys.argv[1:]:
    try:
        io.read(path)
    except InputError as problem:
        print(problem)
"""


def test_hostile_sizes_are_refused_under_a_cap_on_memory(save):
    hostile = {
        "line longer than": gzip.compress(b"1," * 2**19) * 2000,
        "more cells than": b"1," * 10**7,
        "far longer than": b"1,2\n" * 200_000 + b"1," * 500_000 + b"1\n",
        "promises 1,000,000,000": b"1000000000\na\nb 1\nc 1 2\n",
    }
    paths = [save(content, str(index)) for index, content in enumerate(hostile.values())]
    run = subprocess.run([sys.executable, "-c", CAPPED, *paths], capture_output=True, text=True, check=True)
    for expected, message in zip(hostile, run.stdout.splitlines(), strict=True):
        assert expected in message


def test_a_small_csv_and_the_options_import_nothing_heavy(save):
    script = (
        "import sys; from gamds.io import ReadOptions; assert 'numpy' not in sys.modules; from gamds.io import read; "
        "read(sys.argv[1]); assert not {'pandas', 'pyarrow', 'scipy', 'numba'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script, save("0,1 / 1,0")], check=True)


ON_RANKS = """
import sys
from pathlib import Path
import numpy as np
from gamds.io import ReadOptions, read_weights, read_with, storage
from smacof.parallel import Team, launched_world

storage.IN_MEMORY_BYTES = storage.SMALL_BYTES = 10_000
team, folder = Team(1, launched_world()), Path(sys.argv[1])
expected = np.load(folder / "sound.npy")
for source in "-", *(folder / name for name in ("sound.npy", "triangle.npy", "matrix.csv")):
    data = read_with(source, ReadOptions(), team, scratch=folder / "scratch")
    if source != "-":
        assert isinstance(data.values, np.memmap) and np.array_equal(data, expected), source
weights = read_weights(folder / "matrix.csv", data.subset(np.arange(300)[::-1]), None, team, scratch=folder / "scratch")
assert np.array_equal(weights, expected[::-1, ::-1])
molecules = read_with(folder / "few.smi", ReadOptions(), team)
assert np.array_equal(molecules.words, read_with(folder / "few.smi", ReadOptions()).words)
try:
    read_with(folder / "faulty.npy", ReadOptions(), team)
except ValueError as problem:
    assert "cell (298, 299)" in str(problem)
    (folder / f"done{team.world.rank}").touch()
"""


def test_three_ranks_read_alike_and_leave_nothing_behind(tmp_path, save):
    faulty = MATRIX.copy()
    faulty[298, 299] = 99
    for name, values in ("sound", MATRIX), ("triangle", np.triu(MATRIX)), ("faulty", faulty):
        np.save(tmp_path / name, values)
    pd.DataFrame(MATRIX, NAMES[:300], NAMES[:300]).to_csv(tmp_path / "matrix.csv")
    save("CCO a / c1ccccc1 b", "few.smi")
    (tmp_path / "scratch").mkdir()
    command = [Path(sys.executable).with_name("mpiexec"), "-n", "3", sys.executable, "-m", "mpi4py"]
    subprocess.run(
        [*command, save(ON_RANKS.encode(), "ranks.py"), tmp_path], input=b"0,1\n1,0\n", check=True, timeout=120
    )
    assert len(list(tmp_path.glob("done*"))) == 3
    assert not list((tmp_path / "scratch").iterdir())
