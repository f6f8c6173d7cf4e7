"""Proven optima of small problems: on a line by dynamic programming, in the city-block norm by branch and bound.

Both take a complete square matrix of δ with Σ δ² = 1 over pairs, so that raw stress is normalized stress.
"""

__all__: list[str] = []
