"""Generative topographic mapping: a grid of latent nodes, bent through the data by EM."""

from _userio.lazy import lazy_exports

__all__ = ["GTM", "place"]

__getattr__ = lazy_exports(__name__, {"GTM": ".estimator", "place": ".placement"})
