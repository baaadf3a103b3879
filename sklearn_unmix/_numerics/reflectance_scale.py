"""Guess which value stands for a reflectance of one, from how large the values are."""

import math

import numpy as np

from .arrays import FloatArray

USUAL_SCALES = {1.0: "0 to 1", 100.0: "percent", 10_000.0: "0 to 10,000"}


def bright_level(values: FloatArray, quantile: float = 0.9) -> float:
    """Return the size of the large values. A quantile is not misled by a few outliers."""
    return float(np.quantile(np.abs(values), quantile))


def guess_scale(level: float, max_reflectance: float = 1.5) -> float:
    """Return the least power of 100 on which ``level`` is at most ``max_reflectance``."""
    level = float(np.clip(np.nan_to_num(level), 1e-300, 1e300))
    return 100.0 ** math.ceil(math.log10(level / max_reflectance) / 2)


def guess_usual_scale(level: float) -> float:
    """Return the key of ``USUAL_SCALES`` that suits values with this ``bright_level``.

    A level below 2 is more likely snow or glint than a very dark scene in percent.
    """
    return 1.0 if level < 2 else min(guess_scale(level), max(USUAL_SCALES))
