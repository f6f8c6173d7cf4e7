"""Arrays that go to an unlinked temporary file once they are large, so that reading never fills memory."""

import errno
import math
import os
import tempfile
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

import numpy as np
from numpy.typing import DTypeLike

from _userio.errors import InputError
from smacof.memory import release

SMALL_BYTES = 1 << 20
IN_MEMORY_BYTES = 32 << 20
CHUNK_CELLS = 1 << 20


@contextmanager
def temporary_space() -> Iterator[None]:
    try:
        yield
    except OSError as problem:
        if problem.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise
        raise InputError(
            f"{tempfile.gettempdir()} has no room for a working copy of the input. Set TMPDIR to a larger folder."
        ) from None


def allocate(shape: tuple[int, ...], dtype: DTypeLike = np.float64) -> np.ndarray:
    """Room for an array, with no values in it yet."""
    n_bytes = math.prod(shape) * np.dtype(dtype).itemsize
    if n_bytes <= IN_MEMORY_BYTES:
        return np.empty(shape, dtype)
    with temporary_space(), tempfile.TemporaryFile() as file:
        if hasattr(os, "posix_fallocate"):  # otherwise a full disk would show later, as a bus error
            os.posix_fallocate(file.fileno(), 0, n_bytes)
        return np.memmap(file, dtype, "r+", shape=shape)


def row_chunks(*arrays: np.ndarray) -> Iterator[slice]:
    """Slices of the rows of these arrays, whose mapped pages are dropped after each."""
    n_rows = len(arrays[0])
    step = max(1, CHUNK_CELLS // max(1, *(math.prod(array.shape[1:]) for array in arrays)))
    for start in range(0, n_rows, step):
        yield slice(start, min(start + step, n_rows))
        for array in arrays:
            release(array)


class Spool:
    """A flat array of unknown length, built by appending."""

    def __init__(self, dtype: DTypeLike = np.float64) -> None:
        self._dtype = np.dtype(dtype)
        self._held = bytearray()
        self._file: IO[bytes] | None = None

    def append(self, values: np.ndarray) -> None:
        data = np.ascontiguousarray(values, self._dtype).reshape(-1).data
        if self._file is None and len(self._held) + data.nbytes <= IN_MEMORY_BYTES:
            self._held += data
            return
        with temporary_space():
            if self._file is None:
                self._file = tempfile.TemporaryFile()  # noqa: SIM115
                weakref.finalize(self, self._file.close)
                self._file.write(self._held)
                self._held.clear()
            self._file.write(data)

    def finish(self) -> np.ndarray:
        if self._file is None:
            return np.frombuffer(self._held, self._dtype)
        with temporary_space(), self._file:
            self._file.flush()
            return np.memmap(self._file, self._dtype, "r+")
