"""Everything that is done to one share at its site: send, watch, cancel and fetch."""

import shlex
import shutil
import uuid
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Future
from pathlib import Path, PurePosixPath
from threading import Thread

from grid.archive import PACK_FUNCTION, pack_command, unpack
from grid.job import Job
from grid.receipt import read_receipt, submit_once
from grid.schedulers import SCHEDULERS
from grid.schedulers.base import Sighting
from grid.shell import Shell, SiteError, last_words
from grid.state import State
from grid.store import Attempt, JobFolder, Share, Task
from grid.verdict import verdict
from grid.wrapper import INPUTS, Batch, Record, kept_paths, task_name

DEFAULT_WORKDIR = "grid-jobs"
ERROR_LOG_LINES = 10
# The id of a job that left records, though neither its receipt nor the scheduler names it.
LOST_ID = "?"


class Courier:
    def __init__(self, folder: JobFolder, share: Share) -> None:
        self.folder, self.share = folder, share
        site = share.site
        place = str(folder.path / "sites" / site.name)
        if site.host or site.workdir:
            place = str(PurePosixPath((site.workdir or DEFAULT_WORKDIR).removeprefix("~/"), folder.id, site.name))
        self.shell = Shell(site, place.removeprefix("~/"))
        self.scheduler = SCHEDULERS[site.scheduler](self.shell)

    def send(self, job: Job) -> None:
        """Submit the tasks that are neither done nor with the scheduler."""
        self.refresh()
        attempts = self.share.attempts
        attempt = attempts[-1] if attempts and attempts[-1].is_open else None
        due = [
            task
            for task in (self._tasks_of(attempt) if attempt else self.share.tasks)
            if task.state is State.UNSENT or (task.state.ended and task.state is not State.DONE)
        ]
        if not due:
            return
        repeated = any(earlier.id is not None for earlier in attempts)
        batch = Batch(job, self.share.site, {task.number: task.run for task in due}, repeated)
        try:
            self.scheduler.check(batch)
            files: dict[str, str | Path] = dict(self.scheduler.render(batch))
            self.shell.upload(files | ({INPUTS: self.folder.path / INPUTS} if job.inputs else {}))
        except SiteError as problem:
            for task in due:
                task.reason = str(problem) if task.state is State.UNSENT else f"not sent again: {problem}"
            raise
        if attempt is None:
            attempt = Attempt(len(attempts) + 1, tuple(batch.runs), f"grid-{uuid.uuid4().hex}")
            attempts.append(attempt)
        for task in due:
            task.attempt, task.state, task.reason = attempt.number, State.UNKNOWN, "its submission was interrupted"
            task.error_log, task.waiting_seconds, task.seconds = "", None, None
        self.folder.save()
        submit_once(self.shell, attempt, self.scheduler.submit_command(batch, attempt))
        self.refresh()

    def refresh(self) -> None:
        """Bring the state of the tasks that have not ended up to date."""
        for attempt in self.share.attempts:
            tasks = [task for task in self._tasks_of(attempt) if not task.state.ended]
            try:
                if tasks and attempt.is_open:
                    self._settle(attempt, tasks)
                if tasks and attempt.id is not None:
                    self._observe(attempt, tasks)
            except SiteError as problem:
                _mark(tasks, State.UNKNOWN, str(problem))

    def cancel(self) -> None:
        self.refresh()
        for attempt in self.share.attempts:
            tasks = [task for task in self._tasks_of(attempt) if not task.state.ended]
            if tasks and attempt.is_open:
                # Raises if the site is out of reach, where the job may well be running.
                self._settle(attempt, tasks)
            if tasks and attempt.is_open:
                attempt.abandoned = True
                _mark(tasks, State.CANCELLED, "")
            elif tasks and attempt.id not in (None, LOST_ID):
                self.scheduler.cancel(attempt)
                attempt.cancelled = True
        self.refresh()

    def fetch(self) -> None:
        """Copy the outputs and logs of ended tasks into the job folder, unless they are there already."""
        self.refresh()
        target = self.folder.outputs(self.share)
        due = [
            task
            for task in self.share.tasks
            if task.state.ended
            and task.attempt
            and (task.collected != task.attempt or not (target / task_name(task.number)).is_dir())
        ]
        if not due:
            return
        logs = [PurePosixPath(task_name(task.number) + ending) for task in due for ending in (".out", ".err")]
        paths = [path for task in due for path in kept_paths(task.number, task.run)]
        incoming = self.folder.path / f".incoming-{self.share.site.name}"
        shutil.rmtree(incoming, ignore_errors=True)
        incoming.mkdir()
        try:
            with self.shell.download(f"{PACK_FUNCTION}\n{pack_command(logs + paths)}") as stream:
                unpack(stream, incoming)
            target.mkdir(parents=True, exist_ok=True)
            for task in due:
                _deliver(task, incoming, target)
        finally:
            shutil.rmtree(incoming, ignore_errors=True)

    def _tasks_of(self, attempt: Attempt) -> list[Task]:
        return [task for task in self.share.tasks if task.attempt == attempt.number]

    def _settle(self, attempt: Attempt, tasks: Sequence[Task]) -> None:
        """Find out whether the scheduler accepted an attempt whose answer we do not have."""
        receipt = read_receipt(self.shell, attempt, patient=False)
        if receipt and receipt.status is None and not self.scheduler.parse_id(receipt.answer):
            receipt = read_receipt(self.shell, attempt, patient=True)
        if receipt is None:
            _mark(tasks, State.UNSENT, "its submission was interrupted")
            return
        attempt.submitted = receipt.time
        # A busy controller can accept a job and still time out on the answer.
        attempt.id = self.scheduler.parse_id(receipt.answer) or self.scheduler.find(attempt)
        if attempt.id is not None:
            return
        if receipt.time and any(record.started for record, _ in self._read_records(tasks)):
            attempt.id = LOST_ID
        elif receipt.status:
            attempt.abandoned = True
            _mark(tasks, State.UNSENT, last_words(receipt.answer) or f"the submit command gave status {receipt.status}")
        else:
            _mark(tasks, State.UNKNOWN, "no job id came back; if the site has no such job, cancel and submit again")

    def _observe(self, attempt: Attempt, tasks: Sequence[Task]) -> None:
        # The scheduler is asked first: a task that ends between the two questions then has its record in place.
        numbers = [task.number for task in tasks]
        try:
            sightings = {} if attempt.id == LOST_ID else self.scheduler.poll(attempt, numbers)
        except SiteError as problem:
            sightings = dict.fromkeys(numbers, Sighting(State.UNKNOWN, str(problem)))
        for task, (record, error_log) in zip(tasks, self._read_records(tasks), strict=True):
            task.state, task.reason = verdict(sightings.get(task.number), record, attempt.cancelled)
            task.error_log = error_log if task.state is not State.DONE else ""
            task.waiting_seconds = _interval(attempt.submitted, record.started)
            task.seconds = _interval(record.started, record.ended)

    def _read_records(self, tasks: Sequence[Task]) -> list[tuple[Record, str]]:
        """Each task's record, and the end of its error log."""
        lines = []
        for task in tasks:
            stem = task_name(task.number)
            logs = [f"{stem}.err", *([f"{stem}/{task.run.stderr}"] if task.run.stderr else [])]
            lines.append(f"show {stem}.status; show {shlex.join(logs)}")
        show = r"""show() { for file; do [[ ! -f $file ]] || tail -c 4000 "$file" | tr -d '\0'; done; printf '\0'; }"""
        parts = self.shell.run("\n".join([show, *lines]), in_folder=True).split("\0")
        return [
            (Record.parse(record), "\n".join(log.strip().splitlines()[-ERROR_LOG_LINES:]))
            for record, log in zip(parts[::2], parts[1::2], strict=False)
        ]


