"""Class fractions from a library with several spectra of each class."""

from functools import partial
from typing import Any

import numpy as np

from ..._base.classes import ByClassUnmixer
from ..._base.parameters import make_rng
from ..._base.unmixer import least_squares, residuals_of, unexplained_by
from ..._numerics.arrays import BoolArray, FloatArray
from ..._scene import Plan, Scene, executor
from .features import Expansion, Features
from .mixtures import Mixer
from .regression import parabola, predict, train

_N_PIXELS = 1024
_MOST_FOR_RESIDUAL = 32


class ClassUnmixer(ByClassUnmixer):
    """Each class's share of a pixel's area, from a library with many spectra of a class.

    Use it for land cover, where "soil" or "roof" is no single spectrum. There is nothing to tune.
    It learns a regression on random mixtures of the library, to which it adds what the library
    leaves unexplained in the scene, and then draws more mixtures of the classes that the scene
    holds most. A pixel's shares do not depend on its brightness, or on the library's scale.
    Two classes that differ in brightness alone cannot be told apart.

    Parameters
    ----------
    library : array-like of shape (n_spectra, n_bands), Bunch or None, default=None
        The spectra, on the scene's bands and all on one scale. Bands that are NaN in a spectrum
        are left out. None takes the scene's three purest pixels.
    classes : array-like of shape (n_spectra,), str or None, default=None
        Each spectrum's class, or the name of one of the library's ``attributes``. With None,
        spectra of the same name are a class, and each unnamed one is its own.
    random_state : int, RandomState, Generator or None, default=None
        Seeds the mixtures, and the sample of the scene.

    Attributes
    ----------
    classes_ : array of shape (n_classes,)
        The labels, sorted. The maps come in this order.
    components_ : array of shape (n_classes, n_bands)
        Each class's mean spectrum.
    used_bands_ : bool array of shape (n_bands,)
        The bands that the scene and the library share.

    See Also
    --------
    MESMA : Less accurate, but names the spectra that each pixel holds.
    FCLS : For one spectrum a material.

    References
    ----------
    Okujeni, van der Linden, Tits, Somers and Hostert, *Support vector regression and synthetically
    mixed training data for quantifying urban land cover*, Remote Sensing of Environment, 2013.

    Examples
    --------
    >>> from sklearn_unmix import ClassUnmixer
    >>> library = [[1, 8, 2, 1], [1, 7, 3, 1], [3, 4, 5, 6], [3, 4, 6, 6]]
    >>> model = ClassUnmixer(library, ["grass", "grass", "soil", "soil"], random_state=0)
    >>> model.fit_transform([[1.4, 6.8, 3.1, 2], [0.7, 3.4, 1.55, 1]]).round(1)
    array([[0.8, 0.2],
           [0.8, 0.2]])
    """

    def __init__(
        self, library: Any = None, classes: Any = None, *, random_state: Any = None
    ) -> None:
        self.library = library
        self.classes = classes
        self.random_state = random_state

    def _plan(self, scene: Scene) -> Plan:
        return super()._plan(scene)._replace(spare_materials=0, extra="uncertainty")

    def _fit(self, scene: Scene) -> None:
        rng = make_rng(self.random_state)
        spectra, members = self._read_library(scene)
        pixels = scene.take(scene.sample(_N_PIXELS, rng))
        mixer = Mixer(np.ascontiguousarray(spectra[:, scene.bands]), members, pixels, rng)
        features, self._coefficients, self._errors = train(
            mixer, self._endmembers(scene.bands), pixels
        )
        self._features = tuple(features)
        self._most_used = spectra[np.argsort(-mixer.usage, kind="stable")[:_MOST_FOR_RESIDUAL]]

    def _transform(self, scene: Scene) -> FloatArray:
        expansion = Expansion(Features(*self._features), scene.bands[self.used_bands_])
        work = partial(predict, expansion, self._coefficients)
        return scene.collect(work, len(self.classes_), scene.dtype)

    def uncertainty(self, X: Any) -> Any:
        """One standard deviation of each share.

        It is the error that the model makes, at such a share, on mixtures of spectra that it was
        not shown. So it covers noise, and how a class varies as far as the library shows that. It
        cannot cover a material that the library lacks, or the variation of a class that has a
        single spectrum.

        Parameters
        ----------
        X : array-like of shape (rows, cols, n_bands) or (n_pixels, n_bands)
            The scene. NaN or a mask marks no-data.

        Returns
        -------
        array
            Shaped like the result of :meth:`transform`.
        """
        return executor.apply(self, X, "_uncertainty")

    def _uncertainty(self, scene: Scene, shares: FloatArray | None = None) -> FloatArray:
        shares = self._transform(scene) if shares is None else shares
        out = np.empty_like(shares)
        for own, column, weights in zip(shares.T, out.T, self._errors, strict=True):
            column[:] = np.sqrt(parabola(own) @ weights).clip(max=0.5)
        return out

    def _unexplained(self, pixels: FloatArray, bands: BoolArray) -> FloatArray:
        return unexplained_by(self._most_used[:, bands], pixels)

    def _report(self, scene: Scene) -> executor.Report:
        shares, spectra = self._transform(scene), self._most_used[:, scene.bands]
        residual = residuals_of(scene, least_squares(scene, spectra, sum_to_one=False), spectra)
        return executor.Report(shares, residual, self._uncertainty(scene, shares))
