"""The package of ``SpectralResampler`` and its algorithm. Pickles of 0.1.0 find the class here."""

from .estimator import SpectralResampler

__all__ = ["SpectralResampler"]
