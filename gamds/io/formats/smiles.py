"""SMILES files: a molecule on each line, then perhaps its name."""

import re
from array import array
from itertools import islice

from _userio.errors import InputError
from gamds.io.content import Content, Lines, Molecules
from gamds.io.formats import delimited
from gamds.io.labels import LabelCollector
from gamds.io.numerals import is_number
from gamds.io.options import ReadOptions
from gamds.io.source import Source
from gamds.io.tables.table import Table

_SUFFIXES = (".smi", ".smiles", ".ism", ".can", ".cxsmiles")
_ATOM = r"(?:\[[^\]\s]{1,20}\]|Cl|Br|[BCNOPSFIbcnops*])"
_SMILES = re.compile(rf"{_ATOM}(?:{_ATOM}|[-=#$:/\\().%0-9])*")
_EXTENSION = re.compile(r"^\|[^|]*\|\s*")
_BATCH = 100_000


def recognizes(source: Source) -> bool:
    rows = [line.split() for line in source.first_lines if not line.startswith("#")]
    if source.suffix in _SUFFIXES or not rows:
        return bool(rows)
    # Labels such as C, NO or S1 are SMILES too, or nearly, but rows of numbers follow them.
    likely = [row[0] for row in rows if _is_smiles(row[0]) and sum(map(is_number, row[1:4])) < 2]
    return len(likely) >= 0.8 * len(rows) and any(len(word) > 2 for word in likely)


def _is_smiles(word: str) -> bool:
    ring_marks = re.sub(r"\[[^\]]{1,20}\]|[^0-9]", "", word[:2000])
    return bool(_SMILES.fullmatch(word[:2000])) and all(ring_marks.count(mark) % 2 == 0 for mark in set(ring_marks))


def read(source: Source, options: ReadOptions) -> Table | Content:
    records = ((number, line.strip()) for number, line in source.filled_lines() if not line.startswith("#"))
    smiles, names, lines = LabelCollector(), LabelCollector(), array("q")
    is_named = False
    while batch := list(islice(records, _BATCH)):
        headings = re.split(r'[\s,;"]+', batch[0][1].lower())
        if not lines and "smiles" in headings:
            if headings[0] != "smiles" or "," in batch[0][1] or ";" in batch[0][1]:
                return delimited.read(source, options)
            del batch[0]
        fields = [[*line.split(None, 1), ""] for _, line in batch]
        given = [_EXTENSION.sub("", row[1]).partition("\t")[0] for row in fields]
        is_named |= any(given)
        smiles.extend(row[0] for row in fields)
        names.extend(name or row[0] for name, row in zip(given, fields, strict=True))
        lines.extend(number for number, _ in batch)
    if not lines:
        raise InputError(f"{source.name} has no molecules.")
    labels = names.finish() if is_named else None
    return Molecules(name=source.name, labels=labels, place=Lines(source.name, lines), smiles=smiles.finish())
