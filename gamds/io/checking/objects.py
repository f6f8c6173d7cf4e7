"""Checking objects whose δ comes from a metric: vectors, fingerprints and sequences."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from _userio.errors import InputError, warn
from gamds.io.checking.checked import Checked
from gamds.io.content import Content, Features, Fingerprints, Residues
from gamds.io.labels import counted, listed, naming, quoted
from gamds.io.options import ReadOptions
from gamds.io.sparse import SparseTable
from gamds.io.storage import allocate, row_chunks
from gamds.io.tables.doubts import latitude_and_longitude
from gamds.io.transforms import DIVIDING_BY_TOTALS, transformed
from smacof.dissimilarities import BitStrings, Places, Sequences, from_vectors

_LARGEST, _LARGEST_STANDARDIZED = 1e300, 1e150  # their sums, or their squares, must stay finite
_NO_GAPS = str.maketrans("", "", "-.")


def check_features(features: Features, options: ReadOptions, mapped: Mapping[str, Any] | None = None) -> Checked:
    """`mapped` is the provenance of a map's vectors, whose transform and scaling these new ones must be given."""
    values, metric = features.values, options.metric or "euclidean"
    largest = _LARGEST_STANDARDIZED if options.standardize else _LARGEST
    for rows in row_chunks(values):
        if -largest <= float(values[rows].min(initial=0)) and float(values[rows].max(initial=0)) <= largest:
            continue
        for row, column in np.argwhere(~(np.abs(values[rows]) <= np.float64(largest)))[:1].tolist():
            if np.isfinite(values[rows][row, column]):
                raise InputError(
                    f"{features.cell(rows.start + row, column)}: the value is beyond the limit of {largest:g}. "
                    "Correct it, or give the column in a larger unit."
                )
            fault = "is missing (NaN)" if np.isnan(values[rows][row, column]) else "is infinite"
            raise InputError(
                f"{features.cell(rows.start + row, column)}: the value {fault}, but vectors must be complete. "
                "Fill it in, delete the row, or leave the column out with --exclude."
            )
    scaling, transform = (mapped or {}).get("scaling"), (mapped or {}).get("transform")
    steps = transform["steps"] if transform else options.transform or ()
    if options.drop_empty or metric in ("braycurtis", "ruzicka") or not DIVIDING_BY_TOTALS.isdisjoint(steps):
        features = _minding_empty_rows(features, options.drop_empty)
    values = features.values
    if steps:
        values, transform = transformed(features, steps, transform)
    if options.standardize and scaling is None:
        scaling = _scaling_of(values)
    if scaling or values.dtype not in (np.float32, np.float64):
        source, values = values, allocate(values.shape)
        means, deviations = (scaling["means"], scaling["deviations"]) if scaling else (0.0, 1.0)
        for rows in row_chunks(source, values):
            values[rows] = (source[rows] - np.asarray(means)) / np.asarray(deviations)
    n, width = values.shape
    summary = _summary(features, n, "vector", f"{counted(width, 'column')}")
    details = [*([f"transformed by {' then '.join(steps)}"] if steps else []), *(["standardized"] if scaling else [])]
    rule = f"{metric} δ"
    if features.are_counts and not (options.metric or steps or scaling):
        rule += " (for counts, --metric braycurtis is more usual)"
    constructor: Any = from_vectors
    arguments = {"values": values, "metric": metric, "labels": features.labels}
    if metric == "haversine":
        constructor, arguments = Places, {"radians": _radians(features), "labels": features.labels}
        summary, rule = counted(n, "place"), "δ = kilometres along the Earth's surface"
    return Checked(
        constructor,
        arguments,
        _description(features, summary, *details, rule),
        _provenance("vectors", metric, options)
        | {
            "columns": features.columns,
            "positions": features.positions,
            "table_width": features.table_width,
            "scaling": scaling,
        }
        | ({"transform": transform} if transform else {})
        | ({"arrangement": features.arrangement} if features.arrangement else {}),
        features.annotations,
    )


def _minding_empty_rows(features: Features, drops_them: bool) -> Features:
    """The vectors without those that are all zeros, if that is asked for; and otherwise with a warning of them."""
    is_filled = np.concatenate([features.values[rows].any(axis=1) for rows in row_chunks(features.values)])
    empty, kept = np.flatnonzero(~is_filled).tolist(), np.flatnonzero(is_filled).tolist()
    if not empty:
        return features
    names = listed([features.label(index) for index in empty], 10)
    if not drops_them:
        warn(
            f"{features.name}: all values are 0 for {names}. An empty object has no composition to compare, so it is "
            "equally far from the others, and can distort the map. Leave such objects out with --drop-empty.",
            "empty_rows",
        )
        return features
    if not kept:
        raise InputError(f"{features.name} has nothing but zeros, so --drop-empty leaves no objects.")
    return replace(
        features,
        labels=[features.label(index) for index in kept],
        place=lambda index: features.place(kept[index]),
        values=features.values[kept],
        cell=lambda index, column: features.cell(kept[index], column),
        notes=[*features.notes, f"left out as empty: {names}"],
        annotations={name: [cells[index] for index in kept] for name, cells in features.annotations.items()},
    )


