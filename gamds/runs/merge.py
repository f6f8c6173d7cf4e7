"""Merges fits of one problem, made at several sites or with several seeds, into one ordinary run folder."""

import math
import shutil
import warnings
from collections import defaultdict
from collections.abc import Callable, Sequence
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple

from _userio.errors import InputError, InputWarning
from gamds.core.method import method_of
from gamds.runs.folder import EMBEDDING, RunFolder

Result = dict[str, Any]
#: Draws the page again. It is given the merged folder and its result.
Drawer = Callable[[Path, Result], None]


class SiteFit(NamedTuple):
    site: str
    folder: Path
    waiting_seconds: float | None


def merge_fits(fits: Sequence[SiteFit], destination: Path, draw: Drawer = lambda *_: None) -> list[dict[str, Any]]:
    """Copy the best fit to `destination`, adding `sites` and all the sites' `islands` to its result.json.

    Returns `sites`, best first. With no readable fit that is empty, and nothing is written.
    """
    results = {fit: result for fit in fits if (result := _read(fit))}
    if not results:
        return []
    ranking = sorted(results, key=lambda fit: _objective(results[fit]))
    by_site = defaultdict(list)
    for fit in ranking:
        by_site[fit.site].append(fit)
    sites = [_summary(own, [results[fit] for fit in own]) for own in by_site.values()]
    merged = results[ranking[0]] | {"sites": sites}
    if islands := [island | {"site": fit.site} for fit in results for island in results[fit].get("islands") or ()]:
        merged |= {"islands": islands, **_recurrence([results[fit] for fit in ranking])}
    if len({result.get("input", {}).get("fingerprint") for result in results.values()}) > 1:
        message = f"the fits behind {destination} saw different input, as when it is drawn from the seed."
        warnings.warn(message, InputWarning, stacklevel=2)
    if not _holds(destination, merged):
        _write(ranking[0].folder, merged, destination, draw)
    return sites


def _read(fit: SiteFit) -> Result | None:
    """A damaged result costs only its own site."""
    try:
        result = RunFolder(fit.folder).result()
        if math.isfinite(_objective(result)) and (fit.folder / EMBEDDING).is_file():
            return result
    except (ValueError, TypeError, KeyError, AttributeError):
        pass
    warnings.warn(f"{fit.folder} is not a whole run folder, and is left out.", InputWarning, stacklevel=2)
    return None


def _objective(result: Result) -> float:
    """What the fit tried to make small."""
    if not method_of(result).keeps_distances:
        return -float(result["log_likelihood"])
    options = result.get("options", {})
    if options.get("loss") == "sstress":
        return float(result["sstress"])
    if options.get("level", "ratio") != "ratio":
        return float(result["stress1"])
    return float(result["relative_error"])


def _recurrence(results: Sequence[Result]) -> dict[str, Any]:
    """The independent starts of all fits, best first, and how many of them reached the best value."""
    if not all(result.get("times_found") for result in results):
        return {}
    best = _objective(results[0])
    equals = [result for result in results if math.isclose(_objective(result), best, rel_tol=1e-5, abs_tol=1e-9)]
    recurrence = {
        "starts": sum(each["starts"] for each in results),
        "times_found": sum(each["times_found"] for each in equals),
    }
    # As among the islands of one fit, the value has stopped falling if it had for any fit that reached it.
    falling = [each["still_falling"] for each in equals if each.get("still_falling") is not None]
    return recurrence | ({"still_falling": all(falling)} if falling else {})


def _summary(fits: Sequence[SiteFit], results: Sequence[Result]) -> dict[str, Any]:
    """One site's row, from its fits, best first. The rate is that of a whole fit, with all its ranks."""
    searches = [result for result in results if result.get("islands")]
    count = sum(island["local_searches"] for result in searches for island in result["islands"])
    seconds = sum(result["seconds"] for result in searches)
    waits = [fit.waiting_seconds for fit in fits if fit.waiting_seconds is not None]
    return {
        "site": fits[0].site,
        "relative_error": results[0]["relative_error"],
        "local_searches_per_second": count / seconds if seconds else None,
        "waiting_seconds": fmean(waits) if waits else None,
        "fits": len(fits),
        "interrupted": any(result.get("interrupted") for result in results),
    }


def _holds(destination: Path, merged: Result) -> bool:
    try:
        return RunFolder(destination).result() | {"files": None} == merged | {"files": None}
    except InputError:
        return False


def _write(best: Path, merged: Result, destination: Path, draw: Drawer) -> None:
    """Files that the user has put beside an earlier merged map stay where they are."""
    with RunFolder(destination).held() as folder:
        with folder.publishing(merged) as staging:
            for file in best.iterdir():
                if file.is_file() and not file.name.startswith("."):
                    shutil.copy2(file, staging)
        draw(destination, merged)
