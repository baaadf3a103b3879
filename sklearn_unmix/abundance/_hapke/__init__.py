"""Intimate mixtures."""

from .estimator import HapkeUnmixer

__all__ = ["HapkeUnmixer"]
