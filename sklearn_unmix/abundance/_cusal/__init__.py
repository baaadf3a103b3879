"""The package of ``CUSAL`` and its algorithm. Pickles of 0.1.0 find the class here."""

from .estimator import CUSAL

__all__ = ["CUSAL"]
