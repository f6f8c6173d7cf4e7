"""The process's one pool of threads. They stay awake for a moment after a job, in case another follows.

In a virtual machine, waking a core can take half a millisecond: as long as a whole round of sampled pairs.
"""

import os
import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from functools import cache
from typing import Any, TypeVar

import numpy as np

from smacof.kernels.compiled import kernel
from smacof.kernels.flags import is_raised

Outcome = TypeVar("Outcome")

_LOOKS = 3_000_000  # at a flag before sleeping: about a millisecond


@kernel
def _watch(flag: np.ndarray) -> None:
    """Spin without the GIL until the flag is set, or for a moment. Only a hint: a real wait must follow."""
    for _ in range(_LOOKS):
        if is_raised(flag):
            break


class Job(Future[Outcome]):
    """A function that runs in the background."""

    def __init__(self, function: Callable[[], Outcome]) -> None:
        super().__init__()
        self._function = function
        #: Set once its thread is free for another job.
        self.over = np.zeros(1, np.uint8)

    def run(self) -> None:
        try:
            self.set_result(self._function())
        except BaseException as error:
            self.set_exception(error)

    def wait(self) -> None:
        """Return once it has ended, well or not."""
        if not self.done():
            _watch(self.over)
            self.exception()


class Pool:
    """It grows only as far as it is used."""

    def __init__(self) -> None:
        self._sleepers = ThreadPoolExecutor(max_workers=4096, thread_name_prefix="smacof")
        #: Each job here has had one thread called for it, awake or sleeping.
        self._waiting: list[Job[Any]] = []
        #: The flag of each thread that is awake and free. Whoever removes it first decides whether the thread goes on.
        self._awake: dict[int, np.ndarray] = {}
        _watch(np.ones(1, np.uint8))  # compiled here, where a failure reaches the caller

    def start(self, function: Callable[[], Outcome]) -> Job[Outcome]:
        job = Job(function)
        self._waiting.append(job)
        try:
            self._awake.popitem()[1][0] = 1
        except KeyError:
            self._sleepers.submit(self._serve)
        return job

    def _serve(self) -> None:
        thread = threading.get_ident()
        while True:
            job = self._waiting.pop()
            job.run()
            called = self._awake[thread] = np.zeros(1, np.uint8)
            job.over[0] = 1
            _watch(called)
            if self._awake.pop(thread, None) is not None:
                return


def pool() -> Pool:
    return _pool_of(os.getpid())


@cache
def _pool_of(process: int) -> Pool:
    """A forked child inherits no threads."""
    return Pool()
