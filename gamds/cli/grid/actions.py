"""One function for each action of `gamds grid`. Each returns the exit status."""

import shlex
from argparse import Namespace
from collections.abc import Sequence

import grid
from _userio.errors import InputError
from gamds.cli.grid import fits
from gamds.cli.grid.display import print_fits, print_json, print_tasks, progress, say

_SUBMIT_BY_HAND = {"slurm": "sbatch", "glite": "glite-wms-job-submit -a", "dirac": "dirac-wms-job-submit"}
# A cancelled task is given time to save its work.
_CANCEL_SECONDS = 5


def render(args: Namespace) -> int:
    job = fits.with_run_folders(grid.read_job(args.job))
    paths = grid.render(job, args.to, args.folder, _sites(args, bool(args.site)), name=args.site, say=say)
    print(*paths, sep="\n")
    say(f"To submit: cd {shlex.quote(args.folder)} && {_SUBMIT_BY_HAND[args.to]} {paths[0].name}")
    return 0


def submit(args: Namespace) -> int:
    job = fits.with_run_folders(grid.read_job(args.job))
    reports = grid.submit(
        job, args.folder, _sites(args), names=args.names, fastest=args.fastest, adapt=fits.adapter(job), say=say
    )
    if args.wait:
        return collect(args)
    _show(args, reports)
    say(f"Next: gamds grid status {shlex.quote(args.folder)}, and later collect.")
    return int(any(report.problem or report.state in (grid.State.UNSENT, grid.State.UNKNOWN) for report in reports))


def status(args: Namespace) -> int:
    _show(args, grid.status(args.folder, args.names))
    return 0


def cancel(args: Namespace) -> int:
    reports = grid.cancel(args.folder, args.names)
    if not any(report.problem for report in reports):
        reports = grid.wait(args.folder, args.names, patience=0, timeout=_CANCEL_SECONDS)
    _show(args, reports)
    if any(report.state.active and not report.problem for report in reports):
        say("Some tasks have been told to stop, and have yet to do so.")
    return int(any(report.problem for report in reports))


def collect(args: Namespace) -> int:
    if args.wait:
        grid.wait(args.folder, args.names, watch=progress())
    reports = grid.collect(args.folder, args.names)
    # The best map is the best of all that has been collected, from the sites not named now too.
    merged = fits.merge_collected(args.folder, grid.status(args.folder, ask=False))
    _show(args, reports)
    if not args.json:
        print_fits(merged)
    if any(report.outputs for report in reports):
        say(f"Outputs and logs are in {args.folder}/outputs.")
    if any(report.state.active for report in reports):
        say("Some tasks have not ended. Collect again later, or add --wait.")
    if any(report.state is not grid.State.DONE and not report.state.active for report in reports):
        say("To send again what is not done, repeat the submit command; add --site NAME for one site alone.")
    return int(any(report.problem or report.state is not grid.State.DONE for report in reports))


def _sites(args: Namespace, needed: bool = False) -> list[grid.Site] | None:
    if needed and not args.sites:
        raise InputError("--site names an entry of a sites file. Add --sites FILE.")
    return grid.read_sites(args.sites) if args.sites else None


def _show(args: Namespace, reports: Sequence[grid.Report]) -> None:
    (print_json if args.json else print_tasks)(reports)
    shown = {report.reason for report in reports}
    for site, problem in dict.fromkeys((report.site, report.problem) for report in reports):
        if problem and problem not in shown:
            say(f"{site}: {problem}")
