"""Separate a spectrum's absorption features from its continuum, and compare two spectra by them.

Samples of one mineral differ in brightness and slope far more than in where they absorb.
"""

from functools import lru_cache

import numpy as np
from scipy.ndimage import median_filter

from .._runtime.threads import blocks
from .arrays import BoolArray, FloatArray, normalize_rows, reciprocal, row_norms

FEWEST_BANDS = 24  # On fewer bands, most spectra match something well.
KNOWN = 0.73  # This score is just above the USGS library's plants, and below most right matches.
LOOK_ALIKE = 0.9  # Three in five pairs of the USGS library that score this much have one name.

# Widths are in bands of a sensor like AVIRIS. They and the weights were tuned on the USGS library,
# on its whole range and on parts of it. The accuracy hardly moves when one is halved or doubled.
_AVIRIS_BANDS = 224
_CONTINUUM_WIDTHS = (3.0, 8.0, 24.0)
_CONTRAST_WIDTH = 10.0  # A feature is divided by the size of the features within this width,
_CONTRAST_FLOOR = 0.7  # plus this share of their size in the whole spectrum.
_SHAPE_WEIGHT = 0.77  # It gives the overall shape a sixth of a score.
# Where bands were cut out, the spectra step by more than this many times their usual slope. In the
# USGS library the ratio is 11 to 18 where the water bands are cut out, and under 3 elsewhere.
_MIN_STEP_AT_CUT = 5.0
_CUT_WIDTH = 15  # The two sides of such a cut are moved this many bands apart.
_ROWS_AT_ONCE = 512  # It bounds the memory for a library with many different gaps.


