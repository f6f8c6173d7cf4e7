"""Random samples of the pairs, as whole tiles, in which every object has about as many partners."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from smacof.pairs.passes import TiledPasses

_PARTNERS = 1000  # objects that each object meets in a round, at most
_PARTNER_SHARE = 0.25  # ... and at most this share of them all
_LEAST_REACH = 3  # with fewer partners, chunks turn and drift as wholes and the map comes apart
#: Rounds are drawn many at a time, since on a small problem drawing one takes NumPy as long as summing its pairs.
_MOST_ROUNDS_AT_ONCE, _CELLS_AT_ONCE = 50, 2**16


class Round(NamedTuple):
    #: Those of the round's tiles that belong to this rank.
    tiles: np.ndarray
    #: How many objects each object meets, on all ranks together.
    partners: np.ndarray


def share_per_round(n: int) -> float:
    """The share of all pairs that one round visits, roughly."""
    return min(_PARTNERS / n, _PARTNER_SHARE)


def random_rounds(passes: TiledPasses, rng: np.random.Generator) -> Iterator[Round]:
    """Rounds without end. In each, the chunks sit round a table in random order, and meet those nearest to them."""
    n, sizes = passes.problem.n, np.diff(passes.chunk_edges)
    reach = max(_LEAST_REACH, round(n * share_per_round(n) / sizes.mean() / 2))
    places = np.arange(len(sizes))
    to_the_right, to_the_left = ((places + side * np.arange(1, reach + 1)[:, None]) % len(sizes) for side in (1, -1))
    count = int(np.clip(_CELLS_AT_ONCE // n, 1, _MOST_ROUNDS_AT_ONCE))
    while True:
        seats = rng.permuted(np.tile(places, (count, 1)), axis=1)
        numbers = np.sort(passes.tile_numbers[seats[:, None], seats[:, to_the_right]].reshape(count, -1), axis=1)
        of_other_ranks = (numbers < 0).sum(axis=1).tolist()
        met = np.empty(seats.shape)
        np.put_along_axis(met, seats, (sizes[seats[:, to_the_right]] + sizes[seats[:, to_the_left]]).sum(axis=1), 1)
        for tiles, skipped, partners in zip(passes.tiles[numbers], of_other_ranks, met.repeat(sizes, 1), strict=True):
            yield Round(tiles[skipped:], partners)
