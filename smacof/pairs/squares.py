"""The matrix of δ², as something to multiply by. Classical scaling needs nothing else of δ."""

from typing import Any

import numpy as np

from smacof.dissimilarities.base import TileFiller
from smacof.kernels.terms import Degrees, SquaresProduct
from smacof.model.problem import Problem
from smacof.pairs.passes import TiledPasses
from smacof.pairs.tiling import even_shares
from smacof.parallel import Team

_TILE = 512
_FEWEST_VECTORS = 6
_BLAS_ROWS = 8  # BLAS takes longer for a few rows less than a multiple of this


class SquaredDeltas:
    """Kept tiles are squared once and multiplied by BLAS, which is several times faster than a pass on many vectors."""

    def __init__(self, problem: Problem, team: Team, dtype: Any) -> None:
        self._passes = passes = TiledPasses(problem, team, dtype, tile_size=_TILE)
        degrees = passes.sum(Degrees(), np.zeros((1, problem.n)))[1] if passes.weighted else np.inf
        self.has_missing_pairs = bool(np.any(degrees < problem.n - 1.5))
        self._kept = passes.kept_deltas
        if self._kept is not None:
            own_sum = sum(team.map(self._square, even_shares(passes.tiles, team.threads)))
            self._sum = float(team.world.sum(np.array([own_sum]))[0])

    def block_width(self, needed: int) -> int:
        """How many vectors are best multiplied at once, if that many are needed."""
        return max(_FEWEST_VECTORS, needed) if self._kept is None else -(-needed // _BLAS_ROWS) * _BLAS_ROWS

    def times(self, vectors: np.ndarray) -> tuple[float, np.ndarray]:
        """Σ δ² over the pairs, and the product of each row of `vectors` with the matrix."""
        passes = self._passes
        if self._kept is None:
            return passes.sum(SquaresProduct(), vectors)
        factors = vectors.astype(passes.dtype)

        def multiply(tiles: np.ndarray) -> np.ndarray:
            product = np.zeros_like(vectors)
            for rows, columns, squares in self._matrices(tiles):
                product[:, columns] += factors[:, rows] @ squares
                if rows != columns:
                    product[:, rows] += factors[:, columns] @ squares.T
            return product

        first, *others = passes.team.map(multiply, even_shares(passes.tiles, passes.team.threads))
        return self._sum, passes.mesh.sum_by_object(sum(others, first))

    def _square(self, tiles: np.ndarray) -> float:
        """Square these tiles in place, and give those on the diagonal their lower halves. Returns their Σ δ²."""
        total = 0.0
        for rows, columns, values in self._matrices(tiles):
            if rows == columns:
                values[:] = np.triu(values, 1)
            total += float(np.square(values, out=values).sum())
            if rows == columns:
                values += values.T
        return total

    def _matrices(self, tiles: np.ndarray) -> list[tuple[slice, slice, np.ndarray]]:
        assert self._kept is not None
        return [
            (slice(top, bottom), slice(left, right), TileFiller.view(self._kept, position, bottom - top, right - left))
            for top, bottom, left, right, position in tiles.tolist()
        ]
