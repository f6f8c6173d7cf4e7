"""Multidimensional scaling: maps whose distances match the dissimilarities between objects.

data = gamds.read("roads.csv")
gamds.MDS(metric="precomputed").fit(data).embedding_
"""

from _userio.lazy import lazy_exports

_EXPORTS = {
    "FitOptions": ".options",
    "GTM": ".gtm.estimator",
    "InputError": "_userio.errors",
    "InputWarning": "_userio.errors",
    "MDS": ".estimators",
    "Result": ".result",
    "builtin": ".problems",
    "compare": ".comparison",
    "fit": ".fitting",
    "make_toolbox": ".search.strategies",
    "read": ".io.reading",
}
__all__ = list(_EXPORTS)
__getattr__ = lazy_exports(__name__, _EXPORTS)
