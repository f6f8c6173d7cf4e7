"""The page of new objects placed on a finished map."""

from pathlib import Path
from typing import Any

import numpy as np

from gamds.report.columns import Column
from gamds.report.diagnostics import largest
from gamds.report.maps import publish, with_options
from gamds.report.options import ReportOptions
from gamds.report.pieces import Facts, Histogram, Map, Piece, Section, Table, Text
from gamds.report.run_page import repeat_section
from gamds.report.stored import read_map, read_numbers
from gamds.report.style import drawn_rows
from gamds.report.wording import counted, percent

_ERROR = "relative error"


def write_placement_report(folder: Path, summary: dict[str, Any], options: ReportOptions) -> Path:
    labels, embedding = read_map(folder)
    errors = read_numbers(folder / "fit.csv", ["relative_error"], len(labels))[1][:, 0]
    backdrop = _fixed_map(folder, summary, embedding.shape[1])
    known = errors[~np.isnan(errors)]
    columns = {_ERROR: Column(100 * errors[drawn_rows(len(labels))], unit="%")} if len(known) else {}
    caption = "" if backdrop is None else "The objects of the fixed map are in grey."
    piece = with_options(Map(embedding, labels, columns=columns, backdrop=backdrop, caption=caption), options)
    facts: dict[str, Any] = {"new objects": len(labels), "map": f"{embedding.shape[1]}-D"}
    top: list[Piece] = [Facts(facts), piece]
    if backdrop is None:
        gone = f"The fixed map is no longer in {summary.get('map')}, so only the new objects are shown."
        top.insert(0, Text(gone, warning=True))
    else:
        facts["fixed objects"] = len(backdrop)
    fit: list[Piece] = []
    if len(known):
        facts |= {"median error": percent(float(np.median(known))), "largest error": percent(float(known.max()))}
        worst = [(labels[row], percent(errors[row])) for row in largest(np.nan_to_num(errors))]
        fit = [
            Text(
                "An object's relative error compares its distances to the fixed objects with its dissimilarities to "
                "them. One far above the rest is unlike anything on the map, and its place says little."
            ),
            Histogram("Errors of the new objects", f"{_ERROR} (%)", "objects", {"objects": 100 * known}),
            Table(["object", _ERROR], worst, title="Objects that fit worst"),
        ]
    sections = [Section("", top), Section("Can the places be trusted?", fit), repeat_section(summary)]
    title = f"{counted(len(labels), 'new object')} on a fixed map"
    return publish(folder, title, str(summary.get("map") or ""), sections, piece, options)


def _fixed_map(folder: Path, summary: dict[str, Any], dim: int) -> np.ndarray | None:
    """Looked for where it was, and beside this folder, in case the two were copied elsewhere together."""
    if summary.get("map"):
        recorded = Path(summary["map"])
        for place in (recorded, folder.resolve().parent / recorded.name):
            if (place / "embedding.csv").is_file() and place.resolve() != folder.resolve():
                coordinates = read_map(place)[1]
                if coordinates.shape[1] == dim:
                    return coordinates
    return None
