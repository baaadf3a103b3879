"""Fully constrained least squares."""

from typing import Any

from .._base.known_spectra import KnownSpectraUnmixer


class FCLS(KnownSpectraUnmixer):
    """Abundances of known spectra by exact, fully constrained least squares.

    Each pixel x gets the abundances ``a ≥ 0`` that minimise ``‖x − a S‖``. Duplicate and
    nearly collinear spectra are allowed, though their shares are then not unique.

    Parameters
    ----------
    endmembers : array-like of shape (n_components, n_bands), estimator or None, default=None
        The spectra S; or an extractor such as :class:`VCA`, which is cloned and fitted on
        the scene; or None for ``SPA(3)``. Bands that are NaN in a spectrum are left out.
    sum_to_one : bool, default=True
        Whether each pixel's abundances sum to one. Without it, this is non-negative least
        squares, and the endmembers may be on any scale.

    Attributes
    ----------
    components_ : array of shape (n_components, n_bands)
        The endmembers.
    used_bands_ : bool array of shape (n_bands,)
        The bands that are unmixed.

    Examples
    --------
    >>> from sklearn_unmix import FCLS
    >>> FCLS([[1, 0, 1], [0, 1, 1]]).fit_transform([[0.25, 0.75, 1], [2, 0, 2]])
    array([[0.25, 0.75],
           [1.  , 0.  ]])
    """

    def __init__(self, endmembers: Any = None, *, sum_to_one: bool = True) -> None:
        self.endmembers = endmembers
        self.sum_to_one = sum_to_one
