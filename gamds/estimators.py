"""`MDS`, the scikit-learn door to a fit."""

import numbers
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, ClassNamePrefixFeaturesOutMixin, TransformerMixin
from sklearn.utils import check_random_state
from sklearn.utils.validation import check_is_fitted, validate_data

from _userio.errors import InputError
from gamds.fitting import fit, pose
from gamds.fixed_map import FixedMap
from gamds.io import as_cross_table, as_dissimilarities, read_new
from gamds.method_choice import choose_method
from gamds.options import FitOptions
from gamds.problems import with_metric
from smacof.dissimilarities import Dissimilarities
from smacof.dissimilarities.base import Objects
from smacof.parallel import Team, World, default_threads

#: Without a time limit the answer depends on the islands, so their number must not follow `n_jobs`.
_ISLANDS = 4
_RENAMED = ("n_components", "random_state", "n_jobs", "metric")


class MapEstimator(ClassNamePrefixFeaturesOutMixin, TransformerMixin, BaseEstimator):
    """What `MDS` and `GTM` share: scikit-learn's keywords as `FitOptions`, checking input, and drawing."""

    n_components: int
    random_state: Any
    n_jobs: int | None
    embedding_: np.ndarray

    def _team(self) -> Team:
        cores, jobs = default_threads(World()), self.n_jobs
        if jobs is not None and (not isinstance(jobs, numbers.Integral) or jobs == 0):
            raise InputError(f"n_jobs cannot be {jobs!r}: give a number of threads, or -1 or None for all cores.")
        return Team(cores if jobs is None else int(jobs) if jobs > 0 else max(1, cores + 1 + int(jobs)))

    def _options(self, **fixed: Any) -> FitOptions:
        seed = self.random_state
        if isinstance(seed, np.random.Generator):
            seed = seed.integers(2**31)
        elif not isinstance(seed, numbers.Integral | None):
            seed = check_random_state(seed).randint(2**31)
        same = {name: value for name, value in self.get_params(deep=False).items() if name not in _RENAMED}
        return FitOptions.from_mapping(
            same | {"dim": self.n_components, "seed": seed, "threads": self._team().threads} | fixed
        )

    def _validated(self, X: Any, reset: bool, precomputed: bool = False) -> Any:
        """scikit-learn's checks and book-keeping. Labelled input goes on as it is, since its labels are needed."""
        if isinstance(X, Dissimilarities):
            return X
        if precomputed and (hasattr(X, "columns") or (reset and np.asarray(X).ndim == 1)):
            return X
        if hasattr(X, "columns"):
            return validate_data(self, X, reset=reset, skip_check_array=True)
        finite = "allow-nan" if precomputed else True
        X = validate_data(self, X, reset=reset, dtype=[np.float64, np.float32], ensure_all_finite=finite)
        if precomputed and (X.diagonal() < -1e-6 * abs(X[0]).max()).any():  # in the words that scikit-learn expects
            raise InputError(
                "Negative values in data: a precomputed matrix holds dissimilarities, which are 0 or more."
            )
        return X

    @property
    def _n_features_out(self) -> int:
        return self.embedding_.shape[1]

    def fit_transform(self, X: Any, y: Any = None) -> np.ndarray:
        """Fit, and return `embedding_`."""
        return self.fit(X).embedding_

    def plot(self, color: Any = None, ax: Any = None) -> Any:
        """Draw the map with matplotlib. `color` has a number or a category for each object."""
        from gamds.report import plot_map

        check_is_fitted(self)
        return plot_map(self.embedding_, self.labels_, self.clusters_ if color is None else color, ax)


