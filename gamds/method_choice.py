"""--method auto."""

from _userio.errors import InputError
from gamds.options import METHODS, FitOptions
from smacof.dissimilarities.base import Objects
from smacof.problem import Problem

_LARGEST_SEARCHED = 256  # objects
_LARGEST_SEARCHED_NONMETRIC = 60  # an evaluation costs tens of times more
_LARGEST_SEARCHED_ON_A_CLOCK = 1024
_FULL_SOLVE_NANOSECONDS = 3e11  # of one core, beyond which a sample is mapped instead
_PASSES_A_SOLVE = 30
_LARGEST_KEPT = 20_000  # objects whose expensive δ is stored: 3.2 GB


def choose_method(problem: Problem, options: FitOptions) -> tuple[str, str]:
    """The method, and why. Size decides among the methods that heed every option given."""
    if options.method != "auto":
        return options.method, "as asked"
    preferred, reason = _by_size(problem, options)
    for method in (preferred, "smacof", "ga", "interpolate"):
        ignored = options.ignored_by(method)
        if not ignored:
            asked = ", ".join(options.flag(name) for name in options.ignored_by(preferred))
            return method, reason if method == preferred else f"the method that takes {asked}"
    for method in METHODS:
        if not options.ignored_by(method):
            raise InputError(f"{options.flag(options.ignored_by(preferred)[0])} needs --method {method}. Add that.")
    clashing = {name for method in (preferred, "smacof", "ga") for name in options.ignored_by(method)}
    raise InputError(f"no method takes all of {', '.join(sorted(map(options.flag, clashing)))}. Leave some out.")


def _by_size(problem: Problem, options: FitOptions) -> tuple[str, str]:
    n, data = problem.n, problem.data
    if isinstance(data, Objects):
        nanoseconds = data._cost if data._is_expensive else _PASSES_A_SOLVE * (data._cost + 0.2)
        if n**2 / 2 * nanoseconds > _FULL_SOLVE_NANOSECONDS or (data._is_expensive and n > _LARGEST_KEPT):
            return "interpolate", f"all pairs of {n:,} such objects would take too long"
    largest = _LARGEST_SEARCHED_ON_A_CLOCK if options.time_limit else _LARGEST_SEARCHED
    if n <= (largest if problem.level == "ratio" else _LARGEST_SEARCHED_NONMETRIC):
        return "ga", f"{n} objects are few enough for a global search"
    return "smacof", f"{n:,} objects are too many for a global search"
