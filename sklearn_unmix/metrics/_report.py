"""The accuracy of each material's shares."""

from typing import Any

import numpy as np

from .._numerics.arrays import FloatArray
from .._scene.tables import Table
from ._pairs import pair_shares

_FIGURES = ("mae", "rmse", "bias", "r2", "baseline_mae", "baseline_rmse")


class AbundanceReport(Table):
    """The result of :func:`abundance_report`. Its columns are also attributes."""

    def __getattr__(self, name: str) -> Any:
        if name not in self:
            raise AttributeError(name)
        return self[name]


def abundance_report(true: Any, found: Any) -> AbundanceReport:
    """Compute each material's accuracy, beside that of guessing its mean.

    Materials and plots are matched by name if both sides name them, and otherwise by their order.
    Names of ``true`` that ``found`` lacks get a warning. A pair of values is left out if either is
    NaN. If one side is clearly in percent and the other in fractions, the percentages are divided
    by 100, with a warning.

    .. versionadded:: 0.3.0

    Parameters
    ----------
    true, found : array-like of shape (n_plots, n_materials) or (rows, cols, n_materials)
        The measured shares and the estimated ones. Names come with a DataFrame, a dict of columns,
        a ``DataArray``, and the results of :func:`~sklearn_unmix.io.zonal_means` and
        :func:`~sklearn_unmix.io.read_cube`. A table names its plots in its index, in a column
        headed ``plot``, ``zone``, ``sample``, ``name`` or ``id``, or in its first column of text.

    Returns
    -------
    dict of columns, with a row for each material
        It prints as a table, and ``pandas.DataFrame`` takes it. ``report["mae"]`` or
        ``report.mae`` is a column, and ``report["soil"]`` is that material's row.

        material : list of str
            The materials that were compared, in the order of ``true``.
        n : array of int
            The number of pairs.
        mae, rmse : array
            The mean absolute error, and the root-mean-square error.
        bias : array
            The mean of ``found − true``.
        r2 : array
            The coefficient of determination about the 1:1 line, as ``r2_score`` gives it. It is
            below zero if guessing the mean is better, and NaN if the true values are all equal.
        baseline_mae, baseline_rmse : array
            The errors of guessing the mean of the true values for every plot.

    Examples
    --------
    >>> true = {"plot": ["a", "b", "c"], "soil": [0.2, 0.5, 0.8], "grass": [0.8, 0.5, 0.2]}
    >>> found = {"plot": ["c", "b", "a"], "grass": [0.3, 0.5, 0.8], "soil": [0.7, 0.5, 0.2]}
    >>> abundance_report(true, found)
    material  n    mae   rmse    bias     r2  baseline_mae  baseline_rmse
    soil      3  0.033  0.058  -0.033  0.944         0.200          0.245
    grass     3  0.033  0.058   0.033  0.944         0.200          0.245
    """
    return compare_columns(*pair_shares(true, found))


def compare_columns(true: FloatArray, found: FloatArray, names: list[str]) -> AbundanceReport:
    """Return the report for two tables that have the same rows, columns and unit."""
    is_known = ~np.isnan(true + found)
    rows = [_measure(true[known, i], found[known, i]) for i, known in enumerate(is_known.T)]
    figures = dict(zip(_FIGURES, np.transpose(rows), strict=True))
    return AbundanceReport(material=names, n=is_known.sum(axis=0), **figures)


def _measure(true: FloatArray, found: FloatArray) -> list[float]:
    """Return one material's figures."""
    if len(true) == 0:
        return [np.nan] * len(_FIGURES)
    errors = found - true
    rmse = np.sqrt(np.mean(errors**2))
    spread = true.std()
    r2 = 1 - (rmse / spread) ** 2 if np.ptp(true) else np.nan
    return [
        np.abs(errors).mean(),
        rmse,
        errors.mean(),
        r2,
        np.abs(true - true.mean()).mean(),
        spread,
    ]
