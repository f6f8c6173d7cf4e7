"""Lets another command of gamds divide its work among sites."""

from collections.abc import Callable, Sequence
from pathlib import Path

import grid
from gamds.cli.grid.display import print_tasks, progress, say


def run_shares(
    command_for: Callable[[int, int], Sequence[str]],
    folder: Path,
    sites_file: Path,
    names: Sequence[str] = (),
    *,
    inputs: Sequence[Path] = (),
    outputs: Sequence[str] = (),
    ranks: int = 1,
    threads: int = 1,
    walltime: int | None = None,
    use_launcher: bool = True,
) -> dict[str, Path | None]:
    """Run `command_for(share, shares)` at each site in `names`, or at every site of the file; wait, and collect.

    Shares count from 1. Each input arrives under its last name. Returns, by site and in the order of the shares, the
    folder that holds its outputs, or None for a share that is not done. A repeated call runs only those again.
    """
    sites = grid.read_sites(sites_file)
    job = grid.Job(
        name=folder.name,
        runs=(grid.Run(tuple(command_for(1, 1)), tuple(outputs)),),
        inputs=tuple(grid.Input(path.absolute(), path.name) for path in inputs),
        ranks=ranks,
        threads=threads,
        walltime=walltime,
        use_launcher=use_launcher,
    )
    names = names or [site.name for site in sites]
    grid.submit(job, folder, sites, names=names, adapt=lambda _, share, shares: command_for(share, shares), say=say)
    grid.wait(folder, watch=progress())
    reports = grid.collect(folder)
    print_tasks(reports)
    return {report.site: report.outputs if report.state is grid.State.DONE else None for report in reports}
