"""Take the pixels that are zero in every band as no-data, without another pass over the file.

Many products have a border of zeros that their files do not declare. The estimators give such a
pixel a finite result, which would count in the mean shares.
"""

from typing import Any

import numpy as np

from ..._numerics.arrays import BoolArray
from ...io._cube.stored import FileCube


def find_zero_pixels(values: np.ndarray) -> BoolArray:
    """Return which pixels are zero in every band that is not NaN, and in at least one."""
    is_zero = np.any(values == 0, axis=-1)
    is_zero[is_zero] = ~np.nan_to_num(values[is_zero]).any(axis=-1)
    return is_zero


class ZeroKeepingCube(FileCube):
    """A cube in which a pixel that is stored as zeros stays zero, whatever the file's offset."""

    def rescale(self, values: np.ndarray, *args: Any, **kwargs: Any) -> np.ndarray:
        """Decode stored values in place, except for the pixels of zeros."""
        has_offset = np.any(self.stored.offset) or self.stored.dark is not None
        if not has_offset or 0 in self.stored.nodata:
            return super().rescale(values, *args, **kwargs)
        is_zero = find_zero_pixels(values)
        values = super().rescale(values, *args, **kwargs)
        values[is_zero] *= 0  # NaN stays NaN
        return values
