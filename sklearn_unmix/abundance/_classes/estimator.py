"""Class fractions from a library with several spectra of each class."""

from functools import partial
from typing import Any

import numpy as np

from ..._base.classes import ByClassUnmixer, with_brightness
from ..._base.executor import Task, apply
from ..._base.parameters import make_rng
from ..._base.protocol import Given, Output, Purpose, Traits
from ..._base.unmixer import least_squares, rms_residuals
from ..._numerics.arrays import FloatArray
from ..._numerics.sampling import brightness_order
from ..._scene import Scene
from .features import FeatureMap, Features
from .mixtures import Mixer, span_of_mixtures
from .regression import MAX_DEVIATION, predict, train, variance_terms

_N_PIXELS = 1024  # of the scene, to learn from
_N_RESIDUAL_SPECTRA = 32  # The residual is what so many of the most used spectra leave.


class ClassUnmixer(ByClassUnmixer):
    """Estimate each class's share of a pixel's area, from many spectra of each class.

    Use it for land cover, where "soil" or "roof" is no single spectrum. There is nothing to tune.
    It learns a regression on random mixtures of the library, to which it adds what the library
    leaves unexplained in the scene, and then draws more mixtures of the classes that the scene
    holds most. A pixel's shares do not depend on its brightness, or on the library's scale.
    Two classes that differ in brightness alone cannot be told apart.

    In ``fit``, brightness does count: a dark class such as water is not allowed to explain what
    the library lacks in a bright pixel. So fit the model on the scene that it is to map.

    .. versionadded:: 0.2.0

    Parameters
    ----------
    library : array-like of shape (n_spectra, n_bands), Bunch, "labels" or None, default=None
        The spectra, on the scene's bands and all on one scale. Bands that are NaN in a spectrum
        are left out. None takes the scene's three purest pixels. With ``"labels"``, ``fit(X, y)``
        takes every labelled pixel, and ``classes`` must be None: see :ref:`labels`.

        .. versionadded:: 0.3.0
           The option ``"labels"``.
    classes : array-like of shape (n_spectra,), str or None, default=None
        Each spectrum's class, or the name of one of the library's ``attributes``. With None,
        spectra of the same name are a class, and each unnamed one is its own.
    random_state : int, RandomState, Generator or None, default=None
        The seed of the mixtures. It moves a class's mean cover by about 0.01 at most.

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
    MESMA : It is less accurate, but names the spectra that each pixel holds.
    FCLS : It takes one spectrum for each material.

    References
    ----------
    Okujeni, van der Linden, Tits, Somers and Hostert, *Support vector regression and synthetically
    mixed training data for quantifying urban land cover*, Remote Sensing of Environment, 2013.
    https://doi.org/10.1016/j.rse.2013.06.007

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

    @property
    def _traits(self) -> Traits:
        traits = super()._traits
        return traits._replace(
            spare_materials=0, extra="uncertainty", max_uncertainty=MAX_DEVIATION
        )

    def _fit(self, scene: Scene, given: Given) -> None:
        spectra, members = self._read_library(scene, given)
        # The draws go by position in the library, so give it an order of its own.
        order = brightness_order(spectra[:, scene.bands])
        order = order[np.argsort(members[order], kind="stable")]
        spectra = spectra[order]
        pixels = scene.take(scene.sample(_N_PIXELS))
        library = np.ascontiguousarray(spectra[:, scene.bands])
        means = self._endmembers(scene.bands)
        basis = span_of_mixtures(library, pixels)
        if basis is not None:
            library, means, pixels = (rows @ basis.T for rows in (library, means, pixels))
        mixer = Mixer(library, members[order], pixels)
        features, self._coefficients, self._errors = train(
            mixer, means, pixels, make_rng(self.random_state)
        )
        self._features = tuple(features if basis is None else features.in_bands(basis))
        self._most_used = spectra[np.argsort(-mixer.usage, kind="stable")[:_N_RESIDUAL_SPECTRA]]

    def _shares(self, scene: Scene) -> FloatArray:
        feature_map = FeatureMap(Features(*self._features), scene.bands[self.used_bands_])
        work = partial(predict, feature_map, self._coefficients)
        return scene.collect(work, len(self.classes_), scene.dtype)

    def _abundances(self, scene: Scene, endmembers: FloatArray, purpose: Purpose) -> Output:
        shares = self._shares(scene)
        if purpose == "score":
            return with_brightness(scene, shares, endmembers)
        if purpose == "transform":
            return Output(shares)
        spectra = self._most_used[:, scene.bands]
        residual = rms_residuals(scene, least_squares(scene, spectra, sum_to_one=False), spectra)
        return Output(shares, residual=residual, extra=self._deviations(shares))

    def uncertainty(self, X: Any) -> Any:
        """Return one standard deviation of each share.

        It is the error that the model makes, at such a share, on mixtures of spectra that it was
        not shown. So it covers noise, and how a class varies as far as the library shows that. It
        cannot cover a material that the library lacks, or the variation of a class that has a
        single spectrum. It is capped at 0.5, which means that nothing is known of the share.

        Parameters
        ----------
        X : array-like of shape (rows, cols, n_bands) or (n_pixels, n_bands)
            The scene. NaN or a mask marks no-data.

        Returns
        -------
        array
            Shaped like the result of :meth:`transform`.
        """
        return apply(self, X, Task(type(self)._uncertainty))

    def _uncertainty(self, scene: Scene) -> Output:
        return Output(self._deviations(self._shares(scene)))

    def _deviations(self, shares: FloatArray) -> FloatArray:
        """Return the standard deviation of each share. One class at a time saves memory."""
        deviations = np.empty_like(shares)
        for number, weights in enumerate(self._errors):
            deviations[:, number] = np.sqrt(variance_terms(shares[:, number]) @ weights)
        return np.minimum(deviations, MAX_DEVIATION, out=deviations)
