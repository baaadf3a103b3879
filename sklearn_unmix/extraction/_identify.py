"""Name spectra after a library."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from sklearn.utils import Bunch

from .._base.parameters import COUNT
from .._numerics.absorption import FEWEST_BANDS, KNOWN, Features, distinct_rows
from .._numerics.arrays import FloatArray
from .._numerics.sampling import brightness_order
from .._runtime.messages import warn
from .._scene import Scene
from .._scene.band_labels import labels_of
from .._scene.data_arrays import as_floats
from .._scene.names import names_of
from .._scene.spectra import read_spectra, warn_if_too_few_bands_for_features
from ..preprocessing._resampler.matching import match_bands


def identify(spectra: Any, library: Any, *, n_best: int = 3) -> Bunch:
    """Find the library spectra whose absorption features are most like those of each spectrum.

    Brightness does not count, and the overall shape counts little. A score is a correlation.
    Above 0.9 the mineral is usually right, and below 0.73 the spectrum is called unknown. The
    wavelengths must be right to within a band. A mixture is named after the part with the
    strongest features. Without the visible bands, plants pass for minerals that hold water.

    .. versionadded:: 0.2.0

    Parameters
    ----------
    spectra : array-like of shape (n_spectra, n_bands) or (n_bands,), or Bunch
        The spectra to name, such as a blind method's ``components_``. Bands that are NaN are
        left out.
    library : array-like of shape (n_candidates, n_bands), DataFrame or Bunch
        The candidates, on the same bands. If both arguments came from
        :func:`~sklearn_unmix.io.read_library` with wavelengths, the library is resampled.
        A candidate with a gap of NaN is compared on the bands that it has. Its score is
        lowered, because fewer bands match more easily by chance. A candidate with very few
        bands is left out, with a warning.
    n_best : int, default=3
        The number of matches for each spectrum.

    Returns
    -------
    Bunch
        ``indices`` are rows of the library, and ``scores`` are their scores. Each has the shape
        ``(n_spectra, n_best)``, with the best match first. ``known`` is false for a spectrum
        whose best match is poor. If the library has names, ``names`` holds those of the matches,
        or ``"unknown"`` for such a spectrum.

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
    names = names_of(library)
    spectra, library = _on_the_same_bands(spectra, library)
    if n_best > len(library):
        raise ValueError(f"n_best={n_best}, but library has only {len(library)} spectra.")
    order = brightness_order(library, names)  # It decides between equal scores.
    scores = _score_on_shared_bands(spectra, library[order])
    best = np.argsort(-scores.round(9), axis=1, kind="stable")[:, :n_best]
    found = Bunch(indices=order[best], scores=np.take_along_axis(scores, best, axis=1))
    found.known = found.scores[:, 0] >= KNOWN
    if names is not None:
        matched_names = np.array(names, object)[found.indices]
        found.names = np.where(found.known[:, None], matched_names, "unknown")
    return found


def _score_on_shared_bands(spectra: FloatArray, library: FloatArray) -> FloatArray:
    """Return the score of each pair on the bands that both have, or NaN if those are too few."""
    has_band = ~np.isnan(library)
    masks, mask_ids = distinct_rows(~np.isnan(spectra) & has_band.any(axis=0))
    if not masks.any():
        raise ValueError("spectra and library share no band: in each, one of them is NaN.")
    scores = np.full((len(spectra), len(library)), np.nan)
    fewest_bands = spectra.shape[1]
    for mask_id in np.flatnonzero(masks.any(axis=1)):
        bands = masks[mask_id]
        n_shared = has_band[:, bands].sum(axis=1)
        fewest_bands = min(fewest_bands, n_shared.max())
        coverage = n_shared / n_shared.max()
        is_compared = (n_shared >= FEWEST_BANDS) | (coverage >= 0.75)
        rows = mask_ids == mask_id
        found = Features(bands).scores(spectra[rows][:, bands], library[is_compared][:, bands])
        # Fisher's z = arctanh(r) scatters as one over the root of the number of bands. Without
        # this correction, parts of minerals of the USGS library pass for all of its plants.
        z = np.arctanh(found.clip(-1 + 1e-15, 1 - 1e-15))
        scores[np.ix_(rows, is_compared)] = np.tanh(z * np.sqrt(coverage[is_compared]))
    warn_if_too_few_bands_for_features(fewest_bands)
    n_skipped = np.count_nonzero(np.isnan(scores).all(axis=0))
    if n_skipped:
        warn(
            f"{n_skipped} of the library's {len(library)} spectra have too few of these bands to "
            "be compared, and are left out. To compare them, pass only the bands that they cover."
        )
    return scores


def _on_the_same_bands(spectra: Any, library: Any) -> tuple[FloatArray, FloatArray]:
    """Return both as arrays on the bands of ``spectra``. If both have wavelengths, resample."""
    values = spectra["spectra"] if isinstance(spectra, Mapping) else spectra
    values = np.atleast_2d(as_floats(values))
    if values.ndim > 2 or values.size == 0:
        raise ValueError(f"spectra has shape {values.shape}. Pass (n_spectra, n_bands).")
    scene = Scene(values, labels=labels_of(spectra))
    both = (spectra, library)
    if all(isinstance(one, Mapping) and one.get("wavelengths") is not None for one in both):
        library = match_bands(library, spectra, scene.bands)
    values = read_spectra(values, "spectra", scene)
    return values, read_spectra(library, "library", scene, other="spectra")
