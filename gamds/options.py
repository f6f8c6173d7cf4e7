"""The one list of options that shape a fit. Flags, YAML keys and estimator keywords all come from here."""

import os
import re
from dataclasses import dataclass
from typing import Any

from _userio.errors import InputError
from gamds._declare import Declared, number, one_of, option, switch, whole

METHODS = ("ga", "smacof", "classical", "interpolate", "exact", "gtm")
_GA = ("ga",)
_GTM = ("gtm",)
_DESCENTS = ("smacof", "interpolate")
_STRESS_MODELS = ("ga", *_DESCENTS)
_NAMED_NORMS = {"euclidean": 2.0, "cityblock": 1.0, "city-block": 1.0, "manhattan": 1.0}


def _norm(value: Any) -> str | float:
    try:
        exponent = _NAMED_NORMS.get(str(value).lower()) or number(1)(value)
    except ValueError:
        raise ValueError("give euclidean, cityblock, or a Minkowski exponent of 1 or more.") from None
    return {2.0: "euclidean", 1.0: "cityblock"}.get(exponent, exponent)


def _mesh(value: Any) -> tuple[int, int]:
    sides = re.split("[xX×]", value) if isinstance(value, str) else value
    if not isinstance(sides, list | tuple) or len(sides) != 2:
        raise ValueError("give rows and columns of ranks, such as 2x3.")
    return whole(1)(sides[0]), whole(1)(sides[1])


def _word_file_or_array(value: Any) -> Any:
    if isinstance(value, str | os.PathLike):
        return os.fspath(value)
    if not hasattr(value, "__len__"):
        raise ValueError("give one of the named choices, a file or an array.")
    return value


def _toolbox(value: Any) -> Any:
    if not all(hasattr(value, name) for name in ("sample", "select", "mate", "mutate", "improve")):
        raise ValueError("start from gamds.make_toolbox(), and register your operators in it.")
    return value


@dataclass(frozen=True, eq=False, kw_only=True)
class FitOptions(Declared):
    """Each field is the command-line option of the same name; None leaves the choice to the method."""

    dim: int = option(2, whole(1), "dimensions of the map", metavar="N")
    norm: str | float = option(
        "euclidean",
        _norm,
        "distance on the map: euclidean, cityblock, or a Minkowski exponent of 1 or more",
        methods=(*_STRESS_MODELS, "exact"),
    )
    method: str = option("auto", one_of("auto", *METHODS), f"auto picks by size; or {', '.join(METHODS)}")
    preset: str = option(
        "default",
        one_of("default", "paper"),
        "'paper' runs the method as its paper gives it",
        methods=(*_STRESS_MODELS, "gtm"),
    )
    weights: Any = option(
        None, _word_file_or_array, "a matrix of weights, or 1/δ", metavar="FILE|sammon", methods=("ga", "smacof")
    )
    loss: str = option(
        "stress", one_of("stress", "sstress"), "stress, or sstress on squared distances", methods=("ga", "smacof")
    )
    level: str = option(
        "ratio",
        one_of("ratio", "interval", "ordinal"),
        "ratio, interval or ordinal (non-metric)",
        methods=("ga", "smacof"),
    )
    seed: int | None = option(None, whole(0), "seed of all random choices; drawn and recorded if left out", metavar="N")
    threads: int | None = option(None, whole(1), "threads a rank; its share of the cores if left out", metavar="N")
    time_limit: float | None = option(
        None,
        number(0, inclusive=False),
        "stop after this many seconds of solving",
        metavar="S",
        methods=("ga", "smacof", "exact", "gtm"),
    )
    target: float | None = option(None, number(0), "stop at this relative error", metavar="F", methods=("ga", "smacof"))
    clusters: int | None = option(None, whole(1), "add k-means labels with this many clusters", metavar="K")

    generations: int | None = option(None, whole(0), "stop after this many generations", metavar="N", methods=_GA)
    islands: int | None = option(
        None, whole(1), "independent populations; ranks × threads if left out", metavar="N", methods=_GA
    )
    population: int | None = option(None, whole(2), "members of each island", metavar="N", methods=_GA)
    migration: int | None = option(
        None, whole(1), "every N generations, pass each island's best to the next", metavar="N", methods=_GA
    )
    toolbox: Any = option(None, _toolbox, "operators, from gamds.make_toolbox()", flag="toolbox", methods=_GA)

    init: Any = option(
        None, _word_file_or_array, "where SMACOF starts", metavar="classical|random|FILE", methods=("smacof",)
    )
    restarts: int | None = option(
        None, whole(1), "keep the best of this many runs from random starts", metavar="N", methods=("smacof",)
    )
    max_iter: int | None = option(
        None, whole(0), "most passes over all pairs, or EM steps", metavar="N", methods=(*_DESCENTS, "gtm")
    )
    tolerance: float | None = option(
        None, number(0), "stop when a step gains less than this share", metavar="T", methods=(*_DESCENTS, "gtm")
    )
    mesh: tuple[int, int] | None = option(
        None, _mesh, "rows × columns of MPI ranks", metavar="RxC", methods=(*_DESCENTS, "gtm")
    )
    tile: int | None = option(None, whole(16), "objects along the side of a tile", metavar="N", methods=_DESCENTS)

    sample: int | None = option(
        None, whole(2), "objects mapped in full before the rest are placed", metavar="N", methods=("interpolate",)
    )
    neighbors: int | None = option(
        None, whole(1), "nearest sample objects that start each placement (2)", metavar="K", methods=("interpolate",)
    )

    grid_size: int | None = option(None, whole(2), "latent nodes along each axis", metavar="N", methods=_GTM)
    rbf_size: int | None = option(None, whole(2), "basis functions along each axis", metavar="N", methods=_GTM)
    rbf_width: float | None = option(
        None, number(0, inclusive=False), "width of a basis function, in their spacing", metavar="W", methods=_GTM
    )
    regularization: float | None = option(None, number(0), "penalty on the weights", metavar="A", methods=_GTM)
    # For arrays. On the command line, --standardize is the reader's.
    standardize: bool = option(False, switch, "first scale each column to variance 1", flag="standardize", methods=_GTM)
    responsibilities: bool = option(False, switch, "also write responsibilities.npy", methods=_GTM)

    @property
    def exponent(self) -> float:
        return _NAMED_NORMS[self.norm] if isinstance(self.norm, str) else self.norm

    def ignored_by(self, method: str) -> list[str]:
        """The options given that this method would not heed."""
        declared = self.declarations()
        return [name for name in self.given() if method not in (declared[name].methods or METHODS)]

    def check_for(self, method: str) -> None:
        for name in self.ignored_by(method):
            heeding = " or ".join(self.declarations()[name].methods or ())
            raise InputError(
                f"{self.flag(name)} has no effect with --method {method}. Leave it out, or use --method {heeding}."
            )
        if self.preset == "paper" and method in _DESCENTS:
            for name in {"norm", "loss"} & self.given().keys():
                raise InputError(
                    f"--preset paper majorizes Euclidean stress, so it cannot take {self.flag(name)} "
                    f"{getattr(self, name)}. Leave one of them out."
                )
        if self.restarts and self.init is not None and not (isinstance(self.init, str) and self.init == "random"):
            raise InputError("--restarts uses random starts, so it cannot take that --init. Leave one of them out.")

    def as_json(self) -> dict[str, Any]:
        """Every option, with a word in place of a Python object."""
        plain = str | int | float | tuple | None
        values = {name: getattr(self, name) for name in self.declarations()}
        return {name: value if isinstance(value, plain) else "(object)" for name, value in values.items()}
