"""The one callback shape: progress, stopping and checkpoints for every method."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from smacof.kernels.compiled import clock
from smacof.parallel import World

#: What a method needs to go on later: named parts, each a set of plain arrays. A rank holds the parts that it owns.
State = Mapping[str, Mapping[str, np.ndarray]]


@dataclass(frozen=True)
class Progress:
    """What a callback is told after each step.

    Attributes
    ----------
    stage : str
        The name of the stage that is running.
    step : int
        The steps that it has made.
    steps : int or None
        The steps that it will make, if that is known.
    value : float or None
        The best relative error so far, or for GTM the log-likelihood.
    state : callable
        It gives the arrays from which the method can resume. Calling it is not collective.
    seconds : float
        The time spent solving so far.

    Examples
    --------
    >>> import numpy, smacof
    >>> problem = smacof.Problem(smacof.StoredMatrix(numpy.array([3.0, 4.0, 5.0])))
    >>> seen = []
    >>> _ = smacof.solve(problem, monitor=smacof.Monitor(smacof.launched_world(), seen.append))
    >>> seen[-1].stage, bool(seen[-1].value < 1e-6)
    ('all pairs', True)
    """

    stage: str
    step: int
    steps: int | None
    value: float | None
    state: Callable[[], State]
    #: The time spent solving so far. The monitor fills it in.
    seconds: float = 0.0


#: Called on every rank after each step. A true result on any of them stops the method, which keeps the work done.
Callback = Callable[[Progress], bool | None]


@dataclass
class Monitor:
    """A method's side of the callback. It also watches the time limit, and keeps the history for the report.

    Parameters
    ----------
    world : World
        The ranks that must agree on when to stop.
    callback : callable, default=None
        It is given each step's `Progress`, and stops the method by returning True.
    time_limit : float, default=None
        The seconds of solving after which the method must stop.

    Attributes
    ----------
    stop_reason : str or None
        Why the method must stop: "time_limit" or "interrupted".
    history : list of (float, float)
        The seconds elapsed and the best value, whenever that changed.
    started : float
        The reading of the clock at which solving began.
    reserve : float
        The seconds that the method will still need once it has been told to stop.

    Examples
    --------
    >>> import numpy, smacof
    >>> problem = smacof.Problem(smacof.StoredMatrix(numpy.array([3.0, 4.0, 5.0])))
    >>> monitor = smacof.Monitor(smacof.launched_world(), callback=lambda progress: True)
    >>> smacof.solve(problem, init="random", monitor=monitor).stop_reason
    'interrupted'
    """

    world: World
    callback: Callback | None = None
    time_limit: float | None = None
    #: Why the method must stop: "time_limit" or "interrupted". The ranks agree on it.
    stop_reason: str | None = None
    history: list[tuple[float, float]] = field(default_factory=list)
    started: float = field(default_factory=clock)
    #: Seconds that the method will still need once it has been told to stop.
    reserve: float = 0.0

    @property
    def seconds(self) -> float:
        return clock() - self.started

    @property
    def seconds_left(self) -> float:
        return np.inf if self.time_limit is None else self.time_limit - self.reserve - self.seconds

    def report_step(self, progress: Progress) -> tuple[bool, bool]:
        """Record a step and call the callback. Returns whether this rank was interrupted, and whether it is out of
        time.

        This is not collective, so the ranks must agree on the answers before they act on them.
        """
        if progress.value is not None and (not self.history or progress.value != self.history[-1][1]):
            self.history.append((self.seconds, progress.value))
        return bool(self.callback and self.callback(replace(progress, seconds=self.seconds))), self.seconds_left <= 0

    def record_stop(self, interrupted: bool, out_of_time: bool) -> None:
        """Take in what the ranks have agreed on. The first reason to stop is the one that is kept."""
        self.stop_reason = self.stop_reason or ("interrupted" if interrupted else "time_limit" if out_of_time else None)

    def should_stop(self, progress: Progress) -> bool:
        """Report a step, and agree with the other ranks on whether it was the last."""
        self.agree(progress)
        return self.stop_reason is not None

    def agree(self, progress: Progress, *verdicts: bool) -> list[bool]:
        """As `should_stop`, and in the same message, whether each of `verdicts` holds on any rank.

        A rank must not branch on a clock or on a rounded number by itself: the others may go the other way, and wait.
        """
        agreed = [*map(bool, (*self.report_step(progress), *verdicts))]
        if self.world.size > 1:
            agreed = self.world.max(np.array(agreed)).astype(bool).tolist()
        self.record_stop(*agreed[:2])
        return agreed[2:]

    # The names under which these two were first released.
    wishes = report_step
    settle = record_stop
