"""What a running command shows, and the signals that it heeds."""

import signal
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from smacof.progress import Progress

_QUIET_SECONDS = 0.7  # a run that is over sooner shows no bar
_LOG_SECONDS = 30  # between lines, when standard error is a file


def say(message: str) -> None:
    print(message, file=sys.stderr)


@contextmanager
def drawing() -> Iterator[None]:
    """A failure to draw is a warning: it must not cost the result."""
    try:
        yield
    except Exception as problem:
        say(f"gamds: warning: the map is saved, but its report could not be drawn: {problem!r}")


class ProgressBar:
    """A callback that shows each stage: by its steps if their number is known, or else against the time limit."""

    def __init__(self, shown: bool, time_limit: float | None = None) -> None:
        self._time_limit = time_limit
        self._bar: Any = None
        self._stage: str | None = None
        self._is_terminal = sys.stderr.isatty()
        self._due = time.monotonic() + (
            float("inf") if not shown else _QUIET_SECONDS if self._is_terminal else _LOG_SECONDS
        )

    def __call__(self, progress: "Progress") -> None:
        if time.monotonic() < self._due:
            return
        from tqdm import tqdm

        self._due = time.monotonic() + (0.1 if self._is_terminal else _LOG_SECONDS)
        done, total = (progress.step, progress.steps) if progress.steps else (progress.seconds, self._time_limit)
        note = f"step {progress.step:,}" + ("" if progress.value is None else f", best {progress.value:.6g}")
        if not self._is_terminal:
            say(f"{progress.stage}: {note}" + (f", {done / total:.0%} done" if total else ""))
            return
        if progress.stage != self._stage:
            self.close()
            layout = (
                "{desc}: {percentage:3.0f}%|{bar}| {elapsed}<{remaining}{postfix}"
                if total
                else "{desc}: {elapsed}{postfix}"
            )
            self._stage = progress.stage
            self._bar = tqdm(desc=progress.stage, total=total, initial=done, bar_format=layout, leave=False)
        self._bar.n = min(done, total or done)
        self._bar.set_postfix_str(note)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
        self._bar = self._stage = None


@contextmanager
def stop_signals() -> Iterator[Callable[[], bool]]:
    """Yield a test of whether SIGTERM, SIGUSR1 or Ctrl-C has asked for a stop. A second Ctrl-C does not wait."""
    received: set[int] = set()

    def note(number: int, frame: Any) -> None:
        if number == signal.SIGINT and number in received:
            raise KeyboardInterrupt
        received.add(number)

    usual = {number: signal.signal(number, note) for number in (signal.SIGTERM, signal.SIGUSR1, signal.SIGINT)}
    try:
        yield lambda: bool(received)
    finally:
        for number, handler in usual.items():
            signal.signal(number, handler)
