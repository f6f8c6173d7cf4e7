"""What a job is, with no word of any scheduler."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath

MAX_RUNS = 10_000
MAX_COUNT = 10_000_000
# A sweep multiplies its command, so a small file could otherwise ask for gigabytes.
MAX_EXPANDED_CHARACTERS = 32 << 20
LONGEST_WARNING = 60


@dataclass(frozen=True)
class Input:
    """A file or folder on this machine, and its path in the folder where the command runs."""

    source: Path
    name: str
    executable: bool = False


@dataclass(frozen=True)
class Run:
    """One execution of the command. `values` says which point of a sweep it is.

    `outputs` and the three streams are paths in the folder where it runs.
    """

    command: tuple[str, ...]
    outputs: tuple[str, ...] = ()
    environment: Mapping[str, str] = field(default_factory=dict)
    values: Mapping[str, str] = field(default_factory=dict)
    stdin: str | None = None
    stdout: str | None = None
    stderr: str | None = None


@dataclass(frozen=True)
class Job:
    """A job, as `read_job` returns it. Times are in seconds; `threads` and `memory` (bytes) are for each rank.

    `requirements` are ClassAd expressions that a site must meet. `attributes` are JDL attributes, as
    ClassAd text, which only a gLite or DIRAC service can act on.
    """

    name: str
    runs: tuple[Run, ...]
    inputs: tuple[Input, ...] = ()
    ranks: int = 1
    threads: int = 1
    walltime: int | None = None
    warn_before: int | None = None
    memory: int | None = None
    use_launcher: bool = True
    requirements: tuple[str, ...] = ()
    attributes: Mapping[str, str] = field(default_factory=dict)
    source: Path | None = None

    @property
    def cores(self) -> int:
        return self.ranks * self.threads

    @property
    def label(self) -> str:
        """The name in characters that mean nothing to any scheduler."""
        return re.sub(r"[^A-Za-z0-9.]+", "-", self.name).strip("-")[:60] or "job"

    def warning_seconds(self, walltime: int | None) -> int:
        """How long before `walltime` the command gets SIGUSR1; 0 for never."""
        if self.warn_before is not None:
            return self.warn_before
        return LONGEST_WARNING if walltime is None else min(LONGEST_WARNING, max(1, walltime // 4))


def checked_text(text: str) -> str:
    """`text`, if a script can carry it."""
    for character, name in ("\n", "a newline"), ("\0", "a NUL character"):
        if character in text:
            raise ValueError(f"{text[:60]!r} holds {name}, which a job cannot carry. Remove it.")
    if re.search("[\ud800-\udfff]", text):
        raise ValueError(f"{text[:60]!r} is not valid Unicode. Write the character itself, in UTF-8.")
    return text


def checked_inner_path(text: str) -> str:
    """`text` as a tidy path, if it stays inside the folder where the command runs."""
    path = PurePosixPath(text)
    if not text or path.is_absolute() or ".." in path.parts:
        raise ValueError(
            f"'{text}' is not inside the folder where the command runs. Give a path without / or .. first."
        )
    return str(path)


def checked_variable(name: str) -> str:
    if not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", name):
        raise ValueError(f"'{name}' cannot name a variable. Use letters, digits and _, and start with a letter.")
    return name
