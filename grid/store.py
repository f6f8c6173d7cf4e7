"""The job folder, which holds all that one command leaves for the next. docs/grid.md describes its format."""

import dataclasses
import fcntl
import json
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from _userio.atomic import write_json
from _userio.errors import InputError
from grid.job import Run
from grid.site import Site
from grid.state import State

FORMAT = 1
STATE_FILE = "job.json"
LOCK_FILE = ".lock"

T = TypeVar("T")


@dataclass
class Task:
    """A run at a site, and the last that was seen of it.

    `number` counts from 1 at the site, and `index` from 0 in the job. `attempt` and `collected` number attempts.
    """

    number: int
    run: Run
    index: int
    attempt: int = 0
    collected: int = 0
    state: State = State.UNSENT
    reason: str = ""
    error_log: str = ""
    waiting_seconds: int | None = None
    seconds: int | None = None


@dataclass
class Attempt:
    """One submission. It is stored before it is made, and is open until it has an `id` or is `abandoned`."""

    number: int
    tasks: tuple[int, ...]
    token: str
    id: str | None = None
    submitted: int | None = None
    abandoned: bool = False
    cancelled: bool = False

    @property
    def folder(self) -> str:
        return f"attempt-{self.number}"

    @property
    def is_open(self) -> bool:
        return self.id is None and not self.abandoned


@dataclass
class Share:
    """The part of a job that one site runs."""

    site: Site
    tasks: list[Task]
    attempts: list[Attempt] = field(default_factory=list)

    @property
    def is_placed(self) -> bool:
        """The site has, or may have, accepted something."""
        return not all(attempt.abandoned for attempt in self.attempts)


class JobFolder:
    def __init__(self, path: Path) -> None:
        self.path = path.absolute()
        # The name of the job's folder on other machines, and a fingerprint of its commands and inputs.
        self.id = self.digest = ""
        self.shares: list[Share] = []
        self._saving = threading.Lock()

    def outputs(self, share: Share) -> Path:
        return self.path / "outputs" / share.site.name

    def save(self) -> None:
        with self._saving:
            shares = [dataclasses.asdict(share) for share in self.shares]
            write_json(
                self.path / STATE_FILE, {"format": FORMAT, "id": self.id, "digest": self.digest, "shares": shares}
            )

    def load(self) -> None:
        path = self.path / STATE_FILE
        try:
            stored = json.loads(path.read_bytes())
            if (version := stored["format"]) == FORMAT:
                self.id, self.digest = stored["id"], stored["digest"]
                self.shares = [_share(share) for share in stored["shares"]]
        except (ValueError, KeyError, TypeError, AttributeError) as problem:
            raise InputError(f"{path} is damaged ({problem!r}). Restore it, or submit into a new folder.") from None
        if version != FORMAT:
            raise InputError(f"{path} has format {version}, and this version reads format {FORMAT}. Use a newer one.")


@contextmanager
def opened(path: Path | str, create: bool = False) -> Iterator[JobFolder]:
    """The folder, locked against other commands, which wait their turn."""
    folder = JobFolder(Path(path))
    state_file = folder.path / STATE_FILE
    if not create and not state_file.is_file():
        raise InputError(f"{path} is not a job folder: it has no {STATE_FILE}. Name the folder that submit made.")
    try:
        folder.path.mkdir(parents=True, exist_ok=True)
        # An interrupted first submit may leave the lock, and files that it will write again.
        if not state_file.exists() and not (folder.path / LOCK_FILE).exists() and any(folder.path.iterdir()):
            raise InputError(f"{path} holds other files. Choose a new or empty folder for the job.")
        lock = (folder.path / LOCK_FILE).open("a")
    except OSError as problem:
        raise InputError(
            f"{path} cannot be a job folder: {problem.strerror}. Choose one that you can write to."
        ) from None
    with lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if state_file.exists():
            folder.load()
        yield folder


def _share(stored: dict[str, Any]) -> Share:
    tasks = [
        Task(**task | {"run": _revive(Run, task["run"]), "state": State(task["state"])}) for task in stored["tasks"]
    ]
    return Share(_revive(Site, stored["site"]), tasks, [_revive(Attempt, attempt) for attempt in stored["attempts"]])


def _revive(kind: type[T], stored: dict[str, Any]) -> T:
    return kind(**{name: tuple(value) if isinstance(value, list) else value for name, value in stored.items()})
