"""SLURM, through sbatch, squeue, sinfo and scancel. Not sacct, whose database many sites lack."""

import re
import shlex
from collections.abc import Sequence
from itertools import groupby

from grid import wrapper
from grid.schedulers.base import Refusal, Scheduler, Sighting
from grid.shell import SiteError
from grid.state import State
from grid.store import Attempt
from grid.units import format_duration, parse_duration, whole_mib
from grid.wrapper import Batch, task_name

SCRIPT = "job.sbatch"
# A user's SQUEUE_PARTITION or the like would hide jobs, which would then look forgotten.
_SQUEUE = 'unset "${!SQUEUE_@}"; squeue --noheader --all --states=all'
_STATES = {
    name: state
    for state, names in {
        State.WAITING: "PENDING CONFIGURING REQUEUED REQUEUE_FED REQUEUE_HOLD RESV_DEL_HOLD SPECIAL_EXIT SUSPENDED",
        State.RUNNING: "RUNNING COMPLETING RESIZING SIGNALING STAGE_OUT STOPPED",
        State.DONE: "COMPLETED",
        State.INTERRUPTED: "TIMEOUT PREEMPTED",
        State.FAILED: "FAILED BOOT_FAIL DEADLINE NODE_FAIL OUT_OF_MEMORY",
        State.CANCELLED: "CANCELLED",
    }.items()
    for name in names.split()
}
_NO_ANSWER = re.compile(r"unable to contact|timed out|command not found|configuration source|munge", re.IGNORECASE)
_BUSY_FOR_NOW = re.compile(r"nodes are busy|not available \(down", re.IGNORECASE)


class Slurm(Scheduler):
    @classmethod
    def render(cls, batch: Batch) -> dict[str, str]:
        job, site = batch.job, batch.site
        log = task_name(batch.only_task or "%a")
        warning = job.warning_seconds(batch.walltime)
        options = {
            "job-name": job.label,
            "partition": site.queue,
            "account": site.account,
            "ntasks": job.ranks,
            "cpus-per-task": job.threads,
            "mem-per-cpu": job.memory and f"{whole_mib(-(-job.memory // job.threads))}M",
            "time": batch.walltime and format_duration(batch.walltime),
            "signal": warning and f"B:USR1@{warning}",
            "array": None if batch.only_task else _ranges(sorted(batch.runs)),
            "output": f"{log}.out",
            "error": f"{log}.err",
        }
        header = [f"#SBATCH --{name}={value}" for name, value in options.items() if value]
        if site.options:
            # sbatch reads a backslash as an escape even between quotes.
            header.append("#SBATCH " + shlex.join(option.replace("\\", "\\\\") for option in site.options))
        if job.threads > 1:
            header.append(f"\n# srun does not inherit --cpus-per-task.\nexport SRUN_CPUS_PER_TASK={job.threads}")
        return {SCRIPT: wrapper.script(batch, "${SLURM_ARRAY_TASK_ID:?}", header)}

    def check(self, batch: Batch) -> None:
        trial = self.shell.ask(f"printf %s {shlex.quote(self.render(batch)[SCRIPT])} | sbatch --test-only")
        if trial.status and not _BUSY_FOR_NOW.search(trial.errors):
            raise (SiteError if _NO_ANSWER.search(trial.errors) else Refusal)(trial.complaint)
        # The trial passes a job that is too long, which then waits for ever. A QOS may lift the limit.
        if batch.walltime and not any(option.startswith(("--qos", "-q")) for option in self.site.options):
            limit = self._partition_time_limit()
            if limit and batch.walltime > limit:
                raise Refusal(f"the partition allows {format_duration(limit)}, not {format_duration(batch.walltime)}")

    def _partition_time_limit(self) -> int | None:
        wanted = self.site.queue.split(",") if self.site.queue else None
        limits = []
        for line in self.shell.ask("sinfo --noheader --all --format='%P|%l'").output.splitlines():
            name, _, limit = line.strip().partition("|")
            if name.rstrip("*") in wanted if wanted else name.endswith("*"):
                try:
                    limits.append(parse_duration(limit))
                except ValueError:
                    return None
        return max(limits, default=None)

    def submit_command(self, batch: Batch, attempt: Attempt) -> str:
        # SLURM reads % and \ in the whole path of a log as a pattern. In such a folder the script opens its own.
        sbatch = f"sbatch --parsable --comment={attempt.token}"
        stem = task_name(batch.only_task or "$SLURM_ARRAY_TASK_ID")
        return (
            f"if [[ $(pwd -P) != *[%\\\\]* ]]; then {sbatch} {SCRIPT}; else\n"
            f"{{ sed '/^$/q' {SCRIPT}; echo 'exec > {stem}.out 2> {stem}.err'; cat {SCRIPT}; }} |\n"
            f"{sbatch} --output=/dev/null --error=/dev/null; fi"
        )

    def parse_id(self, answer: str) -> str | None:
        found = re.search(r"^(?:Submitted batch job )?([0-9]+)(?:;\S+)?$", answer, re.MULTILINE)
        return found[1] if found else None

    def find(self, attempt: Attempt) -> str | None:
        listing = self.shell.run(f"{_SQUEUE} --user=\"$(id -u)\" --format='%F|%k'")
        found = re.search(rf"^([0-9]+)\|{attempt.token}$", listing, re.MULTILINE)
        return found[1] if found else None

    def poll(self, attempt: Attempt, tasks: Sequence[int]) -> dict[int, Sighting]:
        answer = self.shell.ask(f"{_SQUEUE} --array --jobs={shlex.quote(str(attempt.id))} --format='%K|%T|%r'")
        if answer.status and "Invalid job id" not in answer.errors:
            raise SiteError(answer.complaint)
        sightings = {}
        for line in filter(str.strip, answer.output.splitlines()):
            index, state, reason = [*line.strip().split("|", 2), "", ""][:3]
            words = [] if state in ("PENDING", "RUNNING", "COMPLETED", "FAILED", "CANCELLED") else [state]
            words += [] if reason in ("None", "NonZeroExitCode", "") else [reason]
            sighting = Sighting(_STATES.get(state, State.UNKNOWN), ", ".join(words))
            if index.isdecimal():
                sightings[int(index)] = sighting
            else:
                # No array, or the one line that stands for all the tasks of an array that never started.
                sightings = dict.fromkeys(tasks, sighting) | sightings
        return sightings

    def cancel(self, attempt: Attempt) -> None:
        self.shell.run(f'unset "${{!SCANCEL_@}}"; scancel --quiet {shlex.quote(str(attempt.id))}')


def _ranges(numbers: Sequence[int]) -> str:
    """1, 2, 3, 7 as 1-3,7."""
    runs = ([number for _, number in run] for _, run in groupby(enumerate(numbers), lambda pair: pair[1] - pair[0]))
    return ",".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
