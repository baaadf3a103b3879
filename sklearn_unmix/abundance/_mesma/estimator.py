"""Choose one spectrum from each of a few classes, for every pixel."""

from typing import Any

import numpy as np

from ..._base.classes import ByClassUnmixer
from ..._base.parameters import COUNT, NON_NEGATIVE, NONE
from ..._base.unmixer import unexplained_by
from ..._numerics.arrays import (
    BoolArray,
    FloatArray,
    IntArray,
    normalize_rows,
    reciprocal,
    row_norms,
)
from ..._runtime.memory import require_memory
from ..._runtime.messages import warn
from ..._scene import Plan, Scene, executor
from .search import amounts_of, best_models, count_models, list_heads

# A try takes about half a nanosecond on one core, or one with three classes or more.
_MOST_MODELS, _MOST_TRIES = 2e7, 1e13


class MESMA(ByClassUnmixer):
    """Class fractions from the few library spectra that fit each pixel best.

    Multiple endmember spectral mixture analysis tries every model of one spectrum each from up
    to ``max_classes`` classes, plus shade. A model with a negative share of a spectrum is not
    allowed. Shade is not limited, so a pixel may be brighter than its spectra. The shares are
    rescaled without it, and sum to one. :meth:`select` names the chosen spectra.

    ``min_gain`` and ``max_rmse`` are in reflectance from 0 to 1, as the literature gives them. For
    a scene in percent or times 10,000 they are scaled to match. A value above one is taken to be in
    the scene's own units.

    Parameters
    ----------
    library : array-like of shape (n_spectra, n_bands), Bunch or None, default=None
        The spectra, on the scene's bands and all on one scale. Bands that are NaN in a spectrum
        are left out. None takes the scene's three purest pixels.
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
        The models that are tried on a pixel.
    min_gain_, max_rmse_ : float
        In the scene's units.
    used_bands_ : bool array of shape (n_bands,)
        The bands that the scene and the library share.

    See Also
    --------
    ClassUnmixer : More accurate shares, with their uncertainty, from a library of any size.

    References
    ----------
    Roberts, Gardner, Church, Ustin, Scheer and Green, *Mapping chaparral in the Santa Monica
    Mountains using multiple endmember spectral mixture models*, Remote Sensing of Environment,
    1998.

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
        return plan._replace(extra="chosen", bytes_a_pixel=24.0 * plan.width)

    def _fit(self, scene: Scene) -> None:
        self._spectra, self._members = self._read_library(scene)
        self._n_parts = min(int(self.max_classes), len(self.classes_))
        self.n_models_ = sum(count_models(np.bincount(self._members), self._n_parts))
        self._refuse_too_much(scene)
        unit = _unit_of_reflectance(scene.subsample(256), self._spectra[:, scene.bands])
        self.min_gain_, self.max_rmse_ = (
            float(value if value > 1 else value * unit)
            for value in (self.min_gain, np.inf if self.max_rmse is None else self.max_rmse)
        )
        if self._n_parts >= scene.n_bands > 1:
            warn(
                f"There are more materials ({self._n_parts} in a model, and shade) than X's "
                f"{scene.n_bands} bands can tell apart, so many models fit exactly. Lower "
                "max_classes."
            )

    def _refuse_too_much(self, scene: Scene) -> None:
        hint = "Lower max_classes, thin the library with prune_library, or use ClassUnmixer."
        if self.n_models_ > min(_MOST_MODELS, _MOST_TRIES / scene.n_pixels):
            raise ValueError(
                f"{len(self._spectra)} spectra with max_classes={self.max_classes} make "
                f"{self.n_models_:,} models, too many to try on {scene.n_pixels:,} pixels. {hint}"
            )
        size = len(self._spectra) * (self._n_parts > 1)
        require_memory(8.0 * size**2, f"MESMA with {size:,} spectra", hint)

    def select(self, X: Any) -> Any:
        """The row of ``library`` that each pixel's model takes from each class.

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
        return executor.apply(self, X, "_select")

    def _transform(self, scene: Scene) -> FloatArray:
        return self._report(scene).results

    def _select(self, scene: Scene) -> Any:
        return self._report(scene).extra

    def _unexplained(self, pixels: FloatArray, bands: BoolArray) -> FloatArray:
        """By the class means, and the spectra that are nearest to these pixels."""
        spectra = self._spectra[:, bands]
        if len(spectra) > len(pixels):
            nearest = np.unique((pixels @ normalize_rows(spectra).T).argmax(axis=1))
            spectra = np.vstack([spectra[nearest], self._endmembers(bands)])
        return unexplained_by(spectra, pixels)

    def _report(self, scene: Scene) -> executor.Report:
        self._refuse_too_much(scene)
        order = np.argsort(self._members, kind="stable")
        members, spectra = self._members[order], self._spectra[order][:, scene.bands]
        sizes, directions = row_norms(spectra), normalize_rows(spectra)
        later = np.searchsorted(members, members, side="right")
        gram = directions @ directions.T if self._n_parts > 1 else np.empty((0, 0))
        heads = [list_heads(later, size) for size in range(1, self._n_parts)]
        shape = (scene.n_pixels, len(self.classes_))
        shares, chosen = np.zeros(shape, scene.dtype), np.full(shape, -1, dtype=np.intp)
        residual = np.empty(scene.n_pixels)

        def work(pixels: FloatArray, rows: slice) -> None:
            models, amounts, residual[rows] = self._choose(pixels, directions, gram, later, heads)
            amounts *= reciprocal(sizes)[models]
            totals = amounts.sum(axis=1)
            pixel, part = np.nonzero((models >= 0) & (totals > 0)[:, None])
            used = models[pixel, part]
            shares[rows][pixel, members[used]] = amounts[pixel, part] / totals[pixel]
            chosen[rows][pixel, members[used]] = order[used]
            shares[rows][totals == 0] = 1 / shape[1]  # shade alone
            is_unmodelled = residual[rows] > self.max_rmse_
            shares[rows][is_unmodelled], chosen[rows][is_unmodelled] = np.nan, -1

        # A few spectra are searched so quickly that small blocks would queue for the GIL.
        block = 128 if self.n_models_ >= 50_000 else 4096 if len(spectra) <= 128 else 1024
        scene.map(work, block)
        return executor.Report(shares, residual, chosen)

    def _choose(
        self, pixels: FloatArray, directions: FloatArray, gram: FloatArray, later: IntArray,
        heads: list[IntArray],
    ) -> tuple[IntArray, FloatArray, FloatArray]:  # fmt: skip
        """Each pixel's spectra, their amounts, and its RMS residual."""
        products, energies = pixels @ directions.T, np.einsum("ij,ij->i", pixels, pixels)

        def rms(explained: FloatArray, rows: Any) -> FloatArray:
            return np.sqrt(np.maximum(energies[rows] - explained, 0) / pixels.shape[1])

        models = np.full((len(pixels), self._n_parts), -1, dtype=np.intp)
        amounts, rows = np.zeros(models.shape), np.arange(len(pixels))
        models[:, 0] = products.argmax(axis=1)
        amounts[:, 0] = products[rows, models[:, 0]].clip(0)
        residual = rms(amounts[:, 0] ** 2, rows)
        fewer = residual.copy()
        for size, some in enumerate(heads, 2):
            fewer[fewer > self.max_rmse_] = np.inf
            if size == self._n_parts:  # the others have too little left to gain
                rows = np.flatnonzero(fewer >= self.min_gain_)
            found, explained = best_models(products[rows], gram, later, some)
            errors = np.where(found[:, 0] < 0, np.inf, rms(explained, rows))
            wins = (errors + self.min_gain_ <= fewer[rows]) & (errors < residual[rows])
            won = rows[wins]
            models[won, :size] = found[wins]
            amounts[won, :size] = amounts_of(products[won], gram, found[wins])
            residual[won], fewer[rows] = errors[wins], errors
        return models, amounts, residual


def _unit_of_reflectance(pixels: FloatArray, spectra: FloatArray) -> float:
    """The power of 100 that stands for one. The library speaks for a dark scene on its scale."""
    own, theirs = (float(np.quantile(np.abs(values), 0.99)) for values in (pixels, spectra))
    level = theirs if own < theirs < 30 * own else own
    return float(100 ** np.ceil(np.log10(max(level, 1e-300) / 2) / 2))