def at_every_site(folder: JobFolder, shares: Iterable[Share], act: Callable[[Courier], None]) -> dict[str, SiteError]:
    """Act on all the shares at once, so that a slow site delays no other. Returns the failures by site."""

    def work(share: Share, outcome: Future[None]) -> None:
        try:
            act(Courier(folder, share))
            outcome.set_result(None)
        except Exception as problem:
            outcome.set_exception(problem)

    outcomes = {}
    for share in shares:
        outcomes[share.site.name] = outcome = Future[None]()
        # Not a pool, whose threads Ctrl-C would have to wait for.
        Thread(target=work, args=(share, outcome), daemon=True).start()
    problems = {name: problem for name, outcome in outcomes.items() if (problem := outcome.exception())}
    folder.save()
    for problem in problems.values():
        if not isinstance(problem, SiteError):
            raise problem
    return {name: problem for name, problem in problems.items() if isinstance(problem, SiteError)}


def _deliver(task: Task, incoming: Path, target: Path) -> None:
    stem = task_name(task.number)
    (incoming / stem).mkdir(exist_ok=True)
    missing = [name for name in task.run.outputs if not (incoming / stem / name).exists()]
    if missing and task.state is State.DONE:
        task.reason = "it did not write " + ", ".join(missing)
    for name in f"{stem}.out", f"{stem}.err":
        if (incoming / name).exists():
            (incoming / name).replace(target / name)
    # An attempt that brought nothing back must not wipe out what an earlier one did.
    if not (target / stem).exists() or any((incoming / stem).iterdir()):
        if (target / stem).exists():
            (target / stem).rename(incoming / f"{stem}.old")
        (incoming / stem).rename(target / stem)
    task.collected = task.attempt


def _mark(tasks: Iterable[Task], state: State, reason: str) -> None:
    for task in tasks:
        task.state, task.reason = state, reason


def _interval(start: int | None, end: int | None) -> int | None:
    return None if start is None or end is None else max(0, end - start)
