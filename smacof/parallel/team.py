"""The threads of one rank, together with the world that the rank belongs to."""

import sys
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import lru_cache, partial
from typing import TYPE_CHECKING, Any, TypeVar

from smacof.parallel.world import World

if TYPE_CHECKING:
    from smacof.parallel.pool import Job

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")


@dataclass(frozen=True)
class Team:
    """Who does the work. Kernels release the GIL, so plain threads run them side by side.

    Parameters
    ----------
    threads : int, default=1
        The number of threads on this rank.
    world : World
        The MPI ranks, from `launched_world`. By default this process works alone.

    Examples
    --------
    >>> import smacof
    >>> smacof.Team(threads=2).map(abs, [-1, 2, -3])
    [1, 2, 3]
    """

    threads: int = 1
    world: World = field(default_factory=World)

    def map(self, function: Callable[[Item], Outcome], items: Iterable[Item]) -> list[Outcome]:
        """`function` of each item, in order. This thread works too, and each takes the next item when it is free."""
        queue = list(enumerate(items))[::-1]
        if len(queue) == 1:  # the usual case in a small problem, whose passes take microseconds
            return [function(queue[0][1])]
        outcomes: list[Any] = [None] * len(queue)

        def drain() -> None:
            try:
                while True:
                    try:
                        index, item = queue.pop()
                    except IndexError:
                        return
                    outcomes[index] = function(item)
            finally:
                queue.clear()  # after an error, the other threads start nothing new

        helpers = [_start(drain) for _ in range(min(self.threads, len(queue)) - 1)]
        try:
            drain()
        finally:
            for helper in helpers:
                helper.wait()
        for helper in helpers:
            helper.result()
        return outcomes

    def start(self, function: Callable[..., Outcome], *arguments: Any) -> Future[Outcome]:
        """Run `function` in the background."""
        return _start(partial(function, *arguments))

    @contextmanager
    def owning_cores(self) -> Iterator[None]:
        """Keep BLAS to the calling thread, so that its pool does not compete with this team or with other ranks."""
        with _blas_controller("scipy.linalg" in sys.modules).limit(limits=1):
            yield


def _start(function: Callable[[], Outcome]) -> "Job[Outcome]":
    from smacof.parallel.pool import pool  # it loads numba, which reading a small file can do without

    return pool().start(function)


@lru_cache(maxsize=1)
def _blas_controller(scipy_is_loaded: bool) -> Any:
    """Finding the libraries takes milliseconds, so it is repeated only once SciPy has brought its own."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")
