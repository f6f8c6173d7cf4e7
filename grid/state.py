"""The states of a task, whatever its scheduler calls them."""

from enum import StrEnum


class State(StrEnum):
    UNSENT = "unsent"
    WAITING = "waiting"
    RUNNING = "running"
    UNKNOWN = "unknown"
    DONE = "done"
    INTERRUPTED = "interrupted"
    FAILED = "failed"
    CANCELLED = "cancelled"

    @property
    def active(self) -> bool:
        """The scheduler says that it holds the task."""
        return self in (State.WAITING, State.RUNNING)

    @property
    def ended(self) -> bool:
        return self in (State.DONE, State.INTERRUPTED, State.FAILED, State.CANCELLED)
