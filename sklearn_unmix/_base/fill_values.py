"""Notice no-data values that nobody declared."""

import numpy as np

from .._solvers.scan import Summary
from .messages import warn

_CUSTOMARY = (-999, -9999, -99999, -32767, -32768, -2147483648, 32767, 65535, 4294967295)
_HUGE = 1e30  # -1.23e34 (USGS), 9.97e36 (netCDF) and ±3.4e38 (GDAL) are all beyond it
_ENOUGH_BANDS = 8  # to tell a flat pixel from a real spectrum


def warn_about_fill_values(summary: Summary, n_bands: int) -> None:
    """Warn if the lowest or the highest value of a scene looks like a mark for no-data."""
    lengths, lows, highs = summary.lengths, summary.lows, summary.highs
    if (missing := np.isnan(lengths)).all():
        return
    if missing.any():
        lengths, lows, highs = lengths[~missing], lows[~missing], highs[~missing]
    for extremes, place in ((lows, lows.argmin()), (highs, highs.argmax())):
        value, size = extremes[place], abs(extremes[place])
        flat = n_bands >= _ENOUGH_BANDS and abs(size * n_bands**0.5 - lengths[place]) < 1e-9 * size
        if size == 0 or not (flat or size >= _HUGE or value in _CUSTOMARY):
            continue
        sizes = np.abs(extremes)
        gap = size / max(sizes.max(where=sizes < size, initial=0), 1e-300 * size)
        if value in _CUSTOMARY:  # real counts reach -999 too, but not after a gap
            suspect = size >= 9999 or gap > 2
        else:
            suspect = size >= _HUGE or gap > (2 if value < 0 else 10)
        if suspect:
            shown = f"{value:.6g}" if size >= _HUGE else f"{value:.10g}"
            warn(
                f"X contains the value {shown} in {np.count_nonzero(sizes == size)} pixels. It "
                "looks like a mark for no-data or saturation, and spoils the result if it is "
                f"unmixed as data. Mask it: X = np.where(np.isclose(X, {shown}), np.nan, X)."
            )
