"""Choose one spectrum from each of a few classes, for every pixel."""

from typing import Any

import numpy as np

from ..._base.classes import ByClassUnmixer, with_brightness
from ..._base.executor import Task, apply
from ..._base.parameters import COUNT, NON_NEGATIVE, NONE
from ..._base.protocol import Given, Output, Plan, Purpose, Traits
from ..._numerics.arrays import FloatArray, IntArray, normalize_rows, reciprocal, row_norms
from ..._numerics.products import products_and_norms
from ..._runtime.memory import require_memory
from ..._runtime.messages import warn
from ..._scene import Scene
from .search import amounts_of, best_models, count_models, list_prefixes
from .unit import reflectance_unit

_N_PIXELS = 1024  # from which the scene's scale is found
_MAX_MODELS = 2e7
# A try is one model on one pixel. It takes about half a nanosecond on one core, or one nanosecond
# with three classes or more.
_MAX_TRIES = 1e13


class MESMA(ByClassUnmixer):
    """Estimate class fractions from the few library spectra that fit each pixel best.

    Multiple endmember spectral mixture analysis tries every model of one spectrum each from up
    to ``max_classes`` classes, plus shade. A model with a negative share of a spectrum is not
    allowed. Shade is not limited, so a pixel may be brighter than its spectra. The shares are
    rescaled without it, and sum to one. :meth:`select` names the chosen spectra.

    ``min_gain`` and ``max_rmse`` are in reflectance from 0 to 1, as the literature gives them. For
    a scene in percent or times 10,000 they are scaled to match. A value above one is taken to be in
    the scene's own units.

    Where the values show another scale, such as times 1,000 or 65,535, the scale is estimated
    from them, with a warning. So it is if the scene and the whole library are below 12% on the
    scale of 10,000. Some scales do not show: a scene times 4,095 or 5,000 looks like a darker one
    times 10,000. ``min_gain`` is then about twice too large, and more pixels get a single class.
    Divide such a scene by its factor.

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
    max_classes : int, default=2
        The most classes in a pixel. Over 20 million models are refused.
    min_gain : float, default=0.007
        A model wins only if its RMS residual is this much below that of the best with one class
        fewer.
    max_rmse : float, optional
        A model with a larger RMS residual is not allowed. A pixel with no model gets NaN. The
        usual value is 0.025.

    Attributes
    ----------
    classes_ : array of shape (n_classes,)
        The labels, sorted. The maps come in this order.
    components_ : array of shape (n_classes, n_bands)
        Each class's mean spectrum.
    n_models_ : int
        The number of models that are tried on a pixel.
    min_gain_, max_rmse_ : float
        The two limits in the scene's units.
    used_bands_ : bool array of shape (n_bands,)
        The bands that the scene and the library share.

    See Also
    --------
    ClassUnmixer : It gives more accurate shares and their uncertainty, from a library of any size.

    References
    ----------
    Roberts, Gardner, Church, Ustin, Scheer and Green, *Mapping chaparral in the Santa Monica
    Mountains using multiple endmember spectral mixture models*, Remote Sensing of Environment,
    1998. https://doi.org/10.1016/S0034-4257(98)00037-6

    Examples
    --------
    >>> from sklearn_unmix import MESMA
    >>> library = [[0.1, 0.8, 0.2, 0.1], [0.1, 0.6, 0.4, 0.1], [0.3, 0.4, 0.5, 0.6]]
    >>> model = MESMA(library, ["grass", "grass", "soil"])
    >>> model.fit_transform([[0.1, 0.25, 0.225, 0.175]])
    array([[0.5, 0.5]])
    >>> model.select([[0.1, 0.25, 0.225, 0.175], [0.1, 0.8, 0.2, 0.1]])
    array([[ 1,  2],
           [ 0, -1]])
    """

    _rules = ByClassUnmixer._rules | {
        "max_classes": COUNT,
        "max_rmse": NON_NEGATIVE | NONE,
        "min_gain": NON_NEGATIVE,
    }

    _pixel_numbers: Any = None  # Where in the fitted scene each spectrum lies, with "labels".

    def __init__(
        self,
        library: Any = None,
        classes: Any = None,
        *,
        max_classes: int = 2,
        min_gain: float = 0.007,
        max_rmse: float | None = None,
    ) -> None:
        self.library = library
        self.classes = classes
        self.max_classes = max_classes
        self.min_gain = min_gain
        self.max_rmse = max_rmse

    def _plan(self, scene: Scene) -> Plan:
        plan = super()._plan(scene)
        return plan._replace(bytes_per_pixel=24.0 * plan.width)

    @property
    def _traits(self) -> Traits:
        return super()._traits._replace(extra="chosen")

    def _fit(self, scene: Scene, given: Given) -> None:
        self._spectra, self._members = self._read_library(scene, given)
        self._pixel_numbers = None if given.labels is None else given.labels.numbers
        self._n_parts = min(int(self.max_classes), len(self.classes_))
        self.n_models_ = sum(count_models(np.bincount(self._members), self._n_parts))
        self._check_cost(scene)
        limits = [self.min_gain, np.inf if self.max_rmse is None else self.max_rmse]
        if any(0 < limit <= 1 for limit in limits):
            pixels = scene.take(scene.sample(_N_PIXELS))
            unit = reflectance_unit(pixels, self._spectra[:, scene.bands])
            limits = [limit if limit > 1 else limit * unit for limit in limits]
        self.min_gain_, self.max_rmse_ = map(float, limits)
        if self._n_parts >= scene.n_bands > 1:
            warn(
                f"There are more materials ({self._n_parts} in a model, and shade) than X's "
                f"{scene.n_bands} bands can tell apart, so many models fit exactly. Lower "
                "max_classes."
            )

    def _check_cost(self, scene: Scene) -> None:
        """Refuse a search that would take hours, or more memory than there is."""
        thin = "label fewer pixels" if self._uses_labels else "thin the library with prune_library"
        hint = f"Lower max_classes, {thin}, or use ClassUnmixer."
        if self.n_models_ > min(_MAX_MODELS, _MAX_TRIES / scene.n_pixels):
            raise ValueError(
                f"{len(self._spectra)} spectra with max_classes={self.max_classes} make "
                f"{self.n_models_:,} models, too many to try on {scene.n_pixels:,} pixels. {hint}"
            )
        if self._n_parts > 1:
            size = len(self._spectra)
            require_memory(8.0 * size**2, f"MESMA with {size:,} spectra", hint)

    def select(self, X: Any) -> Any:
        """Return the row of ``library`` that each pixel's model takes from each class.

        With ``library="labels"``, it is the number of a labelled pixel: an index into the flattened
        ``y`` of the fit.

        Parameters
        ----------
        X : array-like of shape (rows, cols, n_bands) or (n_pixels, n_bands)
            The scene. NaN or a mask marks no-data.

        Returns
        -------
        array of int
            Shaped like the result of :meth:`transform`. It is −1 for a class that is not in the
            model, and throughout for a pixel that has no data, no model or no light.
        """
        return apply(self, X, Task(type(self)._select, np.intp))

    def _select(self, scene: Scene) -> Output:
        return Output(self._transform(scene, "report").extra)

    def _abundances(self, scene: Scene, endmembers: FloatArray, purpose: Purpose) -> Output:
        self._check_cost(scene)
        order = np.argsort(self._members, kind="stable")
        members = self._members[order]
        spectra = self._spectra[order][:, scene.bands]
        directions = normalize_rows(spectra)
        inverse_norms = reciprocal(row_norms(spectra))
        next_class = np.searchsorted(members, members, side="right")
        gram = directions @ directions.T if self._n_parts > 1 else np.empty((0, 0))
        prefixes = [list_prefixes(next_class, size) for size in range(1, self._n_parts)]
        origins = order if self._pixel_numbers is None else self._pixel_numbers[order]
        shares = np.zeros((scene.n_pixels, len(self.classes_)), scene.dtype)
        chosen = np.full(shares.shape, -1, dtype=np.intp)
        residual = np.empty(scene.n_pixels)

        def work(pixels: FloatArray, rows: slice) -> None:
            models, amounts, errors = self._choose(pixels, directions, gram, next_class, prefixes)
            amounts *= inverse_norms[models]
            totals = amounts.sum(axis=1)
            is_allowed = errors <= self.max_rmse_
            pixel, part = np.nonzero((models >= 0) & (is_allowed & (totals > 0))[:, None])
            used = models[pixel, part]
            shares[rows][pixel, members[used]] = amounts[pixel, part] / totals[pixel]
            shares[rows][totals == 0] = 1 / len(self.classes_)  # The pixel is shade alone.
            shares[rows][~is_allowed] = np.nan
            chosen[rows][pixel, members[used]] = origins[used]
            residual[rows] = errors

        # A few spectra are searched so quickly that small blocks would queue for the GIL.
        block = 128 if self.n_models_ >= 50_000 else 4096 if len(spectra) <= 128 else 1024
        scene.map(work, block, scene.dtype)
        if purpose == "score":
            return with_brightness(scene, shares, endmembers)
        return Output(shares, residual=residual, extra=chosen)

    def _choose(
        self, pixels: FloatArray, directions: FloatArray, gram: FloatArray, next_class: IntArray,
        prefixes: list[IntArray],
    ) -> tuple[IntArray, FloatArray, FloatArray]:  # fmt: skip
        """Return each pixel's spectra, their amounts, and its RMS residual."""
        products, norms = products_and_norms(pixels, directions)
        energies = norms**2

        def rms(explained: FloatArray, rows: Any) -> FloatArray:
            return np.sqrt(np.maximum(energies[rows] - explained, 0) / pixels.shape[1])

        rows = np.arange(len(pixels))
        models = np.full((len(pixels), self._n_parts), -1, dtype=np.intp)
        amounts = np.zeros(models.shape)
        models[:, 0] = products.argmax(axis=1)
        amounts[:, 0] = products[rows, models[:, 0]].clip(0)
        residual = rms(amounts[:, 0] ** 2, rows)
        previous = residual.copy()  # the residual of the best model with one class fewer
        for size in range(2, self._n_parts + 1):
            previous[previous > self.max_rmse_] = np.inf
            if size == self._n_parts:  # The other pixels have too little left to gain.
                rows = np.flatnonzero(previous >= self.min_gain_)
            found, explained = best_models(products, rows, gram, next_class, prefixes[size - 2])
            errors = np.where(found[:, 0] < 0, np.inf, rms(explained, rows))
            wins = (errors + self.min_gain_ <= previous[rows]) & (errors < residual[rows])
            won = rows[wins]
            models[won, :size] = found[wins]
            own = products[won[:, None], found[wins]]
            amounts[won, :size] = amounts_of(own, gram, found[wins])
            residual[won] = errors[wins]
            previous[rows] = errors
        return models, amounts, residual
