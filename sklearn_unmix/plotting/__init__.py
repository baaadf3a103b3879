"""Pictures of scenes and results, in colors that color-blind readers can tell apart.

:func:`plot_overview` draws a whole page, and returns the figure. Each other function draws on the
axes that it is given, or else on a new figure, and returns them. Those widen an image that is
over twelve times as long as it is wide. All need the ``plot`` extra.
"""

from ._maps import plot_abundances, plot_false_color, plot_labels, plot_residuals
from ._overview import plot_overview
from ._spectra import plot_band_weights, plot_endmembers
from ._sweep import plot_sweep

__all__ = [
    "plot_abundances",
    "plot_band_weights",
    "plot_endmembers",
    "plot_false_color",
    "plot_labels",
    "plot_overview",
    "plot_residuals",
    "plot_sweep",
]
