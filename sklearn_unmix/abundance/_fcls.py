"""Fully constrained least squares."""

from typing import Any, Literal

import numpy as np

from .._base.parameters import FLAG, one_of
from .._base.protocol import Given, Output, Plan, Purpose, Traits
from .._base.uncertainty import LeastSquaresUnmixer
from .._base.unmixer import least_squares
from .._numerics.arrays import FloatArray, reciprocal
from .._numerics.noise_model import MIN_SPARE_BANDS, learn_noise
from .._runtime.messages import warn
from .._scene import Scene
from .._scene.data_arrays import bands_last
from ._calibration import calibrate_amounts, calibrate_shares, fit_amounts, read_standards

_N_PIXELS = 1024  # The noise is learned from this many pixels.


class FCLS(LeastSquaresUnmixer):
    """Estimate the abundances of known spectra by exact, fully constrained least squares.

    Each pixel x gets the abundances ``a ≥ 0`` that minimise ``‖x − a S‖``. Duplicate and
    nearly collinear spectra are allowed, though their shares are then not unique.

    Parameters
    ----------
    endmembers : array-like of shape (n_components, n_bands), "labels" or estimator, default=None
        The spectra S; or an extractor such as :class:`VCA`, which is cloned and fitted on
        the scene; or None for ``SPA(3)``. Bands that are NaN in a spectrum are left out.
        With ``"labels"``, ``fit(X, y)`` takes the mean of each class's pixels: see :ref:`labels`.

        .. versionadded:: 0.3.0
           The option ``"labels"``.
    sum_to_one : bool, default=True
        Whether each pixel's abundances sum to one. Without it, this is non-negative least
        squares: the abundances are free amounts, such as concentrations, in the spectra's units.
    normalize : bool, default=False
        Leave each pixel's brightness free, which removes shade and the endmembers' common scale.

        .. versionadded:: 0.2.0
    shares : {"signal", "area"}, default="signal"
        What an abundance is a share of under ``normalize``: the pixel's signal, in which a dark
        material counts for less, or the ground that it covers.

        .. versionadded:: 0.2.0
    noise : {"white", "learned"}, default="white"
        With ``"learned"``, ``fit`` learns from the residuals which bands are noisy and how the
        baseline drifts, and the least squares discount both. That suits a laboratory's spectra.
        It harms outdoor scenes, whose materials differ mostly in broad features: see
        :doc:`/laboratory`.

        .. versionadded:: 0.3.0
    calibrate : bool, default=False
        Learn one response factor for each material from standards, in ``fit(X, y)``. ``y`` is
        shaped like the result. It has the known composition of the standards, and NaN elsewhere.
        With ``sum_to_one`` or ``normalize``, a standard's shares must sum to 1 or 100, and the
        results are calibrated amounts that are rescaled to sum to one. Otherwise the results are
        in the unit of ``y``, in which single amounts may be NaN.

        .. versionadded:: 0.3.0

    Attributes
    ----------
    components_ : array of shape (n_components, n_bands)
        The endmembers. With ``calibrate``, they are multiplied by ``response_factors_``.
    response_factors_ : array of shape (n_components,)
        Only with ``calibrate``: how much of the given spectrum one unit of each material gives.

        .. versionadded:: 0.3.0
    calibration_error_ : array of shape (n_components,)
        Only with ``calibrate``: each material's root mean square error on standards that are left
        out in turn. Standards of equal composition are left out together.

        .. versionadded:: 0.3.0
    classes_ : array of shape (n_components,)
        Only with ``"labels"``: the labels, sorted. The maps come in this order.

        .. versionadded:: 0.3.0
    used_bands_ : bool array of shape (n_bands,)
        The bands that are unmixed.

    See Also
    --------
    CUSAL : For a scene with bad bands.
    SUnSALTV : For a noisy image.
    ClassUnmixer : For many spectra of each material.
    HapkeUnmixer : For powders and soils.

    References
    ----------
    Heinz and Chang, *Fully constrained least squares linear spectral mixture analysis method for
    material quantification in hyperspectral imagery*, IEEE Transactions on Geoscience and Remote
    Sensing, 2001. https://doi.org/10.1109/36.911111

    Examples
    --------
    >>> from sklearn_unmix import FCLS
    >>> FCLS([[1, 0, 1], [0, 1, 1]]).fit_transform([[0.25, 0.75, 1], [2, 0, 2]])
    array([[0.25, 0.75],
           [1.  , 0.  ]])
    """

    _rules = {"calibrate": FLAG, "noise": one_of("white", "learned")}
    # A pickle of an earlier release lacks some of these parameters.
    normalize = False
    shares = "signal"
    noise = "white"
    calibrate = False

    def __init__(
        self,
        endmembers: Any = None,
        *,
        sum_to_one: bool = True,
        normalize: bool = False,
        shares: Literal["signal", "area"] = "signal",
        noise: Literal["white", "learned"] = "white",
        calibrate: bool = False,
    ) -> None:
        self.endmembers = endmembers
        self.sum_to_one = sum_to_one
        self.normalize = normalize
        self.shares = shares
        self.noise = noise
        self.calibrate = calibrate

    def _plan(self, scene: Scene) -> Plan:
        return super()._plan(scene)._replace(n_grams=0)  # A long library needs no Gram matrix.

    @property
    def _traits(self) -> Traits:
        traits = super()._traits._replace(trusts_all_bands=self.noise == "white")
        if self.calibrate and traits.shares != "amount":
            return traits._replace(
                shares="mixture", normalize=True, same_scale_as="", spare_materials=0
            )
        return traits

    def _fit(self, scene: Scene, given: Given) -> None:
        if self.calibrate and self._uses_labels:
            raise ValueError(
                'y cannot hold both labels and standards. Fit FCLS("labels") first, and give its '
                "components_ to the estimator that calibrates."
            )
        super()._fit(scene, given)
        for name in ("_learned_noise", "response_factors_", "calibration_error_"):
            self.__dict__.pop(name, None)  # An earlier fit may have had other parameters.
        if self.noise == "learned":
            self._learn_noise(scene)
        if self.calibrate:
            self._calibrate(scene, given)
        self._noise = self._measure_noise(scene) if self._learned_noise is None else None

    def _learn_noise(self, scene: Scene) -> None:
        pixels = scene.take(scene.sample(_N_PIXELS))
        model = learn_noise(pixels, self._components(scene.bands), scene.bands)
        if model is None:
            warn(
                f"The noise cannot be learned, and is taken as white: that needs {MIN_SPARE_BANDS} "
                f"more bands than spectra, and there are {scene.n_bands} bands for "
                f"{len(self.components_)}. Use fewer spectra, or more bands."
            )
        else:
            self._learned_noise = tuple(model)

    def _calibrate(self, scene: Scene, given: Given) -> None:
        """Scale ``components_`` to one unit of each material, so that all else works as before."""
        are_shares = self._traits.normalize
        hint = " For amounts that make up no whole, set sum_to_one=False." if are_shares else ""
        given = given._replace(y=self._in_own_order(bands_last(given.y)))
        count = len(self.components_)
        standards, known = read_standards(given, scene.bands, count, are_shares, hint)
        spectra = self._components(scene.bands)
        weighted = self._weigh(spectra, scene.bands)
        amounts = least_squares(Scene.from_checked(standards), spectra, False, weighted=weighted)
        names = self.get_feature_names_out()
        if are_shares:
            # The spectra may be in very different units, which this start takes out.
            start = fit_amounts(amounts, known)
            factors, errors = calibrate_shares(amounts, known, start, names)
            # Shares leave a common factor open. This one gives the standards their own brightness.
            factors *= np.median((amounts / factors).sum(axis=1)) or 1.0
        else:
            factors, errors = calibrate_amounts(amounts, known, names)
        self.response_factors_ = factors
        self.calibration_error_ = errors
        self.components_ = (self.components_ * factors[:, None]).astype(scene.dtype)

    def _abundances(self, scene: Scene, endmembers: FloatArray, purpose: Purpose) -> Output:
        traits = self._traits
        if self._learned_noise is None and not self.calibrate:
            return super()._abundances(scene, endmembers, purpose)
        weighted = self._weigh(endmembers, scene.bands)
        if not traits.normalize:
            return Output(least_squares(scene, endmembers, traits.sum_to_one, weighted=weighted))
        # The brightness that has been divided out includes the baseline, so it is fitted again.
        amounts = least_squares(scene, endmembers, False, weighted=weighted)
        totals = amounts.sum(axis=1)
        amounts *= reciprocal(totals)[:, None]
        return Output(amounts, brightness=totals)
