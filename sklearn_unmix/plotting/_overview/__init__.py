"""The overview, which shows a model's results for a scene on one page."""

from .function import plot_overview

__all__ = ["plot_overview"]
