"""The [comments] that NEXUS and MEGA share: they nest, and may span lines."""

import re
from collections.abc import Iterator

from gamds.io.source import Source

_QUOTED_OR_BRACKET = re.compile(r"(?<![^\s=\]])'(?:[^']|'')*'|[\[\]]")
_BRACKET = re.compile(r"[\[\]]")


def uncommented_lines(source: Source, has_quotes: bool) -> Iterator[tuple[int, str]]:
    """The numbered lines that hold anything besides comments. With `has_quotes`, a bracket in 'quotes' is text."""
    depth = opened_on = 0
    for number, line in source.filled_lines():
        kept, position = [], 0
        while (depth or "[" in line) and (
            found := (_QUOTED_OR_BRACKET if has_quotes and not depth else _BRACKET).search(line, position)
        ):
            if not depth:
                kept.append(line[position : found.start()] + (" " if found[0] == "[" else found[0]))
                opened_on = number
            depth = max(0, depth + (found[0] == "[") - (found[0] == "]"))
            position = found.end()
        text = "".join(kept) + ("" if depth else line[position:])
        if text.strip():
            yield number, text
    if depth:
        raise source.error(opened_on, "a comment opens with [ and is never closed.")
