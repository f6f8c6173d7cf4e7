"""Filling the kernel cache ahead of time.

No list of kernels is kept, since it would go stale. Small fits of made-up data take the same roads as real ones.
"""

import logging
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from multiprocessing import get_context
from typing import Any, NamedTuple

import numpy as np

import smacof
from gamds.analysis.survey import survey
from gamds.core.result import Result
from gamds.fitting.fixed_map import FixedMap
from gamds.workflows.fit import fit
from smacof.kernels.terms import StressByObject
from smacof.pairs.passes import TiledPasses

_FEW, _MANY = (20, 40), 2100  # objects, on both sides of every size at which another kernel or precision takes over
_MACCS_BITS = 166


class Rehearsal(NamedTuple):
    """A piece of work that needs some of the kernels. It can be sent to another process."""

    title: str
    function: Callable[..., Any]
    keywords: dict[str, Any]


def rehearsals(models: Sequence[dict[str, Any]], metrics: Sequence[str]) -> list[Rehearsal]:
    """The work for these options of `fit`, and for wide vectors under these metrics."""
    stages = {"few objects": _few, "a large matrix": _matrix, "vectors": _vectors, "fingerprints": _fingerprints}
    return [
        *(
            Rehearsal(f"{name}, {model['dim']}-D, {model['norm']}, {model['level']}", stage, model)
            for name, stage in stages.items()
            for model in models
        ),
        *(Rehearsal(f"the metric {metric}", _metric, {"metric": metric}) for metric in metrics),
    ]


def rehearse(work: Sequence[Rehearsal], processes: int) -> Iterator[str]:
    """Do the work side by side, since one process compiles only one kernel at a time. Yields each finished title."""
    if processes == 1:
        yield from map(_perform, work)
        return
    pool = ProcessPoolExecutor(min(processes, len(work)), get_context("spawn"))
    try:
        for finished in as_completed([pool.submit(_perform, rehearsal) for rehearsal in work]):
            yield finished.result()
    finally:
        pool.shutdown(cancel_futures=True)


def _perform(rehearsal: Rehearsal) -> str:
    log = logging.getLogger("smacof.kernels.compiled")
    was_disabled, log.disabled = log.disabled, True  # whoever asked for this needs no notice that kernels are compiled
    try:
        with warnings.catch_warnings(action="ignore"):
            rehearsal.function(**rehearsal.keywords)
    finally:
        log.disabled = was_disabled
    return rehearsal.title


def _rows(n: int, width: int) -> np.ndarray:
    return np.random.default_rng(0).random((n, width))


def _fit_and_place(data: smacof.Dissimilarities, **options: Any) -> Result:
    result = fit(data, seed=0, threads=1, **options)
    survey(result.problem, result.embedding, result.problem.level)
    if data.objects is not None:
        FixedMap.of(result).place(data.take(slice(3)), smacof.Team())
    return result


def _few(**model: Any) -> None:
    for n in _FEW:
        vectors = smacof.Vectors(_rows(n, 4))
        _fit_and_place(smacof.StoredMatrix(np.asarray(vectors)), method="ga", generations=2, **model)
    for data in (vectors, smacof.StoredMatrix(np.asarray(vectors))):
        _fit_and_place(data, method="smacof", **model)


def _matrix(**model: Any) -> None:
    deltas = np.asarray(smacof.Vectors(_rows(_MANY, 4)))
    _fit_and_place(smacof.StoredMatrix(deltas), method="ga", generations=1, **model)
    _fit_and_place(smacof.StoredMatrix(deltas.astype(np.float32)), method="smacof", max_iter=2, **model)
    fit(smacof.StoredMatrix(deltas), method="classical", dim=model["dim"], threads=1)


def _on_the_fly(data: smacof.Objects, **model: Any) -> None:
    result = _fit_and_place(data, method="smacof", max_iter=2, **model)
    # What only huge maps do: passes that keep no δ, and placing a crowd.
    passes, problem = TiledPasses(result.problem, smacof.Team(), keep=False), result.problem
    for term in (problem.term(), StressByObject(problem.term())):
        passes.sum(term, passes.to_internal(result.embedding))
    if problem.level == "ratio":
        smacof.Landmarks(result.embedding, data, problem.norm, quick=True).place(data.take(slice(3)))


def _vectors(**model: Any) -> None:
    for width in (4, 40):
        _on_the_fly(smacof.Vectors(_rows(_MANY, width)), **model)


def _fingerprints(**model: Any) -> None:
    for metric in ("tanimoto", "euclidean"):
        _on_the_fly(smacof.BitStrings.from_rows(_rows(_MANY, _MACCS_BITS) < 0.3, metric), **model)


def _metric(metric: str) -> None:
    for width, share in ((16, 1), (200, 1), (200, 0.05)):  # one table for each road
        rows = _rows(_MANY, width)
        data = smacof.Vectors(rows * (rows < share) + (np.arange(width) == 0), metric)
        data.pairs(np.arange(3), np.arange(1, 4))
        for dtype in (np.float32, np.float64):
            data.tile_filler(data, dtype, 1.0).block(slice(0, 4), slice(0, 4), dtype)
