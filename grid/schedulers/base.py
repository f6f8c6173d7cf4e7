"""What every scheduler supplies: files to submit, commands, and the meaning of their output."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar, NamedTuple

from grid.shell import Shell, SiteError
from grid.state import State
from grid.store import Attempt
from grid.wrapper import Batch


class Refusal(SiteError):
    """The site answered, and cannot run a job of this shape."""


class Sighting(NamedTuple):
    """A task's state, and the reason for it."""

    state: State
    reason: str = ""


class Scheduler(ABC):
    unused_site_fields: ClassVar[tuple[str, ...]] = ()
    # JDL attributes that we cannot honour, but this scheduler's own service can.
    passed_attributes: ClassVar[tuple[str, ...]] = ()
    evaluates_requirements: ClassVar[bool] = False

    def __init__(self, shell: Shell) -> None:
        self.shell, self.site = shell, shell.site

    @classmethod
    @abstractmethod
    def render(cls, batch: Batch) -> dict[str, str]:
        """Text by file name, the file to submit first. Needs no cluster."""

    def check(self, batch: Batch) -> None:
        """Raise a Refusal if the site says that it can never run the batch, and a SiteError if it cannot say."""
        self.shell.run(":")

    @abstractmethod
    def submit_command(self, batch: Batch, attempt: Attempt) -> str:
        """Shell text that submits the rendered files from the share's folder."""

    @abstractmethod
    def parse_id(self, answer: str) -> str | None:
        """The job's id, in what the submit command printed."""

    def find(self, attempt: Attempt) -> str | None:
        """The id of a job that was accepted although the submit command did not say so."""
        return None

    @abstractmethod
    def poll(self, attempt: Attempt, tasks: Sequence[int]) -> dict[int, Sighting]:
        """What the scheduler says of `tasks`. One that it has forgotten is left out; silence is a SiteError."""

    @abstractmethod
    def cancel(self, attempt: Attempt) -> None: ...
