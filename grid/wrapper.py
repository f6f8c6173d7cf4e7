"""The bash script that runs a task on any scheduler, and the record that it keeps.

This is the one place where a job's words become shell text, and `shlex` quotes every one of them.
"""

import shlex
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import PurePosixPath

from grid.archive import PACK_FUNCTION, pack_command
from grid.job import Job, Run
from grid.site import Site

INPUTS = "inputs.tar.gz"
EARLIER_OUTPUTS = "earlier.tar.gz"


@dataclass(frozen=True)
class Batch:
    """The runs that go to a site together, by task number. `repeated` says that they have been there before."""

    job: Job
    site: Site
    runs: Mapping[int, Run]
    repeated: bool = False

    @property
    def only_task(self) -> int | None:
        return next(iter(self.runs)) if len(self.runs) == 1 else None

    @property
    def walltime(self) -> int | None:
        return self.job.walltime or self.site.max_walltime


@dataclass(frozen=True)
class Record:
    """What a task wrote about itself in task-N.status. Schedulers forget, and call an interrupted job complete."""

    started: int | None = None
    ended: int | None = None
    exit: int | None = None
    signal: str | None = None

    @classmethod
    def parse(cls, text: str) -> "Record":
        notes = dict(line.partition("=")[::2] for line in text.splitlines())
        started, ended, status = (notes.get(name, "") for name in ("started", "ended", "exit"))
        return cls(_whole(started), _whole(ended), _whole(status), notes.get("signal"))


def _whole(text: str) -> int | None:
    return int(text) if text.isdecimal() else None


def task_name(number: int | str) -> str:
    """The folder where a task runs, and the stem of its .out, .err and .status files."""
    return f"task-{number}"


def kept_paths(number: int, run: Run) -> list[PurePosixPath]:
    """What is brought back from a task's folder."""
    return [PurePosixPath(task_name(number), name) for name in (*run.outputs, run.stdout, run.stderr) if name]


_OPENING = """\
# Runs the job {label} in task-N/, and notes in task-N.status how it went. Start it in the folder that holds it.
grid_task={task}
grid_home=$PWD
grid_note() {{ printf '%s\\n' "$@" >> "$grid_home/task-$grid_task.status"; }}
rm -f "task-$grid_task.status"
grid_note "started=$(date +%s)" "host=$HOSTNAME\""""

_SIGNALS = """\
# A warning or a request to stop goes on to the command, which may then save its work.
grid_child=
grid_pass_on() {
    grid_note "signal=$1"
    [[ $grid_child ]] || exit 143
    grid_woken=yes
    kill -s "$1" "$grid_child" 2> /dev/null
}
trap 'grid_pass_on USR1' USR1
trap 'grid_pass_on TERM' TERM INT"""

_TIMER = """\
# This scheduler gives no warning before the wall time.
(trap 'kill $!; exit' TERM; sleep {seconds} & wait $! && kill -s USR1 $$) > /dev/null 2>&1 &
grid_timer=$!"""

_UNPACK_INPUTS = f"""\
# A task that is run again finds its folder as it left it.
if [[ ! -d task-$grid_task ]]; then
    mkdir -p "task-$grid_task.new" &&
        (cd "task-$grid_task.new" && tar -xzomf -) < {INPUTS} &&
        mv "task-$grid_task.new" "task-$grid_task" || exit
fi"""

_RUN = """\
cd "$grid_home/task-$grid_task" || exit
grid_command &
grid_child=$!
# A signal ends `wait` early.
while grid_woken=; wait "$grid_child"; grid_status=$?; [[ $grid_woken ]]; do :; done
exit "$grid_status\""""


def script(
    batch: Batch, task: str, directives: Sequence[str] = (), warns_itself: bool = False, sandboxed: bool = False
) -> str:
    """`task` is the shell text that gives the task's number in an array. A `sandboxed` task packs its own outputs."""
    job = batch.job
    warning = job.warning_seconds(batch.walltime)
    alarm = batch.walltime - warning if warns_itself and batch.walltime and 0 < warning < batch.walltime else None
    finish = ["local status=$?", "trap '' USR1 TERM INT"]
    if alarm:
        finish.append('kill "$grid_timer" 2> /dev/null')
    if sandboxed:
        packing = _by_task(batch, lambda number, run: [pack_command(kept_paths(number, run))])
        finish += ['cd "$grid_home"', packing + ' > "task-$grid_task.tar.gz" || status=1']
    finish += ['grid_note "ended=$(date +%s)" "exit=$status"', 'exit "$status"']
    sections = [
        "\n".join(["#!/bin/bash", *directives]),
        _OPENING.format(label=job.label, task=batch.only_task or task),
        _function("grid_command", [_by_task(batch, lambda _, run: _command(batch, run))]),
        PACK_FUNCTION if sandboxed else "",
        _function("grid_finish", finish) + "\ntrap grid_finish EXIT",
        _SIGNALS,
        _TIMER.format(seconds=alarm) if alarm else "",
        _UNPACK_INPUTS if job.inputs else 'mkdir -p "task-$grid_task" || exit',
        f"tar -xzomf {EARLIER_OUTPUTS} || exit" if sandboxed and batch.repeated else "",
        _setup(batch),
        _RUN,
    ]
    return "\n\n".join(filter(None, sections)) + "\n"


def _function(name: str, body: Sequence[str]) -> str:
    return f"{name}() {{\n" + _indented("\n".join(body)) + "\n}"


def _indented(text: str) -> str:
    # Not textwrap, which also breaks at form feeds and the like: those may stand inside an argument.
    return "    " + text.replace("\n", "\n    ")


def _by_task(batch: Batch, lines: Callable[[int, Run], list[str]]) -> str:
    if batch.only_task:
        return "\n".join(lines(batch.only_task, batch.runs[batch.only_task]))
    branches = [f"{number}) {'; '.join(lines(number, run))} ;;" for number, run in batch.runs.items()]
    branches.append('*) echo "There is no task $grid_task." >&2; exit 2 ;;')
    return "case $grid_task in\n" + _indented("\n".join(branches)) + "\nesac"


def _command(batch: Batch, run: Run) -> list[str]:
    words = list(run.command)
    if batch.job.ranks > 1 and batch.job.use_launcher:
        # mpiexec takes a lone colon for the start of another program, and loses empty arguments.
        if ":" in words or "" in words:
            words = ["bash", "-c", "exec -- " + shlex.join(words)]
        counts = {"{ranks}": batch.job.ranks, "{threads}": batch.job.threads}
        launcher = list(batch.site.launcher)
        for mark, count in counts.items():
            launcher = [word.replace(mark, str(count)) for word in launcher]
        words = launcher + words
    line = "exec -- " + shlex.join(words)
    for symbol, path in ("<", run.stdin), (">", run.stdout), ("2>", run.stderr):
        if path:
            line += " 2>&1" if symbol == "2>" and path == run.stdout else f" {symbol} {shlex.quote(path)}"
    settings = [f"{name}={shlex.quote(value)}" for name, value in run.environment.items()]
    return ["export " + " ".join(settings), line] if settings else [line]


def _setup(batch: Batch) -> str:
    lines = [f"export OMP_NUM_THREADS={batch.job.threads}"]
    if batch.site.setup:
        lines += [
            "# The site's set-up. A line that fails ends the task.",
            "trap exit ERR",
            *batch.site.setup,
            "trap - ERR",
        ]
    return "\n".join(lines)
