"""MEGA distance files: statements, a #name for each taxon, then a triangle with no diagonal."""

import re
from collections.abc import Iterator
from itertools import chain

import numpy as np

from _userio.errors import InputError
from gamds.io.content import Lines, Matrix
from gamds.io.formats.brackets import uncommented_lines
from gamds.io.formats.listed import listed_matrix
from gamds.io.labels import clean, quoted
from gamds.io.numerals import NumberParser
from gamds.io.options import ReadOptions
from gamds.io.source import Source
from gamds.io.storage import Spool
from gamds.io.triangles import Shape

_PARTS = {"lowerleft": "lower", "upperright": "upper"}


def recognizes(source: Source) -> bool:
    return any(re.match(r"\s*#mega(?![^\s!])", line, re.IGNORECASE) for line in source.first_lines[:1])


def read(source: Source, options: ReadOptions) -> Matrix:
    lines = uncommented_lines(source, has_quotes=False)
    settings, rest = _statements(lines)
    if not settings.get("datatype", "distance").startswith("dist"):
        raise InputError(f"{source.name} holds {settings['datatype']} data, not distances. Export it as FASTA.")
    labels, groups, label_lines, row_lines = [], [], [], []
    counts: list[int] = []
    parser, spool = NumberParser(source.name), Spool()
    missing = {settings.get("missingdata", settings.get("missing", "?")), "n/c"}
    for number, line in rest:
        if line.lstrip().startswith("#") and not counts:
            for taxon in re.split(r"\s#", line.strip()[1:]):
                name, brace, group = taxon.partition("{")
                labels.append(clean(name.removesuffix("_") if brace else name))
                groups.append(group.partition("}")[0].strip())
                label_lines.append(number)
            continue
        words = ["?" if word.lower() in missing else word for word in line.replace(";", " ").split()]
        values, strays = parser.parse(words)
        if strays:
            raise source.error(number, f"{quoted(words[strays[0]])} is not a number. Only distances can be read.")
        spool.append(values)
        counts.append(len(values))
        row_lines.append(number)
    n = len(labels)
    if settings.get("ntaxa", str(n)).lstrip("0") != str(n) or n < 2:
        promise = f", but NTaxa is {settings['ntaxa']}" if "ntaxa" in settings else ""
        raise InputError(f"{source.name} names {n} taxa{promise}. Each needs a line that starts with #.")
    if sum(counts) != n * (n - 1) // 2:
        raise InputError(
            f"{source.name} has {sum(counts):,} distances, but a triangle for {n:,} taxa has {n * (n - 1) // 2:,}. "
            "Export the distances alone, without standard errors."
        )
    shape = Shape(_part(source, settings.get("dataformat"), counts, n), diagonal=False)
    starts = np.cumsum([0, *(len(shape.span(row, n)) for row in range(n - 1))])
    on_line = np.minimum(np.searchsorted(np.cumsum(counts), starts, "right"), len(counts) - 1)
    place = Lines(source.name, np.array(row_lines)[on_line])
    matrix = listed_matrix(source.name, spool.finish(), shape, labels, place, n, "MEGA")
    matrix.place = Lines(source.name, label_lines)
    if any(groups):
        matrix.annotations["group"] = groups
    return matrix


def _statements(lines: Iterator[tuple[int, str]]) -> tuple[dict[str, str], Iterator[tuple[int, str]]]:
    """The settings of the !Format statement, and the lines from the first taxon on."""
    statements, is_open = [""], False
    for index, (number, line) in enumerate(lines):
        text = line.strip()[len("#mega") if index == 0 else 0 :]
        # A title may lack its semicolon, but only a description may have a line that starts with #.
        if text.startswith("#") and not (is_open and statements[-1].lower().startswith("!desc")):
            lines = chain([(number, line)], lines)
            break
        for piece in re.findall(r"[^;]+;?|;", text):
            if piece.lstrip().startswith("!"):
                statements.append(piece.lstrip())
                is_open = True
            elif is_open:
                statements[-1] = f"{statements[-1][:1000]} {piece}"
            is_open &= not piece.endswith(";")
    formats = " ".join(statement.lower() for statement in statements if statement.lower().startswith("!format"))
    return dict(re.findall(r"\b(\w{1,20})\s*=\s*([^\s;]+)", formats)), lines


def _part(source: Source, declared: str | None, counts: list[int], n: int) -> str:
    """Which triangle it is. Rows that are not wrapped show it, and must agree with what is declared."""
    rising = list(range(1, n))
    shown = "lower" if counts == rising else "upper" if counts == rising[::-1] else None
    if declared is None:
        if shown or counts[:2] == [1, 2]:
            return shown or "lower"
        raise InputError(f"{source.name}: add DataFormat=LowerLeft or DataFormat=UpperRight to its !Format statement.")
    part = _PARTS.get(declared.replace("-", "").replace("_", ""))
    if part is None or (shown not in (None, part) and n > 2):
        raise InputError(
            f"{source.name}: DataFormat={declared} does not describe its rows. Give LowerLeft or UpperRight."
        )
    return part
