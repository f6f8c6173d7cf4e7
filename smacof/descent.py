"""What the stages of a SMACOF run share: the passes, the count of steps, and the way to report them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from smacof.passes import Passes
from smacof.progress import Monitor, Progress, State
from smacof.terms import Degrees, Euclidean, StressByObject


@dataclass
class Descent:
    passes: Passes
    monitor: Monitor
    tolerance: float
    max_iter: int
    target: float | None = None
    #: Rounds of sampled pairs, and steps over all pairs, made so far.
    rounds: int = 0
    iterations: int = 0
    stop_reason: str | None = None

    @cached_property
    def degrees(self) -> np.ndarray:
        """The sum of each object's weights, (1, n)."""
        n = self.passes.problem.n
        if not self.passes.weighted:
            return np.full((1, n), n - 1.0)
        return self.passes.sum(Degrees(), np.zeros((1, n)))[1]

    def scale_at(self, x: np.ndarray, stress: float, gradient: np.ndarray) -> float:
        """The loss of a map collapsed to a point, by which stress is normalized, given a pass just made at `x`."""
        problem = self.passes.problem
        if self.passes.weighted or not isinstance(problem._term().norm, Euclidean) or problem.loss != "stress":
            return self.passes.sum(StressByObject(problem._term()), x)[0] or 1.0
        # No second pass: Σ δ² = stress + Σ d² − 2 Σ (d − δ) d, and the last sum is the half gradient times x.
        centred = x - x.mean(axis=1, keepdims=True)
        scale = stress + problem.n * np.vdot(centred, centred) - 2 * np.vdot(gradient, centred)
        return float(scale) if scale > 1e-6 * stress else 1.0  # or else every δ is zero

    def is_over(self, stage: str, step: int, steps: int | None, x: np.ndarray, error: float | None) -> bool:
        """Report a step. `x` is the best map so far, and `error` its relative error if that is known."""

        def state() -> State:
            part = {"coordinates": self.passes.to_coordinates(x), "steps": np.array([self.rounds, self.iterations])}
            return {"smacof": part} if self.passes.team.world.is_root else {}

        if self.monitor.should_stop(Progress(stage, step, steps, error, state)):
            self.stop_reason = self.monitor.stop_reason
        elif self.target is not None and error is not None and error <= self.target:
            self.stop_reason = "target"
        elif self.iterations >= self.max_iter:
            self.stop_reason = "max_iter"
        return self.stop_reason is not None
