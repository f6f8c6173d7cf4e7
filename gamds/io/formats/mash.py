"""The output of `mash dist`: reference, query, distance, p-value and shared hashes.

`mash dist -t` writes a plain table, and `mash triangle` a PHYLIP matrix.
"""

import re
from array import array
from itertools import islice

import numpy as np

from gamds.io.content import Lines, Pairs
from gamds.io.labels import LabelCollector
from gamds.io.numerals import to_number
from gamds.io.options import ReadOptions
from gamds.io.source import Source
from gamds.io.tables.as_pairs import number_objects

_RECORD = re.compile(r"([^\t]+)\t([^\t]+)\t([^\t]+)\t[-+.0-9eE ]+\t *[0-9]+/[0-9]+\s*")
_BATCH = 100_000


def recognizes(source: Source) -> bool:
    return any(_RECORD.fullmatch(line) for line in source.first_lines[:1])


def read(source: Source, options: ReadOptions) -> Pairs:
    references, queries = LabelCollector(), LabelCollector()
    lines, distances = array("q"), array("d")
    numbered = source.filled_lines()
    while batch := list(islice(numbered, _BATCH)):
        records = []
        for number, line in batch:
            record = _RECORD.fullmatch(line)
            distance = to_number(record[3]) if record else None
            if record is None or distance is None:
                raise source.error(
                    number, "expected two names, a distance, a p-value and shared hashes, with tabs between."
                )
            records.append(record)
            lines.append(number)
            distances.append(distance)
        references.extend(record[1] for record in records)
        queries.extend(record[2] for record in records)
    labels, first, second = number_objects(references.finish(), queries.finish())
    return Pairs(
        name=source.name,
        labels=labels,
        place=Lines(source.name, lines),
        first=first,
        second=second,
        values=np.array(distances),
        notes=["list of pairs", "Mash"],
    )
