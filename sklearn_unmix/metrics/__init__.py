"""Measure the error of a result against a reference.

Every function takes the reference first. Pixels and bands with NaN on either side are ignored.

If both sides give their components the same names, the components are compared by name, whatever
``match`` is. The names may be those of a DataFrame, a ``DataArray``, or a library or cube that was
read from a file. Otherwise the components get the best one-to-one match, because a blind method
returns them in any order. So do names that differ only in a number, such as ``vca0`` and ``vca1``.
With ``match=False`` they are compared by position instead.

The pixels of two ``DataArray`` objects are paired by their dimensions and coordinates. The rows of
two DataFrames are paired by their index, if it holds the same names on both sides.

:func:`abundance_report` is for measured materials and plots. It seeks no best match, and leaves out
NaN for each material separately.
"""

from ._errors import (
    abundance_nmse,
    abundance_rmse,
    match_components,
    overall_accuracy,
    spectral_angle,
    sre,
)
from ._report import abundance_report

__all__ = [
    "abundance_nmse",
    "abundance_report",
    "abundance_rmse",
    "match_components",
    "overall_accuracy",
    "spectral_angle",
    "sre",
]