def _radians(features: Features) -> np.ndarray:
    """Latitude and longitude, in that order unless their headings say otherwise."""
    if features.values.shape[1] != 2:
        raise InputError(
            f"--metric haversine needs a latitude and a longitude, but {features.name} has "
            f"{counted(features.values.shape[1], 'column')} of numbers. Name the two, in that order, with --columns."
        )
    order = latitude_and_longitude(features.columns) or [0, 1]
    degrees = np.asarray(features.values[:, order], np.float64)
    for row, axis in np.argwhere(np.abs(degrees) > [90, 360])[:1].tolist():
        raise InputError(
            f"{features.cell(row, order[axis])}: {degrees[row, axis]:g} is no {('latitude', 'longitude')[axis]} in "
            "degrees. Name the latitude and then the longitude with --columns."
        )
    return np.radians(degrees)


def _summary(content: Content, n: int, form: str, size: str) -> str:
    """Such as "4 vectors of 6 columns", or "4 samples as vectors of 6 columns" where the format says what they are."""
    return f"{counted(n, content.noun)} as {form}s of {size}" if content.noun else f"{counted(n, form)} of {size}"


def _scaling_of(values: np.ndarray) -> dict[str, list[float]]:
    origin = np.array(values[0], np.float64)  # taken off first, so that a constant column comes to exactly zero
    offsets = sum((values[rows] - origin).sum(axis=0) for rows in row_chunks(values)) / len(values)
    squares = sum(((values[rows] - origin - offsets) ** 2).sum(axis=0) for rows in row_chunks(values))
    deviations = np.sqrt(squares / len(values))
    return {"means": (origin + offsets).tolist(), "deviations": np.where(deviations > 0, deviations, 1.0).tolist()}


def check_sparse_vectors(table: SparseTable, options: ReadOptions) -> Checked:
    cells, metric = table.cells, options.metric or "euclidean"
    for index in np.flatnonzero(~np.isfinite(cells.data))[:1].tolist():
        fault = "is missing (NaN)" if np.isnan(cells.data[index]) else "is infinite"
        raise InputError(
            f"{table.cell(index)}: the value {fault}, but vectors must be complete. Fill it in, or delete the row."
        )
    for index in np.flatnonzero(np.abs(cells.data) > np.float64(_LARGEST))[:1].tolist():
        raise InputError(f"{table.cell(index)}: the value is beyond the limit of {_LARGEST:g}. Correct it.")
    n, width = cells.shape
    return Checked(
        from_vectors,
        {"values": cells, "metric": metric, "labels": table.labels},
        _description(table, f"{counted(n, 'vector')} of {counted(width, 'column')}", f"{metric} δ"),
        _provenance("vectors", metric, options)
        | {"columns": None, "positions": None, "table_width": width, "scaling": None},
        table.annotations,
    )


def check_fingerprints(prints: Fingerprints, options: ReadOptions) -> Checked:
    metric = options.metric or "tanimoto"
    return Checked(
        BitStrings,
        {"words": prints.words, "n_bits": prints.n_bits, "metric": metric, "labels": prints.labels},
        _description(prints, _summary(prints, len(prints), "fingerprint", f"{prints.n_bits:,} bits"), f"{metric} δ"),
        _provenance("bits", metric, options)
        | {"n_bits": prints.n_bits, "fingerprint_type": prints.fingerprint_type, "skipped": prints.skipped},
        prints.annotations,
    )


def check_residues(residues: Residues, options: ReadOptions) -> Checked:
    if options.metric not in (None, "alignment"):
        raise InputError(f"--metric {quoted(options.metric or '')} does not apply to sequences; only 'alignment' does.")
    strings = residues.sequences
    odd = next((index for index, string in enumerate(strings) if len(string) != len(strings[0])), None)
    aligned = odd is None if options.aligned is None else options.aligned
    if aligned and odd is not None:
        raise InputError(
            f"{residues.place(odd)}: {quoted(residues.label(odd))} has {len(strings[odd]):,} positions and the first "
            f"sequence {len(strings[0]):,}, so they are not aligned."
        )
    if not aligned:
        strings = [string.translate(_NO_GAPS) for string in strings]
    for index in [index for index, string in enumerate(strings) if not string.strip("NX-.")][:1]:
        warn(
            f"{residues.place(index)}: {quoted(residues.label(index))} has no residue that is known, so its δ to "
            "every other sequence is taken as 1. Remove it."
        )
    state = f"taken as aligned in {len(strings[0]):,} positions" if aligned else "to be aligned in pairs"
    return Checked(
        Sequences,
        {"strings": strings, "aligned": aligned, "labels": residues.labels},
        _description(residues, counted(len(strings), "sequence"), state, "δ = 1 − identity, without ambiguity codes"),
        _provenance("sequences", "alignment", options) | {"alignment_length": len(strings[0]) if aligned else None},
        residues.annotations,
    )


def _description(content: Content, summary: str, *details: str) -> list[str]:
    return [summary, naming(content.labels), *details, *content.notes]


def _provenance(kind: str, metric: str, options: ReadOptions) -> dict[str, Any]:
    return {"kind": kind, "metric": metric, "metric_chosen": options.metric is not None}
