"""Turns a job into shares for its sites, and then into files to submit by hand or into submitted jobs."""

import dataclasses
import hashlib
import json
import uuid
from collections.abc import Callable, Sequence
from pathlib import Path

from _userio.atomic import replacing
from _userio.errors import InputError, suggestion
from grid.archive import digest_inputs, pack_inputs
from grid.broker import choose_sites, find_sites, refuse_misfits, warn_of_what_is_lost
from grid.courier import at_every_site
from grid.job import Job, Run, checked_text
from grid.operations import Report, named_shares, reports_of
from grid.schedulers import SCHEDULERS
from grid.schedulers.base import Refusal
from grid.shell import file_mode, script_bytes
from grid.site import THIS_MACHINE, Site
from grid.store import STATE_FILE, JobFolder, Share, Task, opened
from grid.wrapper import INPUTS, Batch

# Takes a command, the share's number counted from 1, and the number of shares. Returns the command for that share.
Adapter = Callable[[Sequence[str], int, int], Sequence[str]]
Listener = Callable[[str], object]


def render(
    job: Job,
    scheduler: str,
    folder: Path | str,
    sites: Sequence[Site] | None = None,
    *,
    name: str | None = None,
    say: Listener = lambda _: None,
) -> list[Path]:
    """Write the files that run `job` on `scheduler`, and return them, the one to submit first.

    They suit the site called `name`, or else the fastest of `sites` that has this scheduler and can run the job.
    """
    if scheduler not in SCHEDULERS:
        raise InputError(f"'{scheduler}' is not a scheduler. {suggestion(scheduler, SCHEDULERS)}")
    sites = sites or [Site(scheduler, scheduler)]
    suitable = [site for site in (find_sites(sites, [name]) if name else sites) if site.scheduler == scheduler]
    if not suitable:
        raise InputError(f"{f'{name} is not a' if name else 'There is no'} {scheduler} site. Choose another scheduler.")
    [site] = choose_sites(job, suitable, [name] if name else [], 1, say)
    warn_of_what_is_lost(job, site)
    files = SCHEDULERS[scheduler].render(Batch(job, site, _runs_at(job, site, range(len(job.runs)), 1, 1, None)))
    folder = Path(folder)
    paths = [folder / file for file in (*files, *([INPUTS] if job.inputs else []))]
    own = {path.resolve() for path in (job.source, *(each.source for each in job.inputs)) if path}
    if clash := next((path for path in paths if path.resolve() in own), None):
        raise InputError(f"That would overwrite {clash}, which is part of the job. Choose another folder.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for path in paths:
            with replacing(path) as scratch:
                if path.name == INPUTS:
                    pack_inputs(job.inputs, scratch, folder)
                else:
                    scratch.write_bytes(script_bytes(files[path.name]))
                    scratch.chmod(file_mode(files[path.name]))
    except OSError as problem:
        raise InputError(f"{problem.filename or folder} cannot be written: {problem.strerror}.") from None
    return paths


def submit(
    job: Job,
    folder: Path | str,
    sites: Sequence[Site] | None = None,
    *,
    names: Sequence[str] = (),
    fastest: int | None = None,
    adapt: Adapter | None = None,
    say: Listener = lambda _: None,
) -> list[Report]:
    """Send one share of `job` to each of the sites in `names`, or to the `fastest` (1) of `sites` that can run it.

    With no `sites` it runs on this machine. A sweep is divided among the sites, and any other job runs at each.
    `adapt(command, share, shares)` may change the command for each share, and `say` hears the broker's reasons.

    Called again on the same folder, it sends only what is neither done nor under way, to the sites of the first call.
    """
    if names and fastest:
        raise InputError("Either name the sites, or ask for the fastest.")
    if not (Path(folder) / STATE_FILE).exists():
        # Before the folder is made, so that a refusal leaves nothing behind.
        _divide(job, choose_sites(job, sites or [THIS_MACHINE], names, fastest or 1, lambda _: None))
    with opened(folder, create=True) as store:
        digest = _digest(job, store)
        if _goes_on(store, digest, names):
            shares = _amend(store, job, digest, sites, names, fastest)
            held = ", ".join(share.site.name for share in store.shares)
            say(f"{folder} already holds this job, for {held}. Only what is neither done nor under way is sent.")
        else:
            offered = sites or [share.site for share in store.shares] or [THIS_MACHINE]
            shares = _plan(store, job, digest, choose_sites(job, offered, names, fastest or 1, say))
        _assign_runs(store, job, adapt)
        for share in shares:
            warn_of_what_is_lost(job, share.site)
        store.save()
        problems = at_every_site(store, shares, lambda courier: courier.send(job))
        if all(isinstance(problems.get(share.site.name), Refusal) for share in shares):
            reasons = "".join(f"\n  {name}: {problem}" for name, problem in problems.items())
            raise InputError(f"No site will run this job. Ask for less, or correct the sites file.{reasons}")
        return reports_of(store, shares, problems)


def _goes_on(store: JobFolder, digest: str, names: Sequence[str]) -> bool:
    """Whether the stored plan holds. While no site has accepted anything, a new one may take its place."""
    if any(share.is_placed for share in store.shares):
        return True
    return digest == store.digest and bool(names) and set(names) <= {share.site.name for share in store.shares}


def _plan(store: JobFolder, job: Job, digest: str, sites: Sequence[Site]) -> list[Share]:
    if job.inputs:
        with replacing(store.path / INPUTS) as scratch:
            pack_inputs(job.inputs, scratch, store.path)
    # Abandoned attempts stay, because their folders at the sites have used up their numbers.
    earlier = {share.site.name: share.attempts for share in store.shares}
    store.id, store.digest = f"{job.label}-{uuid.uuid4().hex[:12]}", digest
    store.shares = [
        Share(site, [Task(number, job.runs[index], index) for number, index in enumerate(indices, 1)])
        for site, indices in zip(sites, _divide(job, sites), strict=True)
    ]
    for share in store.shares:
        share.attempts = earlier.get(share.site.name, [])
    return store.shares


def _amend(
    store: JobFolder, job: Job, digest: str, sites: Sequence[Site] | None, names: Sequence[str], fastest: int | None
) -> list[Share]:
    """The shares to send again, with their sites as they are now described."""
    if digest != store.digest:
        raise InputError(f"{store.path} holds a job with another command, sweep, inputs or outputs. Use a new folder.")
    if fastest and fastest != len(store.shares):
        raise InputError(f"{store.path} holds a job for {len(store.shares)} site(s). Use a new folder for {fastest}.")
    shares = named_shares(store, names)
    described = {site.name: site for site in sites or ()}
    for share in shares:
        site = described.get(share.site.name, share.site)
        if share.is_placed and _location(site) != _location(share.site):
            raise InputError(f"{site.name} already holds files of this job. Put its scheduler, host and workdir back.")
        share.site = site
    refuse_misfits(job, [share.site for share in shares])
    return shares


def _location(site: Site) -> tuple[str, str | None, bool]:
    # One login node is as good as another.
    return site.scheduler, site.workdir, site.host is None


def _divide(job: Job, sites: Sequence[Site]) -> list[list[int]]:
    """For each site, its runs as indices into `job.runs`. A sweep is dealt out in proportion to speed."""
    if len(job.runs) == 1:
        return [[0] for _ in sites]
    if len(job.runs) < len(sites):
        raise InputError(
            f"A sweep of {len(job.runs)} runs cannot be divided among {len(sites)} sites. Use fewer sites."
        )
    hands = [[index] for index in range(len(sites))]
    for index in range(len(sites), len(job.runs)):
        _, hand = min(zip(sites, hands, strict=True), key=lambda pair: (len(pair[1]) + 1) / pair[0].speed)
        hand.append(index)
    return hands


def _assign_runs(store: JobFolder, job: Job, adapt: Adapter | None) -> None:
    for position, share in enumerate(store.shares, 1):
        runs = _runs_at(job, share.site, [task.index for task in share.tasks], position, len(store.shares), adapt)
        for task in share.tasks:
            task.run = runs[task.number]


def _runs_at(
    job: Job, site: Site, indices: Sequence[int], share: int, shares: int, adapt: Adapter | None
) -> dict[int, Run]:
    """A share's runs by task number, each told where it stands in the job."""
    runs = {}
    for number, index in enumerate(indices, 1):
        run = job.runs[index]
        seed = share if len(job.runs) == 1 else index + 1
        standing = {
            "GRID_SITE": site.name,
            "GRID_SHARE": str(share),
            "GRID_SHARES": str(shares),
            "GRID_SEED": str(seed),
        }
        command = tuple(map(checked_text, adapt(run.command, share, shares) if adapt else run.command))
        runs[number] = dataclasses.replace(run, command=command, environment={**standing, **run.environment})
    return runs


def _digest(job: Job, store: JobFolder) -> str:
    """What makes it the same job. Cores, memory and time are left out, so that a second try can ask for more."""
    runs = [(run.command, run.outputs, dict(run.environment), run.stdin, run.stdout, run.stderr) for run in job.runs]
    return hashlib.sha256(json.dumps([runs, digest_inputs(job.inputs, store.path)]).encode()).hexdigest()
