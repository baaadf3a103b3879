"""Describe the ordinary pixels of a scene, and keep one kind of them from outweighing the rest."""

from functools import cached_property

import numpy as np

from ..._runtime.threads import blocks, parallel_map
from ..arrays import FloatArray, IntArray, normalize_rows, row_norms
from ..moments import Moment, moment_of
from ..outliers import find_inliers
from ..products import products, products_and_norms
from ..sampling import spread_indices
from .distinctness import distinct_angle

_N_PIXELS = 16_384
_N_AXES = 32
_BLOCK_SIZE = 4096
_N_EXAMPLES = 128
UNUSUAL_SHARE = 0.1  # This share of the pixels may be unusual without changing what is ordinary.
_N_TRIMS = 2
_MAX_BRIGHTNESS = 1000.0  # This is a factor on the median pixel's length.
# No direction counts as varying by less than this share of a typical pixel's length. Otherwise a
# trace of anything would stand out in a scene without noise. At 0.01, HySU loses two targets.
_MIN_SPREAD = 0.001
# The ratio that `thin_background` computes is 3 to 6 on Samson, Jasper Ridge, Cuprite and Berlin,
# and over 70 on the first two beside a lake of nine times their size.
_USUAL_RATIO = 8.0
_MIN_KEPT = 2048


class Whitening:
    """A linear map under which pixels with this second moment vary equally in all directions.

    It treats ``n_axes`` principal axes one by one, and all other directions alike. With
    ``pixels``, the variance along an axis is a robust one, which a few far pixels do not raise.
    """

    def __init__(self, moment: Moment, n_axes: int, pixels: FloatArray | None = None) -> None:
        powers, self.axes = moment.leading(n_axes)
        floor = _MIN_SPREAD**2 * moment.trace
        rest = max(moment.trace - powers.sum(), 0) / max(moment.n_bands - len(powers), 1)
        if pixels is not None:  # Four fifths of normal values lie within 1.28 deviations.
            powers = (np.quantile(np.abs(pixels @ self.axes.T), 0.8, axis=0) / 1.28) ** 2
        self._gains = 1 / np.sqrt(powers + floor)
        self._other_gain = 1 / np.sqrt(rest + floor)

    def __call__(self, spectra: FloatArray) -> FloatArray:
        """Return the whitened spectra."""
        corrections = spectra @ self.axes.T * (self._gains - self._other_gain)
        return self._other_gain * spectra + corrections @ self.axes

    def energies(self, pixels: FloatArray, norms: FloatArray) -> FloatArray:
        """Return the squared lengths of the whitened pixels, from one thin product."""

        def work(rows: slice) -> FloatArray:
            return self.energies_from(products(pixels[rows], self.axes), norms[rows])

        return np.concatenate(parallel_map(work, blocks(len(pixels), _BLOCK_SIZE)))

    def energies_from(self, reduced: FloatArray, norms: FloatArray) -> FloatArray:
        """Return the same from the pixels' products with ``axes``."""
        weights = self._gains**2 - self._other_gain**2
        return (self._other_gain * norms) ** 2 + reduced**2 @ weights


class Background:
    """The ordinary pixels of a scene.

    ``whiten`` maps them to a ball. A pixel's energy is its squared length after that, which is the
    statistic of the Reed-Xiaoli anomaly detector. Half of the pixels have less energy than
    ``median``, and nine in ten have less than ``high``. ``examples`` are a few ordinary pixels.
    ``moment`` and ``norms`` describe all the pixels, with the unusual ones. ``distinct_angle`` is
    the angle that makes a material distinct among them.
    """

    def __init__(self, pixels: FloatArray) -> None:
        pixels = pixels[spread_indices(len(pixels), _N_PIXELS)]
        norms = row_norms(pixels)
        limit = _MAX_BRIGHTNESS * np.median(norms)
        if norms.max() > limit:  # A mark such as 1e34 would leave no digits for the other pixels.
            pixels = pixels * np.minimum(limit / norms, 1)[:, None]
            norms = np.minimum(norms, limit)
        self.norms = norms
        self.moment = moment_of(pixels)
        # With more axes than this, a few pixels could have one to themselves and look ordinary.
        n_axes = int(np.clip(len(pixels) // 50, 2, _N_AXES))
        # A group of a few percent has an axis to itself, and only a robust variance shows it there.
        self.whiten = Whitening(self.moment, n_axes, pixels[spread_indices(len(pixels), 2048)])
        energies = self.whiten.energies(pixels, norms)
        for _ in range(_N_TRIMS):
            is_unusual = energies > np.quantile(energies, 1 - UNUSUAL_SHARE)
            self.whiten = Whitening(self.moment.without(pixels, is_unusual), n_axes)
            energies = self.whiten.energies(pixels, norms)
        self.median, self.high = np.quantile(energies, [0.5, 1 - UNUSUAL_SHARE])
        ordinary = np.flatnonzero(energies <= self.high)
        self.examples = pixels[ordinary[spread_indices(len(ordinary), _N_EXAMPLES)]]
        self.distinct_angle = distinct_angle(pixels[spread_indices(len(pixels), 1024)])

    @cached_property
    def noise(self) -> float:
        """The standard deviation of the noise in a band."""
        return float(np.sqrt(self.moment.noise_variances().mean()))

    def contrasts(self, energies: FloatArray) -> FloatArray:
        """Return how far these energies stand out, where one is as far as ordinary pixels do."""
        return np.sqrt(np.maximum(energies, 0) / max(self.high - self.median, 1.0))


def thin_background(pixels: FloatArray) -> tuple[IntArray, IntArray]:
    """Return the rows to learn from, with fewer of a dominant kind, and any outliers it drops.

    A fit would otherwise spend its endmembers on the small variations of a lake that fills nine
    tenths of the scene. The sign of such a background is that the median pixel lies far closer to
    the typical spectrum than the unusual ones do. The thinning grows smoothly with that ratio, and
    at most it leaves as many pixels of the background as there are others.
    """
    everything = np.arange(len(pixels)), np.arange(0)
    if len(pixels) <= _MIN_KEPT:
        return everything
    typical = normalize_rows(np.median(pixels[spread_indices(len(pixels), 256)], axis=0)[None])
    along, norms = products_and_norms(pixels, typical)
    # The floor keeps rounding errors from deciding in a scene without noise.
    squares = np.maximum(norms**2 - along[:, 0] ** 2, 0)
    distances = np.sqrt(squares + (_MIN_SPREAD * np.median(norms)) ** 2)
    near, far = np.quantile(distances, [0.5, 0.99])
    if far <= _USUAL_RATIO * near:
        return everything
    inliers = find_inliers(pixels)  # Wild pixels are far too, and must not gain weight.
    far = np.quantile(distances[inliers], 0.99)
    if far <= _USUAL_RATIO * near:
        return everything
    is_background = distances <= np.sqrt(near * far)
    background = np.flatnonzero(is_background & inliers)
    others = np.flatnonzero(~is_background & inliers)
    n_kept = max(round(len(background) * (_USUAL_RATIO * near / far) ** 2), len(others), _MIN_KEPT)
    kept = np.union1d(others, background[spread_indices(len(background), n_kept)])
    return kept, np.flatnonzero(~inliers)
