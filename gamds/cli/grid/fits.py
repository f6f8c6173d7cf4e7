"""What `gamds grid` does for a job whose command is `gamds fit`: distinct seeds, resuming, and the best map."""

import argparse
import re
import warnings
from collections import defaultdict
from collections.abc import Callable, Sequence
from pathlib import Path, PurePosixPath
from typing import Any

import grid
from _userio.errors import InputWarning
from _userio.yamlfile import load_yaml
from gamds.merge import SiteFit, merge_fits

BEST = "best"

Problem = tuple[str | None, ...]


class FitCommand:
    """The few options of a `gamds fit` command line that matter here. `fit` itself judges the rest, at the site."""

    def __init__(self, before: Sequence[str], arguments: Sequence[str]) -> None:
        self._before, self._arguments = list(before), list(arguments)
        parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
        for flags in ("--seed",), ("--config",), ("-o", "--output"):
            parser.add_argument(*flags, nargs="?")
        known, self.others = parser.parse_known_args(arguments)
        self.seed, self.config, self.output = known.seed, known.config, known.output
        # Equal for fits whose maps can be compared.
        self.problem: Problem = (self.config, *self.others)

    @classmethod
    def within(cls, command: Sequence[str]) -> "FitCommand | None":
        """Also behind a path, `python -m` or `nice`, but not inside a script."""
        for position in range(1, len(command)):
            if command[position] == "fit" and PurePosixPath(command[position - 1]).name == "gamds":
                return cls(command[: position + 1], command[position + 1 :])
        return None

    def plus(self, extra: Sequence[str]) -> list[str]:
        """The command with more options. They come last, since the last --seed counts, but before any `--`."""
        end = self._arguments.index("--") if "--" in self._arguments else len(self._arguments)
        return [*self._before, *self._arguments[:end], *extra, *self._arguments[end:]]


def adapter(job: grid.Job) -> Callable[[Sequence[str], int, int], Sequence[str]]:
    """Gives each site's fit a seed of its own, and lets a fit that is sent again go on from its checkpoint."""

    def adapt(command: Sequence[str], share: int, shares: int) -> Sequence[str]:
        fit = FitCommand.within(command)
        if fit is None:
            return command
        extra = [] if "--resume" in command else ["--resume"]
        # A sweep is divided among the sites, so its runs differ already. With no seed given, each site draws one.
        if share > 1 and len(job.runs) == 1:
            if (seed := _seed(fit, job)) is not None:
                extra += ["--seed", str(seed + share - 1)]
            if share == shares and any(word.startswith("gaussians:") for word in fit.others):
                message = "gaussians:N is drawn from the seed, so each site maps other points than the rest."
                warnings.warn(message, InputWarning, stacklevel=2)
        return fit.plus(extra)

    return adapt


def merge_collected(folder: Path | str, reports: Sequence[grid.Report]) -> dict[Path, list[dict[str, Any]]]:
    """Write the best of each set of fits that differ only in seed. Returns each new folder's table of sites."""
    rivals = defaultdict(list)
    for report in reports:
        fit = FitCommand.within(report.command)
        if fit and fit.output and report.outputs and not Path(fit.output).is_absolute():
            run_folder = report.outputs / fit.output
            if (run_folder / "result.json").is_file():
                rivals[fit.problem].append(SiteFit(report.site, run_folder, report.waiting_seconds))
    # Named by what is planned, not by what has come in, so that a later collect writes the same folders.
    names = _folder_names(reports)
    destinations = {Path(folder, names[problem]): fits for problem, fits in rivals.items()}
    return {destination: merge_fits(fits, destination) for destination, fits in destinations.items()}


def _folder_names(reports: Sequence[grid.Report]) -> dict[Problem, str]:
    """`best` for a job with one problem; otherwise `best-dim=2` and so on, by the swept values that define each."""
    points = defaultdict(list)
    for report in reports:
        if fit := FitCommand.within(report.command):
            points[fit.problem].append(report.values)
    if len(points) == 1:
        return dict.fromkeys(points, BEST)
    names: dict[Problem, str] = {}
    for problem, (first, *rest) in points.items():
        fixed = [f"{name}={value}" for name, value in first.items() if all(each[name] == value for each in rest)]
        name = re.sub(r"[^\w.=-]", "_", "-".join([BEST, *fixed]))[:100]
        names[problem] = f"{name}-{len(names) + 1}" if name in names.values() else name
    return names


def _seed(fit: FitCommand, job: grid.Job) -> int | None:
    seed = fit.seed
    if seed is None and fit.config and (path := _source(fit.config, job)):
        settings = load_yaml(path).data
        seed = settings.get("seed") if isinstance(settings, dict) else None
    elif seed is None and fit.config:
        # The file is at the site, and may fix the seed.
        seed = 0
    return int(seed) if str(seed).isdecimal() else None


def _source(name: str, job: grid.Job) -> Path | None:
    """The file on this machine that the job finds under `name`."""
    for each in job.inputs:
        if PurePosixPath(name).is_relative_to(each.name):
            return each.source / PurePosixPath(name).relative_to(each.name)
    return None