class Features:
    """The absorption features of spectra that are given in the true entries of ``bands``.

    The other bands count in the distance between those. The thousands of bands of a laboratory's
    spectra are first averaged down to a few hundred.
    """

    def __init__(self, bands: BoolArray) -> None:
        indices = np.flatnonzero(bands)
        bin_size = max(1, len(indices) // _AVIRIS_BANDS)
        bins, bin_ids = np.unique(indices // bin_size, return_inverse=True)
        self._binning = (bin_ids[:, None] == np.arange(len(bins))) / np.bincount(bin_ids)
        self._bin_ids = bin_ids
        self._positions = bins / max(1, len(bins) / _AVIRIS_BANDS)

    @property
    def matrix(self) -> FloatArray:
        """The linear filter: ``spectra @ matrix`` are features, which mix as the spectra do."""
        weights = self._binning.max(axis=1, keepdims=True)
        return weights * _continuum_removal(tuple(self._positions))[self._bin_ids]

    @property
    def noise_gain(self) -> float:
        """The largest share of a band's noise variance that ``matrix`` keeps."""
        return float(self._binning.max(axis=0).mean())

    def continuum(self, spectra: FloatArray) -> FloatArray:
        """Return the smooth part of the spectra, which ``matrix`` removes."""
        return (spectra @ (self._binning - self.matrix))[:, self._bin_ids]

    def scores(self, spectra: FloatArray, library: FloatArray) -> FloatArray:
        """Return the correlation between the features of each spectrum and each library spectrum.

        A library spectrum may have gaps of NaN. Each pair is then compared outside those gaps.
        """
        coverage = ~np.isnan(library) @ self._binning
        has_band = coverage > 0
        library = normalize_rows(np.nan_to_num(library) @ self._binning * reciprocal(coverage))
        spectra = normalize_rows(spectra @ self._binning)
        distances = np.diff(self._positions, prepend=self._positions[0])
        cuts = _find_cuts(np.where(has_band, library, np.nan))
        describe = _Descriptor(np.cumsum(np.maximum(distances, _CUT_WIDTH * cuts)))

        masks, mask_ids = distinct_rows(has_band)
        references = describe(library, masks if len(masks) == 1 else has_band)
        scores = np.empty((len(spectra), len(library)))
        for some in blocks(len(masks), max(1, _ROWS_AT_ONCE // len(spectra))):
            for mask_id, described in enumerate(describe(spectra, masks[some, None]), some.start):
                scores[:, mask_ids == mask_id] = described @ references[mask_ids == mask_id].T
        return np.clip(scores, -1, 1)


def distinct_rows(masks: BoolArray) -> tuple[BoolArray, np.ndarray]:
    """Return the distinct rows, and each row's index among them, sooner than ``np.unique`` does."""
    keys = np.array([row.tobytes() for row in masks], dtype=object)
    _, firsts, ids = np.unique(keys, return_index=True, return_inverse=True)
    return masks[firsts], ids


class _Smoother:
    """Gaussian averages along the bands, over those bands that a ``mask`` marks.

    The values must be zero in the other bands.
    """

    def __init__(self, positions: FloatArray, width: float) -> None:
        offsets = np.subtract.outer(positions, positions)
        weights = np.exp(-np.minimum((offsets / width) ** 2 / 2, 50))
        self._kernels = np.array([weights, weights * offsets, weights * offsets**2])

    def _sum(self, values: np.ndarray, power: int) -> FloatArray:
        return np.tensordot(values, self._kernels[power], 1)

    def mean(self, values: FloatArray, mask: BoolArray) -> FloatArray:
        """Return the local mean."""
        return self._sum(values, 0) * reciprocal(self._sum(mask, 0))

    def continuum(self, values: FloatArray, mask: BoolArray) -> FloatArray:
        """Return the local linear regression, so a slope leaves no feature where the bands end."""
        scale = reciprocal(self._sum(mask, 0))
        mean_offset = self._sum(mask, 1) * scale
        variance = self._sum(mask, 2) * scale - mean_offset**2
        lever = mean_offset / (variance + 1e-3)
        # The line's value at offset zero is its mean, less its slope times the mean offset.
        level = self._sum(values, 0) * (scale * (1 + lever * mean_offset))
        return level - self._sum(values, 1) * (scale * lever)


@lru_cache(maxsize=4)
def _continuum_removal(positions: tuple[float, ...]) -> FloatArray:
    """Return the matrix that subtracts the continuum. Each tile of a scene needs the same one."""
    identity = np.eye(len(positions))
    smoothers = [_Smoother(np.array(positions), width) for width in _CONTINUUM_WIDTHS]
    mask = np.ones(len(positions), dtype=bool)
    return identity - np.mean([each.continuum(identity, mask) for each in smoothers], axis=0)


def _find_cuts(library: FloatArray) -> BoolArray:
    """Mark each band that follows a cut: a step in many spectra, which would pass for a feature."""
    if len(library) < 8 or library.shape[1] < FEWEST_BANDS:
        return np.zeros(library.shape[1], bool)
    slopes = np.nan_to_num(np.diff(library, axis=1))
    steps = np.quantile(np.abs(slopes - median_filter(slopes, (1, 3), mode="mirror")), 0.75, axis=0)
    usual = median_filter(np.quantile(np.abs(slopes), 0.75, axis=0), 11, mode="mirror")
    return np.r_[False, steps > _MIN_STEP_AT_CUT * usual + 1e-9]


class _Descriptor:
    """Turns spectra into unit vectors whose inner products are the scores. It is not linear."""

    def __init__(self, positions: FloatArray) -> None:
        self._smoothers = [_Smoother(positions, width) for width in _CONTINUUM_WIDTHS]
        self._contrast = _Smoother(positions, _CONTRAST_WIDTH)

    def __call__(self, spectra: FloatArray, mask: BoolArray) -> FloatArray:
        """Describe unit-length spectra by the bands of ``mask``. A flat spectrum becomes zero."""
        weights = mask * reciprocal(mask.sum(axis=-1, keepdims=True))

        def mean(values: FloatArray) -> FloatArray:
            return np.einsum("...i,...i->...", values, weights)[..., None]

        centered = (spectra - mean(spectra)) * mask
        centered[row_norms(centered) < 1e-7] = 0
        parts = [_SHAPE_WEIGHT * normalize_rows(centered)]
        for smoother in self._smoothers:
            features = (centered - smoother.continuum(centered, mask)) * mask
            # A weak feature is raised towards the strong ones, since its position says as much.
            squares = features**2
            deviation = np.sqrt(np.maximum(mean(squares) - mean(features) ** 2, 0))
            sizes = np.sqrt(self._contrast.mean(squares, mask)) + _CONTRAST_FLOOR * deviation
            parts.append(normalize_rows(features * reciprocal(sizes)))
        return normalize_rows(np.concatenate(parts, axis=-1))
