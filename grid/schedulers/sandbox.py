"""What gLite and DIRAC share: a JDL file, a wrapper beside it, and files that travel in sandboxes."""

import shlex
import warnings
from abc import abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from typing import ClassVar, NamedTuple

from _userio.errors import InputWarning
from grid import wrapper
from grid.archive import PACK_FUNCTION, pack_command
from grid.classad.syntax import quote
from grid.schedulers.base import Scheduler, Sighting
from grid.state import State
from grid.store import Attempt
from grid.wrapper import EARLIER_OUTPUTS, INPUTS, Batch, kept_paths, task_name

JDL = "job.jdl"
WRAPPER = "run.sh"


class Remote(NamedTuple):
    """A task as the service lists it. A `cleared` one has handed over its sandbox, which gLite does only once."""

    id: str
    sighting: Sighting
    cleared: bool = False


def string_list(items: Iterable[str]) -> str:
    return "{" + ", ".join(map(quote, items)) + "}"


class SandboxScheduler(Scheduler):
    # What a parametric job's strings hold in place of the task's number.
    placeholder: ClassVar[str]
    submit_program: ClassVar[tuple[str, ...]]

    @classmethod
    @abstractmethod
    def attributes(cls, batch: Batch) -> Mapping[str, str | int | None]:
        """This dialect's own attributes, as ClassAd text; None leaves one out."""

    @classmethod
    def defaults(cls, batch: Batch) -> Mapping[str, str]:
        """Attributes that give way to the job file's."""
        return {}

    @abstractmethod
    def list_tasks(self, attempt: Attempt) -> dict[int, Remote]: ...

    @abstractmethod
    def output_command(self, remote_id: str, folder: str) -> list[str]:
        """The command that puts an output sandbox somewhere below `folder`."""

    @classmethod
    def render(cls, batch: Batch) -> dict[str, str]:
        # These services break on brackets, semicolons and quotes, so the user's words stay in the wrapper.
        task = str(batch.only_task or cls.placeholder)
        stem = task_name(task)
        archives = [INPUTS] * bool(batch.job.inputs) + [EARLIER_OUTPUTS] * batch.repeated
        attributes = {name: value for name, value in cls.attributes(batch).items() if value is not None} | {
            "Executable": quote(WRAPPER),
            "Arguments": quote(task),
            "StdOutput": quote(f"{stem}.out"),
            "StdError": quote(f"{stem}.err"),
            "InputSandbox": string_list([WRAPPER, *archives]),
            "OutputSandbox": string_list(stem + ending for ending in (".out", ".err", ".status", ".tar.gz")),
        }
        passed = {name: value for name, value in batch.job.attributes.items() if name in cls.passed_attributes}
        for name, value in {**cls.defaults(batch), **passed}.items():
            if str(attributes.setdefault(name, value)) != value:
                message = f"{batch.job.source}: {name} = {value} gives way to {attributes[name]} at {batch.site.name}."
                warnings.warn(message, InputWarning, stacklevel=2)
        jdl = "[\n" + "".join(f"    {name} = {value};\n" for name, value in attributes.items()) + "]\n"
        return {JDL: jdl, WRAPPER: wrapper.script(batch, "${1:?}", warns_itself=True, sandboxed=True)}

    def check(self, batch: Batch) -> None:
        program = self.submit_program[0]
        self.shell.run(f"command -v {program} || {{ echo '{program} is not on the PATH' >&2; false; }}")

    def submit_command(self, batch: Batch, attempt: Attempt) -> str:
        submit = shlex.join([*self.submit_program, *self.site.options, JDL])
        if not batch.repeated:
            return submit
        # The worker's folder is gone, so a task goes on from what it sent back.
        earlier = pack_command(path for number, run in batch.runs.items() for path in kept_paths(number, run))
        return f"{PACK_FUNCTION}\n{earlier} > {EARLIER_OUTPUTS} && {submit}"

    def poll(self, attempt: Attempt, tasks: Sequence[int]) -> dict[int, Sighting]:
        listed = self.list_tasks(attempt)
        unlisted = Sighting(State.UNKNOWN, "the service did not list it")
        return {
            number: self._with_sandbox(attempt, number, listed[number]) if number in listed else unlisted
            for number in tasks
        }

    def _with_sandbox(self, attempt: Attempt, number: int, remote: Remote) -> Sighting:
        """Bring an ended task's record and outputs into the share's folder, where other schedulers leave them."""
        if remote.sighting.state not in (State.DONE, State.FAILED):
            return remote.sighting
        stem = task_name(number)
        folder = f"{attempt.folder}/{stem}"
        fetch = f"rm -rf {folder} && mkdir {folder} && {shlex.join(self.output_command(remote.id, folder))} || exit"
        steps = [
            f"mkdir -p {folder}" if remote.cleared else fetch,
            f"find {folder} -type f -name '{stem}.*' -exec mv -f {{}} . ';'",
            f"[[ ! -s {stem}.tar.gz ]] || tar -xzomf {stem}.tar.gz",
        ]
        answer = self.shell.ask("\n".join(steps), in_folder=True)
        if remote.sighting.state is State.FAILED:
            return remote.sighting
        if answer.status:
            return Sighting(State.UNKNOWN, f"it ended, but its sandbox cannot be fetched: {answer.complaint}")
        # The record, if one came, has the last word.
        return Sighting(State.FAILED)
