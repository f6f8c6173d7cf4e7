"""The global search for small problems: the island genetic algorithm, and the exact solver."""
