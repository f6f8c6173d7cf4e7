"""The folder that a command's results go into. docs/formats.md describes its files."""

import json
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from _userio.atomic import write_json
from _userio.errors import InputError

#: Of result.json, and of the folder as a whole.
FORMAT = 1
RESULT, EMBEDDING = "result.json", "embedding.csv"
_WORK = "checkpoint"
#: Whatever an earlier result may have left, and a new one must not inherit.
_OWN_FILES = (
    *(RESULT, EMBEDDING, "report.html", "map.npz", "diagnostics.npz", "distances.npy"),
    *("modes.csv", "responsibilities.npy", "clusters.csv", "fit.csv"),
)


def read_json(path: Path, newest: int) -> dict[str, Any]:
    """A JSON file of ours whose format is no newer than this release knows."""
    try:
        content = json.loads(path.read_text(encoding="utf-8"))
        version = int(content["format"])
    except FileNotFoundError:
        raise InputError(f"{path.parent} has no {path.name}. Give a folder that gamds wrote.") from None
    except (OSError, ValueError, KeyError, TypeError):
        raise InputError(f"{path} is damaged, or was not written by gamds.") from None
    if version > newest:
        raise InputError(f"{path} has format {version}, from a later release. Upgrade gamds to open it.")
    return content


def require_room(place: Path, n_bytes: float) -> None:
    free = shutil.disk_usage(place).free
    if n_bytes > free:
        raise InputError(
            f"the results need {n_bytes / 1e6:,.0f} MB in {place}, but {free / 1e6:,.0f} MB are free. "
            "Make room, or choose another -o."
        )


class RunFolder:
    """An unfinished run keeps everything in `work`, so that an earlier result stays whole until the new one is."""

    def __init__(self, path: Path) -> None:
        self.path, self.work = path, path / _WORK
        self._is_new = False

    def result(self) -> dict[str, Any]:
        return read_json(self.path / RESULT, FORMAT)

    @property
    def has_result(self) -> bool:
        return (self.path / RESULT).exists() or (self.path / EMBEDDING).exists()

    def prepare(self, overwrite: bool) -> None:
        """Find out now, and not after a long run, whether results can go here."""
        if self.has_result and not overwrite:
            raise InputError(f"{self.path} holds a result already. Choose another -o, or say --overwrite.")
        self._is_new = not self.path.exists()
        try:
            self.work.mkdir(parents=True, exist_ok=True)
            write_json(self.work / ".probe", {})
            (self.work / ".probe").unlink()
        except OSError as problem:
            raise InputError(f"cannot write to {self.path} ({problem.strerror}). Choose another -o.") from None

    def tidy(self) -> None:
        """Remove the folders that this run made, if it left nothing in them."""
        with suppress(OSError):
            self.work.rmdir()
            if self._is_new:
                self.path.rmdir()

    @contextmanager
    def publishing(self, summary: dict[str, Any]) -> Iterator[Path]:
        """Yield a folder to write results into. They then replace the earlier ones by renaming, result.json last."""
        staging = self.work / "staging"
        shutil.rmtree(staging, ignore_errors=True)
        staging.mkdir()
        try:
            yield staging
            write_json(staging / RESULT, {"format": FORMAT, **summary})
            for name in _OWN_FILES if self.has_result else ():
                if not (staging / name).exists():
                    (self.path / name).unlink(missing_ok=True)
            for file in sorted(staging.iterdir(), key=lambda file: file.name == RESULT):
                os.replace(file, self.path / file.name)
        finally:
            shutil.rmtree(staging, ignore_errors=True)
