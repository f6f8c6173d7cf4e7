"""Checkpoints: run.json says what run they belong to, and each part of its state is an .npz of plain arrays."""

import hashlib
import time
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from _userio.atomic import replacing, write_json
from _userio.errors import InputError
from gamds.io.run_folder import read_json
from gamds.options import FitOptions
from smacof import memory
from smacof.dissimilarities import Dissimilarities
from smacof.progress import Progress, State

_FORMAT = 1
_IDENTITY = "run.json"
_PART = "part-"
_SECONDS = "checkpoint_seconds"
#: Options that may change when a run is resumed: they say when to stop and who does the work, not what is solved.
_FREE = (
    "time_limit",
    "generations",
    "target",
    "max_iter",
    "tolerance",
    "threads",
    "islands",
    "mesh",
    "tile",
    "clusters",
)
_HASHED_WHOLE = 2**30  # bytes; of a larger array, evenly spaced stretches are hashed
_WRITING_SHARE = 0.05  # of the run's time, at most


def fingerprint(*sources: Any) -> str:
    """A digest of these dissimilarities, whatever file they came from."""
    digest = hashlib.sha256()
    for source in sources:
        if isinstance(source, Dissimilarities):
            digest.update(f"{source.n} {getattr(source, 'metric', '')}".encode())
            for array in source._arrays():
                step = max(1, 2**20 * len(array) // max(1, array.nbytes))
                for start in range(0, len(array), step * (1 + array.nbytes // _HASHED_WHOLE) ** 2):
                    digest.update(np.ascontiguousarray(array[start : start + step]).data)
                    memory.release(array)
    return digest.hexdigest()


class Checkpoints:
    """Each rank writes the parts that it owns, without a word to the others: one that dies costs only its own."""

    def __init__(self, folder: Path, interval: float) -> None:
        self._folder, self._interval = folder, interval
        self._latest: Progress | None = None
        self._started = time.monotonic()
        self._due = self._started + interval
        #: Solving time that earlier runs spent on this checkpoint.
        self.earlier_seconds = 0.0

    def identity(self) -> dict[str, Any] | None:
        """What the run that left the checkpoint said of itself, if there is one."""
        return read_json(self._folder / _IDENTITY, _FORMAT) if (self._folder / _IDENTITY).exists() else None

    def _parts(self) -> list[Path]:
        return sorted(self._folder.glob(f"{_PART}*.npz"))

    @property
    def has_progress(self) -> bool:
        return bool(self._parts())

    def begin(self, fingerprint: str, options: FitOptions) -> None:
        """Start a new run, forgetting any earlier one."""
        self.clear()
        write_json(
            self._folder / _IDENTITY, {"format": _FORMAT, "fingerprint": fingerprint, "options": options.as_json()}
        )

    def clear(self) -> None:
        for path in (
            *self._parts(),
            self._folder / _IDENTITY,
            *self._folder.glob("*distances.npy"),
            *self._folder.glob(f".*{_PART}*"),
        ):
            path.unlink(missing_ok=True)

    def load(self, fingerprint: str, options: FitOptions) -> State:
        """The state to go on from, if it belongs to this input and these options."""
        identity, cure = self.identity(), "Give the same again, or start afresh with --overwrite."
        assert identity is not None
        if identity["fingerprint"] != fingerprint:
            raise InputError(f"the checkpoint in {self._folder.parent} was made from other input. {cure}")
        for name, value in options.as_json().items():
            if name not in _FREE and (earlier := identity["options"].get(name, value)) != value:
                was = "without it" if earlier is None else f"with {earlier}"
                raise InputError(f"{options.flag(name)} differs from the checkpoint's, which was made {was}. {cure}")
        state = {}
        for path in self._parts():
            try:
                with np.load(path, allow_pickle=False) as stored:
                    state[path.stem.removeprefix(_PART)] = part = dict(stored)
                self.earlier_seconds = max(self.earlier_seconds, float(part.pop(_SECONDS)))
            except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
                raise InputError(f"{path} is damaged. Delete it to go on without that part.") from None
        return state

    def observe(self, progress: Progress) -> None:
        self._latest = progress
        if time.monotonic() >= self._due:
            self.save()

    def save(self) -> None:
        began = time.monotonic()
        for name, arrays in (self._latest.state() if self._latest else {}).items():
            with replacing(self._folder / f"{_PART}{name}.npz") as scratch:
                np.savez(scratch, **{**arrays, _SECONDS: self.earlier_seconds + self._latest.seconds})  # type: ignore
        now = time.monotonic()
        self._due = now + max(self._interval, (now - began) / _WRITING_SHARE)
