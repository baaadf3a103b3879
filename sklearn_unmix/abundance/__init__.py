"""Abundances of known spectra."""

from ._fcls import FCLS

__all__ = ["FCLS"]
