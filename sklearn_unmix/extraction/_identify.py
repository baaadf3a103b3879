"""Name spectra after a library."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from sklearn.utils import Bunch

from .._base.parameters import COUNT
from .._numerics.absorption import KNOWN, Features
from .._numerics.arrays import FloatArray
from .._scene import Scene
from .._scene.band_labels import labels_of
from .._scene.data_arrays import as_floats
from .._scene.names import names_of
from .._scene.spectra import (
    read_spectra,
    select_covering_spectra,
    warn_if_too_few_bands_for_features,
)
from ..preprocessing import SpectralResampler


def identify(spectra: Any, library: Any, *, n_best: int = 3) -> Bunch:
    """The spectra of a library whose absorption features are most like those of each spectrum.

    Brightness does not count, and the overall shape little. A score is a correlation: above 0.9
    the mineral is usually right, and below 0.73 the spectrum is called unknown. The wavelengths
    must be right to within a band. A mixture is named after the part with the strongest features.
    Without the visible bands, plants pass for minerals that hold water.

    Parameters
    ----------
    spectra : array-like of shape (n_spectra, n_bands) or (n_bands,), or Bunch
        Such as a blind method's ``components_``. Bands that are NaN are left out.
    library : array-like of shape (n_candidates, n_bands), DataFrame or Bunch
        On the same bands. If both arguments came from :func:`~sklearn_unmix.io.read_library`
        with wavelengths, the library is resampled.
    n_best : int, default=3
        The matches for each spectrum.

    Returns
    -------
    Bunch
        ``indices`` into the library and ``scores``, each ``(n_spectra, n_best)`` with the best
        first; ``known``, false for a spectrum whose best match is poor; and, if the library has
        them, ``names``, which are all ``"unknown"`` for such a spectrum.

    See Also
    --------
    RSFoBa : Chooses from a library for a whole scene, and maps what it chose.

    Examples
    --------
    >>> from sklearn_unmix import identify
    >>> from sklearn_unmix.datasets import make_scene
    >>> library = make_scene(40, image_shape=(1, 1), random_state=0).endmembers
    >>> identify(0.5 * library[[3, 17]] + 0.1, library).indices[:, 0]
    array([ 3, 17])
    """
    COUNT.check(n_best, "n_best")
    names, (spectra, library) = names_of(library), _on_the_same_bands(spectra, library)
    if n_best > len(library):
        raise ValueError(f"n_best={n_best}, but library has only {len(library)} spectra.")
    scores = np.full((len(spectra), len(library)), np.nan)
    patterns, owners = np.unique(~np.isnan(spectra), axis=0, return_inverse=True)
    fewest = spectra.shape[1]
    for number, bands in enumerate(patterns):
        kept = select_covering_spectra(np.isnan(library[:, bands]))
        bands &= ~np.isnan(library[kept]).any(axis=0)
        if bands.any():
            rows, fewest = owners.ravel() == number, min(fewest, bands.sum())
            pair = spectra[np.ix_(rows, bands)], library[np.ix_(kept, bands)]
            scores[np.ix_(rows, kept)] = Features(bands).scores(*pair)
    if np.isnan(scores).all():
        raise ValueError("spectra and library share no band: in each, one of them is NaN.")
    warn_if_too_few_bands_for_features(fewest)
    indices = np.argsort(-scores, axis=1, kind="stable")[:, :n_best]
    found = Bunch(indices=indices, scores=np.take_along_axis(scores, indices, axis=1))
    found.known = found.scores[:, 0] >= KNOWN
    if names is not None:
        found.names = np.where(found.known[:, None], np.array(names, object)[indices], "unknown")
    return found


def _on_the_same_bands(spectra: Any, library: Any) -> tuple[FloatArray, FloatArray]:
    values = spectra["spectra"] if isinstance(spectra, Mapping) else spectra
    values = np.atleast_2d(as_floats(values))
    if values.ndim > 2 or values.size == 0:
        raise ValueError(f"spectra has shape {values.shape}. Pass (n_spectra, n_bands).")
    scene = Scene(values)
    if isinstance(spectra, Mapping) and isinstance(library, Mapping):
        own, wanted = library.get("wavelengths"), spectra.get("wavelengths")
        if own is not None and wanted is not None and not np.array_equal(own, wanted):
            resampler = SpectralResampler(own, wanted, spectra.get("fwhm"))
            library = resampler.fit_transform(library["spectra"])
    values, scene.labels = read_spectra(values, "spectra", scene), labels_of(spectra)
    return values, read_spectra(library, "library", scene, other="spectra")
