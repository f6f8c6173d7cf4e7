"""Choosing the page for a folder by what it holds."""

import json
import os
from pathlib import Path
from typing import Any

from _userio.errors import InputError
from gamds.report.options import ReportOptions


def write_report(folder: str | os.PathLike[str], options: ReportOptions | None = None) -> Path:
    """Draw report.html, and the figure if `options` ask for one, from the folder alone. Returns the page's path."""
    folder, options = Path(folder), options or ReportOptions()
    if (folder / "result.json").is_file():
        from gamds.report.placement_page import write_placement_report
        from gamds.report.run_page import write_run_report

        summary = read_summary(folder / "result.json", required=("method", "n", "dim"))
        return (write_placement_report if summary["method"] == "place" else write_run_report)(folder, summary, options)
    fault = "holds no result.json" if folder.is_dir() else "is not a folder"
    raise InputError(
        f"{folder} {fault}. Give the output folder of gamds fit, place, compare, experiment or grid collect."
    )


def read_summary(path: Path, required: tuple[str, ...]) -> dict[str, Any]:
    try:
        summary = json.loads(path.read_text(encoding="utf-8"))
    except ValueError as problem:
        raise InputError(f"{path} is not valid JSON ({problem}). Run the command that wrote it again.") from None
    if isinstance(summary, dict) and summary.get("format", 1) != 1:
        raise InputError(f"{path} has format {summary['format']}, which this version cannot read. Upgrade gamds.")
    for key in required:
        if not isinstance(summary, dict) or key not in summary:
            raise InputError(f"{path} has no '{key}', so gamds did not write it. Give a folder that gamds made.")
    return summary
