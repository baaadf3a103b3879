"""Class fractions by regression on synthetic mixtures."""

from .estimator import ClassUnmixer

__all__ = ["ClassUnmixer"]
