"""Evaluates a requirement against what a sites file says. None stands for "cannot tell"."""

import operator
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from grid.classad.syntax import Node

_COMPARISONS = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul}
_CONSTANTS = {"true": True, "false": False}


def evaluate(node: Node, other: Mapping[str, Any]) -> Any:
    """The value of `node`, where `other` holds the site's attributes under lower-case names."""
    if node.kind == "string":
        return node.text
    if node.kind == "number":
        return int(node.text) if node.text.isdigit() and len(node.text) < 19 else float(node.text)
    if node.kind == "name":
        name = node.text.lower()
        return other.get(name.removeprefix("other.")) if name.startswith("other.") else _CONSTANTS.get(name)
    values = [evaluate(part, other) for part in node.parts]
    if node.kind == "list":
        return values
    if node.kind == "call":
        function = _FUNCTIONS.get(node.text.lower())
        return function(*values) if function and len(values) == 2 else None
    return _operate(node.text, values) if node.kind == "operator" else None


def _operate(symbol: str, values: Sequence[Any]) -> Any:
    if symbol in ("&&", "||"):
        decisive = symbol == "||"
        if any(value is decisive for value in values):
            return decisive
        return not decisive if all(isinstance(value, bool) for value in values) else None
    if symbol == "?:":
        return values[1 if values[0] else 2] if isinstance(values[0], bool) else None
    if symbol == "!":
        return not values[0] if isinstance(values[0], bool) else None
    if symbol in _COMPARISONS:
        return _compare(symbol, *values)
    if not all(type(value) in (int, float) for value in values):
        return None
    if symbol in _ARITHMETIC:
        result = _ARITHMETIC[symbol](*(values if len(values) == 2 else (0, *values)))
        return result if abs(result) < 1 << 63 else None
    if symbol == "/" and values[1]:
        quotient = values[0] / values[1]
        return int(quotient) if all(type(value) is int for value in values) else quotient
    return None


def _compare(symbol: str, left: Any, right: Any) -> bool | None:
    if isinstance(left, str) and isinstance(right, str):
        return _COMPARISONS[symbol](left.lower(), right.lower())
    if isinstance(left, int | float) and isinstance(right, int | float):
        return _COMPARISONS[symbol](left, right)
    return None


def _member(item: Any, items: Any) -> bool | None:
    if item is None or not isinstance(items, list):
        return None
    return _operate("||", [_compare("==", item, each) for each in items])


def _regexp(pattern: Any, text: Any) -> bool | None:
    if not (isinstance(pattern, str) and isinstance(text, str)):
        return None
    # Repeated groups and many choices can take for ever to match, and naming a site needs neither.
    if len(text) > 100 or re.search(r"\)[*+{]", pattern) or len(re.findall(r"[*+{?(]", pattern)) > 4:
        return None
    try:
        return re.search(pattern, text) is not None
    except (re.error, OverflowError, RecursionError):
        return None


_FUNCTIONS: dict[str, Callable[[Any, Any], bool | None]] = {"member": _member, "regexp": _regexp}
