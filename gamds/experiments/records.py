"""The best maps known for cubes and simplices. They score experiments; no search reads them."""

import json
from functools import cache
from pathlib import Path
from typing import Any

RECORDS = Path(__file__).with_name("records.json")


@cache
def records() -> list[dict[str, Any]]:
    """Each has `problem`, `norm`, `dim`, `relative_error`, and the `coordinates` that reach it."""
    return json.loads(RECORDS.read_text(encoding="utf-8"))


def best_known(problem: str, norm: str | float, dim: int) -> float | None:
    """The lowest relative error on record for a built-in problem, if there is one."""
    matches = (each for each in records() if (each["problem"], each["norm"], each["dim"]) == (problem, norm, dim))
    return next((each["relative_error"] for each in matches), None)
