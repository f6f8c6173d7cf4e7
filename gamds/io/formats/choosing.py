"""Choosing one part of a file that holds several."""

from _userio.errors import InputError, suggestion
from gamds.io.labels import listed, quoted


def choose_part(name: str, noun: str, parts: list[str], likely: list[str], wanted: str | None) -> str:
    """The part that --sheet names, by name or by number from 1; or else the only likely one."""
    if wanted is None:
        if len(likely) == 1:
            return likely[0]
        if not likely:
            raise InputError(f"{name} has no {noun} with numbers in it.")
        raise InputError(f"{name} has more than one {noun} of numbers: {listed(likely)}. Choose one with --sheet.")
    by_number = {str(number): part for number, part in enumerate(parts, 1)}
    by_name = {part.casefold(): part for part in parts}
    found = wanted if wanted in parts else by_name.get(wanted.casefold()) or by_number.get(wanted)
    if found is None:
        raise InputError(f"--sheet: {name} has no {noun} {quoted(wanted)}. {suggestion(wanted, parts)}")
    return found
