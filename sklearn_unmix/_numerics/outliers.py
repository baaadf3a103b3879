"""Find isolated faulty pixels, which would each take an endmember or a cluster."""

import numpy as np

from .arrays import BoolArray, FloatArray
from .moments import principal_axes
from .products import products_and_norms

N_AXES = 32  # Outliers are sought on this many principal axes.


def find_inliers(pixels: FloatArray) -> BoolArray:
    """Mark the pixels that are not outliers."""
    powers, axes = principal_axes(pixels, N_AXES)
    return ~find_outliers(*products_and_norms(pixels, axes), powers)


def find_outliers(reduced: FloatArray, norms: FloatArray, powers: FloatArray) -> BoolArray:
    """Mark the pixels that nearly own a principal axis, or that lie far off all the axes.

    ``reduced`` holds the pixels on those axes, and ``powers`` holds the axes' eigenvalues.
    A material that fills m pixels gives each a leverage near 1/m, so more than about
    six pixels make a material, and fewer make a fault.
    """
    n_pixels = len(reduced)
    n_axes = int(np.count_nonzero(powers[: n_pixels // 50] > 1e-10 * powers[0]))
    if n_axes < 2:
        return np.zeros(n_pixels, dtype=bool)
    squares = reduced[:, :n_axes] ** 2
    leverage = squares @ (1 / (n_pixels * powers[:n_axes]))
    off_axes = norms**2 - squares.sum(axis=1)
    usual = max(np.quantile(off_axes, 0.9), 1e-5 * np.median(norms) ** 2)
    return (leverage > 0.15 + 3 * np.median(leverage)) | (off_axes > 100 * usual)
