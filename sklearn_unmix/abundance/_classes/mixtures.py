"""Random mixtures of a library's spectra, made to resemble a scene."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ..._numerics.arrays import FloatArray, IntArray, reciprocal, row_norms
from ..._numerics.moments import is_wide
from ..._numerics.nnls import NonNegativeSolver
from ..._numerics.wide import orthonormal_rows

_MAX_SPECTRA_PER_MIXTURE = 5
_ILLUMINATION = (0.5, 1.3)  # of a mixture, relative to the scene's median
_N_NOISE_DONORS = 16  # A mixture takes its noise from the nearest in brightness of so many pixels.
_MAX_FITTED_SPECTRA = 1000  # This limits the cost of the fit to the scene. All spectra are mixed.
# `_fit_scene` penalizes a spectrum that is over _MAX_CONTRAST times darker than the pixel. Both
# were chosen on a dry field in Potsdam and on a cloud put into Jasper Ridge, while watching the
# errors on Berlin and HySU.
_MAX_CONTRAST = 2.5
_DARKNESS_PENALTY = 2.0


class Mixtures(NamedTuple):
    """Mixed spectra, their true class shares, and the library's rows with their weights."""

    pixels: FloatArray
    shares: FloatArray
    rows: IntArray
    weights: FloatArray


def span_of_mixtures(library: FloatArray, pixels: FloatArray) -> FloatArray | None:
    """Return orthonormal rows that span all mixtures and their noise, if they are far fewer.

    With thousands of bands, the mixtures are then drawn in these coordinates.
    """
    count = len(library) + len(pixels)
    if not is_wide(count, library.shape[1]) or 2 * count > library.shape[1]:
        return None
    return orthonormal_rows(np.vstack([library, pixels]))


def _fit_scene(pixels: FloatArray, spectra: FloatArray) -> tuple[FloatArray, float]:
    """Return the spectra's amounts in each pixel, and the scene's scale over the library's.

    A dark spectrum adds little light. Least squares can therefore take a whole pixel of water,
    only to bend the shape of a dry field that the library lacks. The regression would then read
    that bend as water. So each pixel is fitted again, with an L1 penalty on the spectra that are
    much darker than it is, which leaves the bend in the residual. The penalty is proportional to
    the squared residual of the first fit, so a pixel that the library explains keeps its amounts.
    """
    solver = NonNegativeSolver(spectra @ spectra.T, sum_to_one=False)
    amounts = solver.solve(pixels @ spectra.T)
    scale = max(float(np.median(amounts.sum(axis=1))), 1e-100)
    errors = row_norms(pixels - amounts @ spectra) ** 2
    relative_brightness = scale * row_norms(spectra) / row_norms(pixels)[:, None]
    darkness = np.maximum(1 - _MAX_CONTRAST * relative_brightness, 0)
    penalties = _DARKNESS_PENALTY / scale * errors[:, None] * darkness
    return solver.solve(pixels @ spectra.T - penalties), scale


class Mixer:
    """Draws mixtures of ``library``, which is sorted by class, for a scene with these ``pixels``.

    What the library leaves unexplained in the pixels is the mixtures' noise. So the regression
    learns to ignore the sensor's noise, and the ways in which the scene differs from the library.
    A mixture gets the residual of a pixel of about its own brightness. With residuals from any
    pixel, Berlin's lake was only half water.

    Attributes
    ----------
    members : array of shape (n_spectra,)
        The number of each spectrum's class.
    ranks : array of shape (n_spectra,)
        The position of each spectrum within its class.
    usage : array of shape (n_spectra,)
        The mean share of each spectrum in the pixels.
    probabilities : array of shape (n_spectra,)
        The probability that a spectrum is drawn, once its class is.
    """

    def __init__(self, library: FloatArray, members: IntArray, pixels: FloatArray) -> None:
        self.library = library
        self.members = members
        self.class_sizes = np.bincount(members)
        self.ranks = np.arange(len(members)) - np.searchsorted(members, members)
        # The classes of a long library take turns, and each gives its spectra in a fixed shuffle.
        rng = np.random.default_rng(0)
        turns = np.concatenate([rng.permutation(size) for size in self.class_sizes])
        fitted = np.sort(np.argsort(turns, kind="stable")[:_MAX_FITTED_SPECTRA])
        amounts, scale = _fit_scene(pixels, library[fitted])
        self.residuals = (pixels - amounts @ library[fitted]) / row_norms(pixels)[:, None]
        self.log_brightness = np.log(row_norms(pixels) / scale)
        self.usage = np.zeros(len(library))
        self.usage[fitted] = reciprocal(amounts.sum(axis=1)) @ amounts / len(pixels)
        # Within a class, half of the draws are even, and half follow what the scene holds.
        even = 1 / self.class_sizes[members]
        usage = self.usage + 1e-9 * even
        self.probabilities = (even + usage / np.bincount(members, usage)[members]) / 2

    def draw(
        self,
        count: int,
        priors: FloatArray,
        rng: np.random.Generator,
        probabilities: FloatArray | None = None,
    ) -> Mixtures:
        """Return mixtures of one to five spectra each, whose classes are drawn by ``priors``."""
        odds = self.probabilities if probabilities is None else probabilities
        odds = odds * (priors / np.bincount(self.members, odds))[self.members]
        width = _MAX_SPECTRA_PER_MIXTURE
        rows = rng.choice(len(odds), (count, width), p=odds / odds.sum())
        weights = rng.exponential(size=rows.shape)
        weights *= np.arange(width) <= rng.integers(width, size=(count, 1))
        weights /= weights.sum(axis=1, keepdims=True)
        starts = np.arange(count + 1) * width
        recipes = csr_array((weights.ravel(), rows.ravel(), starts), (count, len(odds)))
        shares = recipes @ (self.members[:, None] == np.arange(len(priors)))
        pixels = recipes @ self.library

        norms = row_norms(pixels) + 1e-300
        darkest, brightest = np.log(_ILLUMINATION)
        log_brightness = np.log(norms) + rng.uniform(darkest, brightest, count)
        noise_donors = rng.integers(len(self.residuals), size=(count, _N_NOISE_DONORS))
        nearest = np.abs(self.log_brightness[noise_donors] - log_brightness[:, None]).argmin(axis=1)
        noise = self.residuals[noise_donors[np.arange(count), nearest]]
        noise *= (norms * rng.choice([-1.0, 1.0], count))[:, None]
        pixels += noise
        return Mixtures(pixels, shares, rows, weights)
