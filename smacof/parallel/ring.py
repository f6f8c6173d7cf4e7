"""All pairs of objects when each rank holds one block of them: the blocks pass round a ring."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Generic, TypeVar

from smacof.parallel.mesh import block
from smacof.parallel.world import World

Block = TypeVar("Block")


@dataclass(frozen=True)
class Meeting(Generic[Block]):
    """The pairs of `rows` in this rank's block with `columns` in the visiting one, which rank `owner` holds.

    A block meets itself first. Only the pairs above the diagonal are wanted then.
    """

    owner: int
    visiting: Block
    rows: slice
    columns: slice


def meetings(world: World, n: int, own: Block) -> Iterator[Meeting[Block]]:
    """This rank's share of the pairs; over all ranks each comes up once. `own` is block(n, world.size, world.rank)."""

    def size(rank: int) -> int:
        share = block(n, world.size, rank)
        return share.stop - share.start

    visiting = own
    for step in range(world.size // 2 + 1):
        owner = (world.rank + step) % world.size
        if step:
            visiting = world.pass_round(visiting)
        rows, columns = slice(0, size(world.rank)), slice(0, size(owner))
        if 2 * step == world.size:  # opposite ranks meet each other at the same time, and halve the lower one's block
            if world.rank < owner:
                rows = block(rows.stop, 2, 0)
            else:
                columns = block(columns.stop, 2, 1)
        yield Meeting(owner, visiting, rows, columns)


def tiles_of(meeting: Meeting[Block], is_own: bool, size: int) -> list[tuple[slice, slice]]:
    rows, columns = meeting.rows, meeting.columns
    return [
        (slice(top, min(top + size, rows.stop)), slice(left, min(left + size, columns.stop)))
        for top in range(rows.start, rows.stop, size)
        for left in range(top if is_own else columns.start, columns.stop, size)
    ]
