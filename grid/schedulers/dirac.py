"""DIRAC, through the dirac-wms-job-* commands."""

import re
import shlex

from grid.classad.syntax import quote
from grid.schedulers.base import Sighting
from grid.schedulers.sandbox import Remote, SandboxScheduler, string_list
from grid.shell import SiteError
from grid.state import State
from grid.store import Attempt
from grid.units import whole_mib
from grid.wrapper import Batch

_STATES = {
    **dict.fromkeys(("Submitting", "Received", "Checking", "Scouting", "Staging", "Waiting"), State.WAITING),
    **dict.fromkeys(("Matched", "Rescheduled"), State.WAITING),
    # Completed comes before Done, and a stalled job may yet recover.
    **dict.fromkeys(("Running", "Completing", "Completed", "Stalled"), State.RUNNING),
    "Done": State.DONE,
    "Failed": State.FAILED,
    "Killed": State.CANCELLED,
    "Deleted": State.CANCELLED,
}


class Dirac(SandboxScheduler):
    placeholder = "%s"
    submit_program = ("dirac-wms-job-submit",)
    # The user's proxy says who pays.
    unused_site_fields = ("account",)
    passed_attributes = (
        "Site",
        "BannedSites",
        "GridCE",
        "Platform",
        "Priority",
        "JobGroup",
        "Tags",
        "InputData",
        "MinRAM",
        "MaxRAM",
    )

    @classmethod
    def attributes(cls, batch: Batch) -> dict[str, str | int | None]:
        job = batch.job
        return {
            "JobName": quote(job.label),
            "Parameters": None if batch.only_task else string_list(map(str, batch.runs)),
            "Site": batch.site.queue and quote(batch.site.queue),
            "CPUTime": job.walltime,
            "NumberOfProcessors": job.cores if job.cores > 1 else None,
            # In MB, and heeded from DIRAC 9 on.
            "MinRAM": job.memory and whole_mib(job.memory * job.ranks),
        }

    def parse_id(self, answer: str) -> str | None:
        """A parametric job has an id for each task, in order. They are kept joined by commas."""
        found = re.search(r"^JobID = \[?([0-9][0-9L, ]*)\]?\s*$", answer, re.MULTILINE)
        return ",".join(re.findall("[0-9]+", found[1])) if found else None

    def list_tasks(self, attempt: Attempt) -> dict[int, Remote]:
        ids = str(attempt.id).split(",")
        answer = self.shell.ask(shlex.join(["dirac-wms-job-status", *ids]))
        if answer.status:
            raise SiteError(answer.complaint)
        lines = dict(re.findall(r"^JobID=([0-9]+) (.*)", answer.output, re.MULTILINE))
        return {
            number: Remote(remote_id, _sighting(lines[remote_id]))
            for number, remote_id in zip(attempt.tasks, ids, strict=False)
            if remote_id in lines
        }

    def output_command(self, remote_id: str, folder: str) -> list[str]:
        return ["dirac-wms-job-get-output", "--Dir", folder, remote_id]

    def cancel(self, attempt: Attempt) -> None:
        # The client fails if asked to kill a job that has ended.
        ids = [remote.id for remote in self.list_tasks(attempt).values() if not remote.sighting.state.ended]
        if ids:
            self.shell.run(shlex.join(["dirac-wms-job-kill", *ids]))


def _sighting(line: str) -> Sighting:
    fields = dict(re.findall(r"(\w+)=([^;]*);", line))
    status = fields.get("Status", "")
    reason = ": ".join(filter(None, (status, fields.get("MinorStatus"))))
    return Sighting(_STATES.get(status, State.UNKNOWN), "" if status == "Running" else reason)
