"""A finished map as something to put new objects on, and map.npz, which stores it."""

import json
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from _userio.errors import InputError
from gamds.io import CrossTable, read_embedding
from gamds.io.run_folder import EMBEDDING, FORMAT, RunFolder
from gamds.result import Result
from smacof.dissimilarities import BitStrings, Dissimilarities, Sequences, Vectors
from smacof.dissimilarities.base import Objects
from smacof.parallel import Team
from smacof.placement import Landmarks

_FILE = "map.npz"
_LANDMARKS, _EXPENSIVE_LANDMARKS = 5000, 500
_OBJECTS_FOR_DISPARITIES = 300


@dataclass(eq=False)
class FixedMap:
    """`notes` holds JSON values and `arrays` plain arrays, just as they are stored. `labels` and `coordinates` are
    those of every mapped object; a stored map reads them only when a table of δ refers to them."""

    notes: dict[str, Any]
    arrays: dict[str, np.ndarray]
    _mapped: tuple[Sequence[str], np.ndarray] | Path

    @classmethod
    def of(cls, result: Result) -> "FixedMap":
        problem, data = result.problem, result.problem.data
        notes = {
            "format": FORMAT,
            "method": result.method,
            "provenance": {"kind": "dissimilarities", **data.provenance},
            "norm": problem.norm,
            "loss": problem.loss,
            "sammon": isinstance(problem.weights, str),
            "neighbors": result.options.neighbors,
            "preset": result.options.preset if result.method == "interpolate" else "default",
        }
        arrays = {name: array for name, array in result.arrays.items() if name.startswith("gtm_")}
        if isinstance(data, Objects) and result.method != "gtm":
            count = min(data.n, _EXPENSIVE_LANDMARKS if data._is_expensive else _LANDMARKS)
            chosen = result.arrays.get("sample", np.random.default_rng(0).choice(data.n, count, replace=False))
            notes["objects"], object_arrays = _stored_form(data._take(chosen))
            arrays |= {"landmarks": result.embedding[chosen], **object_arrays}
        if problem.level != "ratio":
            arrays["disparities"] = _disparity_curve(result)
        return cls(notes, arrays, (result.labels, result.embedding))

    def save(self, folder: Path) -> None:
        np.savez(folder / _FILE, notes=np.array(json.dumps(self.notes)), **self.arrays)  # type: ignore[arg-type]

    @classmethod
    def load(cls, folder: Path) -> "FixedMap":
        if RunFolder(folder).result().get("method") == "place":
            raise InputError(f"{folder} holds placed objects, not a map. Give the folder that 'gamds fit' wrote.")
        try:
            with np.load(folder / _FILE, allow_pickle=False) as stored:
                arrays = dict(stored)
            return cls(json.loads(str(arrays.pop("notes"))), arrays, folder / EMBEDDING)
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
            raise InputError(f"{folder / _FILE} is missing or damaged. Make the map again with 'gamds fit'.") from None

    @property
    def mapped(self) -> tuple[Sequence[str], np.ndarray]:
        if isinstance(self._mapped, Path):
            labels, coordinates = read_embedding(self._mapped)
            self._mapped = labels or [], coordinates
        return self._mapped

    @property
    def is_gtm(self) -> bool:
        return self.notes["method"] == "gtm"

    def place(
        self, new: Dissimilarities | CrossTable, team: Team, preset: str | None = None, neighbors: int | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """Coordinates, and how well each object fits: its relative error, or on a GTM map its log-likelihood."""
        if self.is_gtm:
            from gamds.gtm import place

            if isinstance(new, CrossTable) or preset or neighbors:
                raise InputError("a GTM map takes new vectors, with no table of δ, --preset or --neighbors.")
            return place(self.arrays, new, team)
        model = {
            **{name: self.notes[name] for name in ("norm", "loss", "sammon")},
            "disparities": self.arrays.get("disparities"),
            "neighbours": neighbors or self.notes["neighbors"] or 2,
            "nearest_only": (preset or self.notes["preset"]) == "paper",
        }
        if model["nearest_only"] and (model["norm"], model["loss"]) != (2, "stress"):
            raise InputError("--preset paper places objects on Euclidean maps of plain stress only. Leave it out.")
        if isinstance(new, CrossTable):
            coordinates = self.mapped[1]
            order = np.random.default_rng(0).permutation(len(coordinates))
            return Landmarks(coordinates[order], **model).place(new.values, team, columns=order)
        objects = _restored(self.notes["objects"], self.arrays)
        return Landmarks(self.arrays["landmarks"], objects, **model).place(new, team)  # type: ignore[arg-type]


def _stored_form(objects: Objects) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
    notes: dict[str, Any] = {"metric": objects.metric}
    if isinstance(objects, BitStrings):
        return notes | {"kind": "bits", "n_bits": objects.n_bits}, {"objects": objects.words}
    if isinstance(objects, Sequences):
        notes |= {"kind": "sequences", "aligned": objects.aligned, "nucleotides": objects.nucleotides}
        return notes, {"objects": objects._arrays()[0]}
    assert isinstance(objects, Vectors)
    spread = {} if objects.spread is None else {"spread": objects.spread}
    return notes | {"kind": "vectors"}, {"objects": objects.values, **spread}


def _restored(notes: dict[str, Any], arrays: dict[str, np.ndarray]) -> Objects:
    if notes["kind"] == "bits":
        return BitStrings(arrays["objects"], notes["n_bits"], notes["metric"])
    if notes["kind"] == "sequences":
        return Sequences(arrays["objects"].tobytes().decode().split("\n"), notes["aligned"], None, notes["nucleotides"])
    return Vectors(arrays["objects"], notes["metric"], spread=arrays.get("spread"))


def _disparity_curve(result: Result) -> np.ndarray:
    """The distance on the map that each δ stands for: a monotone regression over a sample of pairs."""
    from scipy.optimize import isotonic_regression

    problem = result._kept or result.problem
    chosen = np.random.default_rng(0).permutation(problem.n)[: None if problem._is_sparse else _OBJECTS_FOR_DISPARITIES]
    part = problem._subproblem(chosen)
    pairs, points = part._pair_list(), result.embedding[chosen]
    distances = np.linalg.norm(points[pairs.first] - points[pairs.second], ord=problem.norm, axis=1)
    # The pair (0, 0) says that identical objects coincide.
    knots, which, counts = np.unique(np.append(pairs.values * part._unit, 0), return_inverse=True, return_counts=True)
    return np.array(
        [knots, isotonic_regression(np.bincount(which, np.append(distances, 0)) / counts, weights=counts).x]
    )
