"""Cutting the pairs into tiles, and dealing those to the ranks of a mesh. Pure index arithmetic."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from smacof import memory
from smacof.kernels.summation import TILE_FIELDS
from smacof.parallel.mesh import block


def default_tile_size(n: int, mesh_shape: tuple[int, int], sampled: bool = False) -> int:
    """As large as the L1 cache likes, but small enough that every block has several tiles to a side.

    Tiles that are sampled should be small, as far as the list of them stays short. A rank that works alone and samples
    none has no use for very small ones.
    """
    smallest = 32 if sampled or mesh_shape != (1, 1) else 128
    largest = int(np.clip(n // 1500, 128, 512)) if sampled else 512
    return memory.padded(int(np.clip(n // max(24, 12 * max(mesh_shape)), smallest, largest)))


@dataclass(frozen=True)
class Tiling:
    """Objects in chunks, none of which crosses the edge of a mesh block. Two chunks make a tile.

    Of the mirror images (a, b) and (b, a) only one is visited, chosen like the squares of a chessboard. Every block
    of the mesh then holds half of its tiles, wherever the diagonal runs, and so the work is balanced.
    """

    n: int
    mesh_shape: tuple[int, int]
    size: int

    def _block_edges(self, parts: int) -> list[int]:
        return [block(self.n, parts, index).start for index in range(parts)]

    def segments(self) -> list[tuple[int, int]]:
        """The runs of objects that lie in one row block and one column block."""
        return list(
            pairwise(sorted({*self._block_edges(self.mesh_shape[0]), *self._block_edges(self.mesh_shape[1]), self.n}))
        )

    def chunk_edges(self) -> np.ndarray:
        edges = []
        for start, stop in self.segments():
            count = -(-(stop - start) // self.size)
            # Equal chunks of whole vectors, bar the last.
            edges.append(start + np.arange(count) * -(-(stop - start) // 16) // count * min(16, self.size))
        return np.unique([*np.concatenate(edges), self.n])

    def shuffled(self, rng: np.random.Generator) -> np.ndarray:
        """An order that makes each chunk a random sample of its segment, and keeps every object in its block."""
        return np.concatenate([start + rng.permutation(stop - start) for start, stop in self.segments()])

    def tiles_of(self, mesh_row: int, mesh_column: int) -> tuple[np.ndarray, np.ndarray]:
        """One rank's tiles, and a table that gives the tile's number for two chunks, or -1 if it is not this rank's."""
        edges = self.chunk_edges()

        def chunks_in(share: slice) -> np.ndarray:
            return np.flatnonzero((edges[:-1] >= share.start) & (edges[:-1] < share.stop))

        rows = chunks_in(block(self.n, self.mesh_shape[0], mesh_row))
        columns = chunks_in(block(self.n, self.mesh_shape[1], mesh_column))
        a, b = (grid.ravel() for grid in np.meshgrid(rows, columns, indexing="ij"))
        visited = (a == b) | ((a < b) == ((a + b) % 2 == 0))
        a, b = a[visited], b[visited]
        tiles = np.zeros((len(a), TILE_FIELDS), np.int64)
        tiles[:, :4] = np.column_stack([edges[a], edges[a + 1], edges[b], edges[b + 1]])
        numbers = np.full((len(edges) - 1,) * 2, -1, np.int32)
        numbers[a, b] = numbers[b, a] = np.arange(len(a))
        return tiles, numbers


def pack(tiles: np.ndarray) -> int:
    """Give the tiles their positions end to end, each row padded to whole vectors. Returns the length in all."""
    sizes = (tiles[:, 1] - tiles[:, 0]) * ((tiles[:, 3] - tiles[:, 2] + 15) // 16 * 16)
    tiles[:, 4] = np.cumsum(sizes) - sizes
    return int(sizes.sum())


def even_shares(tiles: np.ndarray, parts: int) -> list[np.ndarray]:
    """Consecutive runs of tiles with about equal numbers of pairs."""
    if parts == 1 or len(tiles) < 2:
        return [tiles]
    pairs = np.cumsum((tiles[:, 1] - tiles[:, 0]) * (tiles[:, 3] - tiles[:, 2]) >> (tiles[:, 0] == tiles[:, 2]))
    cuts = [0, *np.searchsorted(pairs, pairs[-1] * np.arange(1, parts) / parts, side="right"), len(tiles)]
    return [tiles[start:stop] for start, stop in pairwise(cuts) if stop > start]
