"""Compiling in a second process, tried on small kernels of its own so that it can start cold."""

import os
import subprocess
import sys

PIECES = """
import os
import numpy as np
from smacof.kernels.compiled import kernel

@kernel
def double(values):
    return 2 * values[0]

@kernel
def triple(values):
    return 3 * values[0]

def first():
    double(np.ones(1))

def last():
    triple(np.ones(1))
    with open("helpers.txt", "a") as file:
        print(os.getpid(), file=file)

def failing():
    raise RuntimeError
"""
PROGRAM = """
import os, sys
import numpy as np, pieces
from smacof.kernels.side_by_side import compile_side_by_side

compile_side_by_side([pieces.first, eval(sys.argv[1])])
assert pieces.triple(np.ones(1)) == 3
print(os.getpid(), "loaded" if pieces.triple.stats.cache_hits else "compiled")
"""


def run(folder, last, cache="cache"):
    (folder / "pieces.py").write_text(PIECES)
    (folder / "program.py").write_text(PROGRAM)
    environment = {**os.environ, "GAMDS_CACHE_DIR": str(folder / cache)}
    command = [sys.executable, "program.py", last]
    return subprocess.run(command, cwd=folder, env=environment, stdout=-1, text=True, check=True).stdout.split()


def test_another_process_compiles_the_last_piece_but_only_on_a_cold_cache(tmp_path):
    process, outcome = run(tmp_path, "pieces.last")
    helpers = (tmp_path / "helpers.txt").read_text().split()
    assert outcome == "loaded" and len(helpers) == 1 and helpers != [process]
    run(tmp_path, "pieces.last")
    assert (tmp_path / "helpers.txt").read_text().split() == helpers


def test_a_piece_that_fails_or_cannot_travel_is_compiled_when_it_is_needed(tmp_path):
    assert run(tmp_path, "pieces.failing")[1] == "compiled"
    assert run(tmp_path, "lambda: pieces.last()", "other cache")[1] == "compiled"