class MDS(MapEstimator):
    """Multidimensional scaling: a global search for few objects, SMACOF for many, and interpolation for millions.

    Each keyword is the option of `gamds fit` with that name (see docs/commands.md), except that `--dim`, `--seed` and
    `--threads` are `n_components`, `random_state` and `n_jobs`, which by default uses every core. `metric` is
    "precomputed" for a square or condensed matrix with NaN for missing pairs, or else the metric between rows.

    Attributes
    ----------
    embedding_ : (n, n_components) coordinates, in the units of the input.
    stress_, normalized_stress_, relative_error_ : Σ w (d − δ)², that over Σ w δ², and the root of that.
    stress1_ : Kruskal's Stress-1 at the interval and ordinal levels, and otherwise None.
    labels_, clusters_ : the objects' names, and with `clusters` their k-means labels.
    method_, stop_reason_, n_iter_ : what ran, why it stopped, and its iterations or generations.
    result_ : everything that result.json would hold, as a dict.
    """

    def __init__(
        self,
        n_components: int = 2,
        *,
        metric: str = "euclidean",
        norm: str | float = "euclidean",
        method: str = "auto",
        preset: str = "default",
        weights: Any = None,
        loss: str = "stress",
        level: str = "ratio",
        time_limit: float | None = None,
        target: float | None = None,
        clusters: int | None = None,
        generations: int | None = None,
        islands: int | None = None,
        population: int | None = None,
        migration: int | None = None,
        toolbox: Any = None,
        init: Any = None,
        restarts: int | None = None,
        max_iter: int | None = None,
        tolerance: float | None = None,
        tile: int | None = None,
        sample: int | None = None,
        neighbors: int | None = None,
        random_state: Any = None,
        n_jobs: int | None = None,
    ) -> None:
        self.n_components, self.metric, self.norm, self.method, self.preset = n_components, metric, norm, method, preset
        self.weights, self.loss, self.level = weights, loss, level
        self.time_limit, self.target, self.clusters = time_limit, target, clusters
        self.generations, self.islands, self.population = generations, islands, population
        self.migration, self.toolbox = migration, toolbox
        self.init, self.restarts, self.max_iter, self.tolerance, self.tile = init, restarts, max_iter, tolerance, tile
        self.sample, self.neighbors, self.random_state, self.n_jobs = sample, neighbors, random_state, n_jobs

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.pairwise = tags.input_tags.allow_nan = tags.input_tags.positive_only = (
            self.metric == "precomputed"
        )
        tags.non_deterministic = self.time_limit is not None
        return tags

    def fit(self, X: Any, y: Any = None) -> Self:
        """`X` is an array, a DataFrame, or what `gamds.read` gives."""
        if self.method == "gtm":
            raise InputError("for method='gtm', use gamds.GTM.")
        options = self._options()
        data = as_dissimilarities(self._validated(X, True, self.metric == "precomputed"), self.metric)
        # The default metric does not overrule one that was named to `read`.
        if self.metric != "precomputed" and not (self.metric == "euclidean" and data.provenance.get("metric_chosen")):
            data = with_metric(data, self.metric)
        problem = pose(data, options)
        islands = options.islands
        if not (islands or options.time_limit) and choose_method(problem, options)[0] == "ga":
            islands = _ISLANDS
        result = fit(data, options, weights=problem.weights, islands=islands)

        self.embedding_, self.labels_, self.clusters_ = result.embedding, result.labels, result.clusters
        self.stress_, self.normalized_stress_ = result.raw_stress, result.normalized_stress
        self.relative_error_, self.stress1_ = result.relative_error, result.score and result.score.stress1
        self.method_, self.stop_reason_, self.result_ = result.method, result.stop_reason, result.summary()
        generations = (island["generations"] for island in result.details.get("islands", ()))
        self.n_iter_ = result.details.get("iterations", max(generations, default=1))
        self._map = FixedMap.of(result)
        return self

    def transform(self, X: Any) -> np.ndarray:
        """Put new objects on the fixed map. After a precomputed fit, `X` has their δ to the mapped ones."""
        return self.place(X)[0]

    def place(self, X: Any) -> tuple[np.ndarray, np.ndarray]:
        """As `transform`, with each new object's relative error: a large one marks a stranger."""
        check_is_fitted(self)
        provenance = self._map.notes["provenance"]
        is_table = "objects" not in self._map.notes
        X = self._validated(X, False, is_table)
        if isinstance(X, Objects) and not is_table:
            new: Any = with_metric(X, self._map.notes["objects"]["metric"])
        elif isinstance(X, Dissimilarities):
            new = as_cross_table(np.asarray(X), self.labels_)
        else:
            new = read_new(X, self.labels_, provenance)
        team = self._team()
        with team.owning_cores():
            return self._map.place(new, team)
