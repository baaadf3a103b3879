"""Non-negative sparse regression."""

from typing import Any, Literal

import numpy as np

from .._base.known_spectra import KnownSpectraUnmixer
from .._base.parameters import resolve
from .._base.protocol import Given, Output, Plan, Purpose, Traits
from .._base.unmixer import least_squares
from .._numerics.arrays import FloatArray, row_norms
from .._scene import Scene, Statistics

# The automatic ℓ1 weight, over the standard deviation that noise gives a pixel's product with a
# spectrum.
_SPARSITY_FACTOR = 0.1


def automatic_sparsity(noise: float, endmembers: FloatArray) -> float:
    """Return the weight of the ℓ1 term that suits a noise variance."""
    return float(_SPARSITY_FACTOR * np.sqrt(noise) * np.median(row_norms(endmembers)))


class SUnSAL(KnownSpectraUnmixer):
    """Estimate sparse abundances of a library's spectra, pixel by pixel.

    This is the problem of sparse unmixing by variable splitting and augmented Lagrangian (SUnSAL),
    of Bioucas-Dias and Figueiredo. With the library S, each pixel x gets the ``a ≥ 0`` that
    minimizes::

        ‖x − a S‖² / 2 + lam ‖a‖₁

    It is solved exactly, by an active-set method instead of the paper's iterations. There may be
    more spectra than bands. To find one short list of spectra for a whole scene, use
    :class:`RSFoBa`.

    Parameters
    ----------
    endmembers : array-like of shape (n_components, n_bands), "labels" or estimator, default=None
        The library. An extractor such as :class:`VCA` is cloned and fitted on the scene, and None
        means ``SPA(3)``. Bands that are NaN in a spectrum are left out.
        With ``"labels"``, ``fit(X, y)`` takes the mean of each class's pixels: see :ref:`labels`.

        .. versionadded:: 0.3.0
           The option ``"labels"``.
    lam : float or "auto", default="auto"
        The weight of the ℓ1 term, in the scene's units times the library's. ``"auto"`` follows
        the noise. The term favors bright spectra, which need smaller abundances.
    sum_to_one : bool, default=False
        Whether each pixel's abundances sum to one. The ℓ1 term is then constant.

    Attributes
    ----------
    components_ : array of shape (n_components, n_bands)
        The library.
    classes_ : array of shape (n_components,)
        Only with ``"labels"``: the labels, sorted. The maps come in this order.

        .. versionadded:: 0.3.0
    lam_ : float
        The weight that is used.
    used_bands_ : bool array of shape (n_bands,)
        The bands that are unmixed.

    See Also
    --------
    RSFoBa : Chooses one short list for the whole scene.
    SUnSALTV : Also smooths the maps.

    References
    ----------
    Bioucas-Dias and Figueiredo, *Alternating direction algorithms for constrained sparse
    regression: application to hyperspectral unmixing*, IEEE WHISPERS workshop, 2010.
    https://doi.org/10.1109/WHISPERS.2010.5594963

    Examples
    --------
    >>> from sklearn_unmix import SUnSAL
    >>> SUnSAL([[1, 0], [0, 1], [-1, 0]], lam=0.25).fit_transform([[1, 0.1]])
    array([[0.75, 0.  , 0.  ]])
    """

    def __init__(
        self,
        endmembers: Any = None,
        *,
        lam: float | Literal["auto"] = "auto",
        sum_to_one: bool = False,
    ) -> None:
        self.endmembers = endmembers
        self.lam = lam
        self.sum_to_one = sum_to_one

    def _plan(self, scene: Scene) -> Plan:
        return super()._plan(scene)._replace(n_grams=0)  # A long library needs no Gram matrix.

    @property
    def _traits(self) -> Traits:
        return super()._traits._replace(spare_materials=None)  # A pixel uses only a few.

    def _fit(self, scene: Scene, given: Given) -> None:
        super()._fit(scene, given)
        noise = Statistics(scene, 4096).noise_variances.mean() if self.lam == "auto" else 0.0
        self.lam_ = resolve(self.lam, automatic_sparsity(noise, self._endmembers(scene.bands)))

    def _abundances(self, scene: Scene, endmembers: FloatArray, purpose: Purpose) -> Output:
        share = 0.0 if self.sum_to_one else self._energy_share(endmembers)
        return Output(least_squares(scene, endmembers, self.sum_to_one, self.lam_ * share))
