"""Leave out the bands that hold no signal."""

from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import OneToOneFeatureMixin
from sklearn.utils.validation import check_is_fitted

from .._base.estimator import SceneTransformer
from .._base.parameters import AUTO, FLAG, Rule
from .._base.pipelines import refuse_nan_bands_for_later_step
from .._base.protocol import Given, Output, Plan, Purpose
from .._numerics.arrays import BoolArray, FloatArray
from .._numerics.bad_bands import constant_bands, noisy_bands
from .._scene import Scene
from .._scene.band_labels import BandLabels
from .._scene.chunked import is_chunked
from .._scene.data_arrays import as_floats, bands_last, is_data_array, on_pixels_of, without_fill

_MAX_PIXELS = 8192  # on which the noise is judged
_SELECTION = Rule(
    "a list of indices or of booleans",
    lambda value: (
        np.ndim(value) == 1 and (len(value) == 0 or np.asarray(value).dtype.kind in "biu")
    ),
)


class BandMask(OneToOneFeatureMixin, SceneTransformer):
    """Set a scene's bad bands to NaN, so that this package's estimators leave them out.

    Water vapor and dead detectors leave bands that hold one value, or only noise. Unless a file
    flags them, that noise can outweigh the materials. Before an estimator of another package, such
    as ``PCA``, set ``drop=True``.

    A band's noise is the part that the other bands cannot predict. A band is bad if it is constant,
    or if its noise meets all three of these conditions:

    - It is more than eight times the noise of the median band.
    - It is more than a third of the band's standard deviation.
    - It is more than a tenth of the band's mean.

    Shot noise is no fault. In an image of few counts, as from an X-ray or a confocal microscope,
    the lines are the noisiest bands. So a band that is brighter than the median band stays if its
    noise variance over its mean is at most eight times the median of that ratio. It also stays if
    most bands hold whole counts with Poisson's variance, which may have any gain.

    The noise is judged only with at least 20 bands and 40 pixels.

    .. versionadded:: 0.2.0
    .. versionchanged:: 0.3.0
       Shot noise is spared.

    Parameters
    ----------
    bands : "auto", or array-like of int or bool, default="auto"
        The bands to mask, as indices from zero or as one boolean for each band. ``"auto"``
        finds them.
    drop : bool, default=False
        Whether to remove the bands instead of setting them to NaN. Most of scikit-learn's
        estimators need that. Spectra that are given to a later step must then lack those bands too.

        .. versionadded:: 0.3.0

    Attributes
    ----------
    bad_bands_ : bool array of shape (n_bands,)
        The masked bands, including those that are NaN everywhere.
    used_bands_ : bool array of shape (n_bands,)
        The other bands.

    See Also
    --------
    CUSAL : Weights the bands by how well known spectra explain them.
    estimate_noise : Estimates each band's noise.

    References
    ----------
    Bioucas-Dias and Nascimento, *Hyperspectral subspace identification*, IEEE Transactions on
    Geoscience and Remote Sensing, 2008. https://doi.org/10.1109/TGRS.2008.918089

    Examples
    --------
    >>> import numpy as np
    >>> from sklearn_unmix import BandMask
    >>> from sklearn_unmix.datasets import make_scene
    >>> cube = make_scene(random_state=0).cube
    >>> cube[..., 7] = 0
    >>> cube[..., 90] = np.random.default_rng(0).random((64, 64))
    >>> np.flatnonzero(BandMask().fit(cube).bad_bands_)
    array([ 7, 90])
    """

    drop = False  # A pickle of 0.2.0 lacks this parameter.
    _drops = False  # The value of `drop` in the fit.
    _rules = {"bands": AUTO | _SELECTION, "drop": FLAG}

    def __init__(self, bands: ArrayLike | Literal["auto"] = "auto", *, drop: bool = False) -> None:
        self.bands = bands
        self.drop = drop

    @property
    def _kept_bands(self) -> BoolArray:
        """The bands that ``transform`` returns, whether as values or as NaN."""
        return self.used_bands_ | (not self._drops)

    @property
    def _n_features_out(self) -> int:
        return int(np.count_nonzero(self._kept_bands))

    def get_support(self, indices: bool = False) -> np.ndarray:
        """Return the good bands, as scikit-learn's feature selectors do.

        .. versionadded:: 0.3.0

        Parameters
        ----------
        indices : bool, default=False
            Whether to return the bands' indices, instead of one boolean for each band.

        Returns
        -------
        array of bool or int
        """
        check_is_fitted(self)
        return np.flatnonzero(self.used_bands_) if indices else self.used_bands_.copy()

    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray:
        """Return the names of the bands that :meth:`transform` returns.

        Parameters
        ----------
        input_features : array-like of str, optional
            The names of all bands. By default they are those seen in ``fit``, or x0, x1 and so on.

        Returns
        -------
        array of str objects
        """
        return super().get_feature_names_out(input_features)[self._kept_bands]

    def inverse_transform(self, X: Any) -> Any:
        """Return spectra on all of the fitted bands, with NaN in the bad ones.

        .. versionadded:: 0.3.0

        Parameters
        ----------
        X : array-like of shape (rows, cols, n_outputs) or (n_pixels, n_outputs)
            Spectra on the bands that :meth:`transform` returns.

        Returns
        -------
        array of shape (rows, cols, n_bands) or (n_pixels, n_bands)
            A Dask array stays lazy, and a ``DataArray`` keeps its coordinates.
        """
        check_is_fitted(self)
        X = without_fill(bands_last(X))
        values = X.data if is_data_array(X) else X
        if not is_chunked(values):
            is_single = np.asarray(values).dtype == np.float32
            values = as_floats(values, np.float32 if is_single else np.float64)
        if values.ndim < 2 or values.shape[-1] != self._n_features_out:
            raise ValueError(
                f"X has shape {values.shape}, but BandMask returns a table or a cube with "
                f"{self._n_features_out} bands. Pass what transform returned."
            )
        # A dropped band takes any column, which the NaN then hides.
        columns = np.maximum(np.cumsum(self._kept_bands) - 1, 0)
        spectra = values[..., columns] * np.where(self.used_bands_, 1, np.nan).astype(np.float32)
        if not is_data_array(X):
            return spectra
        bands = BandLabels(*self._band_labels)
        return on_pixels_of(X, spectra, bands.dim, dict(bands.coords))

    def _plan(self, scene: Scene) -> Plan:
        size = len(scene.bands) * np.dtype(scene.dtype).itemsize
        return Plan(len(scene.bands), bytes_per_pixel=size, n_grams=0)

    def _fit(self, scene: Scene, given: Given) -> None:
        bad = ~scene.bands
        if isinstance(self.bands, str):
            bad[scene.bands] = _find_bad_bands(scene)
        elif np.size(self.bands):
            try:
                bad[np.asarray(self.bands)] = True
            except IndexError as error:
                raise ValueError(
                    f"BandMask's bands must be indices below {len(bad)}, or {len(bad)} booleans."
                ) from error
        if bad.all():
            raise ValueError("BandMask's bands would mask every band that has data.")
        if not self.drop:
            refuse_nan_bands_for_later_step(self, int(bad.sum()), "Use BandMask(drop=True).")
        self._drops = bool(self.drop)
        self.bad_bands_ = bad
        self.used_bands_ = ~bad
        scene.use_only(self.used_bands_)
        # The image's fingerprint included the masked bands, so no later image would match it.
        self._fitted_image = None

    def _transform(self, scene: Scene, purpose: Purpose) -> Output:
        kept = self._kept_bands if self._drops else slice(None)  # A slice saves a copy.

        def select(pixels: FloatArray) -> FloatArray:
            return scene.to_all_bands(pixels)[:, kept]

        return Output(scene.collect(select, self._n_features_out, scene.dtype))


def _find_bad_bands(scene: Scene) -> BoolArray:
    """Return which of the used bands are constant or noisy."""
    pixels = scene.take(scene.sample(_MAX_PIXELS))
    constant = constant_bands(pixels)
    usable = scene.usable
    # A band may vary only in rare pixels that the sample missed, so the whole scene must confirm.
    if constant.any() and len(pixels) < np.count_nonzero(usable):
        first = pixels[0, constant]
        varies = scene.map(lambda block, rows: (block[usable[rows]][:, constant] != first).any(0))
        constant[constant] = ~np.any(varies, axis=0)
    return constant | noisy_bands(pixels)
