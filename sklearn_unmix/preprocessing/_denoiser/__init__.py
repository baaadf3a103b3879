"""The package of ``TVDenoiser`` and its algorithm. Pickles of 0.1.0 find the class here."""

from .estimator import TVDenoiser

__all__ = ["TVDenoiser"]
