"""What can be done to a submitted job, knowing only its folder."""

import math
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from grid.broker import find_sites
from grid.courier import Courier, at_every_site
from grid.shell import SiteError
from grid.state import State
from grid.store import JobFolder, Share, Task, opened
from grid.wrapper import task_name

FIRST_PAUSE, LONGEST_PAUSE = 0.2, 30.0


@dataclass(frozen=True, kw_only=True)
class Report:
    """Where one task stands. `task` counts from 1 at each site; `values` is its point of the sweep.

    `outputs` is the folder of its collected outputs, if any. `problem` is why its site failed the last request.
    """

    site: str
    task: int
    values: Mapping[str, str]
    command: tuple[str, ...]
    state: State
    reason: str
    error_log: str
    scheduler_id: str | None
    waiting_seconds: int | None
    seconds: int | None
    outputs: Path | None
    problem: str | None


def status(folder: Path | str, names: Sequence[str] = (), *, ask: bool = True) -> list[Report]:
    """The tasks at the sites in `names`, or at all of them. Without `ask`, as they were last seen."""
    return _act(folder, names, Courier.refresh if ask else lambda _: None)


def cancel(folder: Path | str, names: Sequence[str] = ()) -> list[Report]:
    """Ask the schedulers to stop whatever waits or runs. A running task may take a while to save its work."""
    return _act(folder, names, Courier.cancel)


def collect(folder: Path | str, names: Sequence[str] = ()) -> list[Report]:
    """Fetch the outputs and logs of the tasks that have ended."""
    return _act(folder, names, Courier.fetch)


def wait(
    folder: Path | str,
    names: Sequence[str] = (),
    *,
    patience: float = 600,
    timeout: float = math.inf,
    watch: Callable[[list[Report]], object] | None = None,
) -> list[Report]:
    """Return when no task waits or runs, giving those in an unknown state `patience` seconds to show up.

    Return anyway after `timeout` seconds. `watch` is called with every round of reports.
    """
    started = last_seen = time.monotonic()
    while True:
        reports = status(folder, names)
        if watch:
            watch(reports)
        now = time.monotonic()
        if now - started >= timeout:
            return reports
        if any(report.state.active for report in reports):
            last_seen = now
        elif now - last_seen >= patience or all(report.state is not State.UNKNOWN for report in reports):
            return reports
        # Short jobs are noticed soon, and long ones do not pester the scheduler.
        time.sleep(min(LONGEST_PAUSE, max(FIRST_PAUSE, (now - started) / 10)))


def named_shares(folder: JobFolder, names: Sequence[str]) -> list[Share]:
    find_sites([share.site for share in folder.shares], names)
    return [share for share in folder.shares if not names or share.site.name in names]


def reports_of(folder: JobFolder, shares: Sequence[Share], problems: Mapping[str, SiteError]) -> list[Report]:
    return [_report(folder, share, task, problems.get(share.site.name)) for share in shares for task in share.tasks]


def _act(path: Path | str, names: Sequence[str], act: Callable[[Courier], None]) -> list[Report]:
    with opened(path) as folder:
        shares = named_shares(folder, names)
        return reports_of(folder, shares, at_every_site(folder, shares, act))


def _report(folder: JobFolder, share: Share, task: Task, problem: SiteError | None) -> Report:
    outputs = folder.outputs(share) / task_name(task.number)
    return Report(
        site=share.site.name,
        task=task.number,
        values=task.run.values,
        command=task.run.command,
        state=task.state,
        reason=task.reason,
        error_log=task.error_log,
        scheduler_id=share.attempts[task.attempt - 1].id if task.attempt else None,
        waiting_seconds=task.waiting_seconds,
        seconds=task.seconds,
        outputs=outputs if task.collected and outputs.is_dir() else None,
        problem=None if problem is None else str(problem),
    )
