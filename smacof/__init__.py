"""The numerical engine of gamds, usable on its own: stress, classical scaling, SMACOF and interpolation.

problem = smacof.Problem(smacof.from_vectors(rows), dim=3)
coordinates = smacof.solve(problem, team=smacof.Team(threads=8)).coordinates
smacof.score(problem, coordinates).normalized_stress
"""

from _userio.lazy import lazy_exports

_EXPORTS = {
    "BitStrings": ".dissimilarities",
    "Dissimilarities": ".dissimilarities",
    "InputError": "_userio.errors",
    "Landmarks": ".placement",
    "Monitor": ".progress",
    "PairList": ".dissimilarities",
    "Problem": ".problem",
    "Progress": ".progress",
    "Score": ".stress",
    "Sequences": ".dissimilarities",
    "Solution": ".solution",
    "StoredMatrix": ".dissimilarities",
    "Team": ".parallel",
    "Vectors": ".dissimilarities",
    "classical_scaling": ".classical",
    "from_vectors": ".dissimilarities",
    "interpolate": ".interpolation",
    "launched_world": ".parallel",
    "score": ".stress",
    "solve": ".solver",
}
__all__ = list(_EXPORTS)
__getattr__ = lazy_exports(__name__, _EXPORTS)
