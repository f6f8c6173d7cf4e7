"""Figures as they read in a sentence."""

import math


def percent(share: float) -> str:
    if share >= 0.01:
        return f"{share:.1%}"
    return "< 0.001%" if 0 < share < 1e-5 else f"{100 * share:.2g}%"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def duration(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.{1 if seconds >= 1 else 2}f} s" if seconds >= 0.01 else f"{math.ceil(1000 * seconds)} ms"
    return f"{seconds / 60:.0f} min" if seconds < 7200 else f"{seconds / 3600:.1f} h"
