"""A spectrum's absorption features, apart from its continuum, and how alike two spectra's are.

Samples of one mineral differ in brightness and slope far more than in where they absorb.
"""

from functools import cached_property

import numpy as np
from scipy.ndimage import median_filter

from .arrays import BoolArray, FloatArray, normalize_rows, reciprocal, row_norms

# Widths are in bands of a sensor like AVIRIS. They and the weights were set on the USGS library,
# on its whole range and on parts of it; the figures hardly move when any is halved or doubled.
_USUAL_BANDS, _WIDTHS, _SURROUNDINGS = 224, (3.0, 8.0, 24.0), 10.0
_FAINT, _SHAPE = 0.7, 0.77
FEWEST_BANDS = 24
_STEP, _GAP = 5.0, 15  # USGS: 11 to 18 where the water bands are cut out, and under 3 elsewhere

KNOWN = 0.73  # just above the plants of the USGS library, and below most of its right matches
LOOK_ALIKE = 0.9  # three in five such pairs of the USGS library bear one name


class Features:
    """For spectra on the true ones of ``bands``. The others count in the distance between them.

    A laboratory's thousands of bands are first averaged down to a few hundred.
    """

    def __init__(self, bands: BoolArray) -> None:
        places = np.flatnonzero(bands)
        size = max(1, len(places) // _USUAL_BANDS)
        bins, members = np.unique(places // size, return_inverse=True)
        self._binning = (members[:, None] == np.arange(len(bins))) / np.bincount(members)
        self._places = bins / max(1, len(bins) / _USUAL_BANDS)

    @cached_property
    def matrix(self) -> FloatArray:
        """``spectra @ matrix`` are the features, which mix as the spectra do."""
        blurs = [_continuum(self._places, width) for width in _WIDTHS]
        return self._binning - self._binning @ np.mean(blurs, axis=0)

    @property
    def noise_gain(self) -> float:
        """The most that ``matrix`` keeps of a band's noise variance."""
        return float(self._binning.max(axis=0).mean())

    def scores(self, spectra: FloatArray, library: FloatArray) -> FloatArray:
        """From −1 to 1, for each of ``spectra`` and each spectrum of ``library``."""
        spectra, library = (normalize_rows(some @ self._binning) for some in (spectra, library))
        gaps = np.diff(self._places, prepend=self._places[0])
        places = np.cumsum(np.maximum(gaps, _GAP * _after_cuts(library)))
        both = _signatures(np.vstack([spectra, library]), places)
        return np.clip(both[: len(spectra)] @ both[len(spectra) :].T, -1, 1)


def _blur(places: FloatArray, width: float) -> FloatArray:
    weights = np.exp(-np.minimum((np.subtract.outer(places, places) / width) ** 2 / 2, 50))
    return weights / weights.sum(axis=0)


def _continuum(places: FloatArray, width: float) -> FloatArray:
    """A blur that keeps a straight line, so a slope leaves no feature where the bands end."""
    weights = _blur(places, width)
    means = places @ weights
    offsets = np.subtract.outer(places, means)
    return weights * (
        1 + offsets * (places - means) / (np.sum(weights * offsets**2, axis=0) + 1e-3)
    )


def _after_cuts(library: FloatArray) -> BoolArray:
    """Where bands were cut out, many spectra step at once, which would pass for a feature."""
    if len(library) < 8 or library.shape[1] < FEWEST_BANDS:
        return np.zeros(library.shape[1], bool)
    slopes = np.diff(library, axis=1)
    steps = np.quantile(np.abs(slopes - median_filter(slopes, (1, 3), mode="mirror")), 0.75, axis=0)
    usual = median_filter(np.quantile(np.abs(slopes), 0.75, axis=0), 11, mode="mirror")
    return np.r_[False, steps > _STEP * usual + 1e-9]


def _signatures(spectra: FloatArray, places: FloatArray) -> FloatArray:
    """Unit vectors whose products score a match. They do not mix.

    At each width, a weak feature is raised towards the strong ones, since its place says as much.
    The overall shape has a sixth of the weight. A flat spectrum becomes zero.
    """
    centred = spectra - spectra.mean(axis=1, keepdims=True)
    centred[row_norms(centred) < 1e-7] = 0
    parts, around = [_SHAPE * normalize_rows(centred)], _blur(places, _SURROUNDINGS)
    for width in _WIDTHS:
        features = centred - centred @ _continuum(places, width)
        sizes = np.sqrt(features**2 @ around) + _FAINT * features.std(axis=1, keepdims=True)
        parts.append(normalize_rows(features * reciprocal(sizes)))
    return normalize_rows(np.hstack(parts))
