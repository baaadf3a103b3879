"""Random mixtures of a library's spectra, made to resemble a scene."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ..._numerics.arrays import FloatArray, IntArray, normalize_rows, reciprocal, row_norms
from ..._numerics.nnls import unmix

_MOST_PARTS = 4
_SHADE, _N_LENDERS = (0.5, 1.3), 16
_MOST_SPECTRA = 1000  # that are fitted to the scene; all are mixed


class Mixtures(NamedTuple):
    """Spectra of unit length, their true shares, and the library's rows with their weights."""

    pixels: FloatArray
    shares: FloatArray
    rows: IntArray
    weights: FloatArray


class Mixer:
    """``pixels`` are some of the scene's.

    What the library leaves of them is the mixtures' noise. So the regression learns to ignore
    the sensor's noise, and the ways in which the scene differs from the library. A mixture gets the
    residual of a pixel of about its brightness: with any other, Berlin's lake was only half water.
    """

    def __init__(
        self, library: FloatArray, members: IntArray, pixels: FloatArray, rng: np.random.Generator
    ) -> None:
        self.library, self.members, self.rng = library, members, rng
        self.sizes = np.bincount(members)
        # Of a long library, those that come first when the classes take turns.
        tried = np.sort(np.argsort(self.ranks(), kind="stable")[:_MOST_SPECTRA])
        amounts = unmix(pixels, library[tried], sum_to_one=False)
        self.residuals = (pixels - amounts @ library[tried]) / row_norms(pixels)[:, None]
        self.levels = np.log(row_norms(pixels) / max(np.median(amounts.sum(axis=1)), 1e-100))
        self.usage = np.zeros(len(library))
        self.usage[tried] = reciprocal(amounts.sum(axis=1)) @ amounts / len(pixels)
        usage = self.usage + 1e-9 / self.sizes[members]
        # Within a class, half by what the scene holds and half evenly.
        self.chances = (usage / np.bincount(members, usage)[members] + 1 / self.sizes[members]) / 2

    def ranks(self) -> IntArray:
        """Each spectrum's place in a new random order of its class."""
        order = np.lexsort((self.rng.random(len(self.members)), self.members))
        ranks = np.empty(len(order), dtype=np.intp)
        ranks[order] = np.concatenate(list(map(np.arange, self.sizes)))
        return ranks

    def draw(self, count: int, priors: FloatArray, chances: FloatArray | None = None) -> Mixtures:
        """Of one to four spectra each. A class comes by its prior, and a spectrum by its chance."""
        rng, chances = self.rng, self.chances if chances is None else chances
        chances = chances * (priors / np.bincount(self.members, chances))[self.members]
        rows = rng.choice(len(chances), (count, _MOST_PARTS), p=chances / chances.sum())
        weights = rng.exponential(size=rows.shape)
        weights *= np.arange(_MOST_PARTS) <= rng.integers(_MOST_PARTS, size=(count, 1))
        weights /= weights.sum(axis=1, keepdims=True)
        starts = np.arange(count + 1) * _MOST_PARTS
        recipes = csr_array((weights.ravel(), rows.ravel(), starts), (count, len(chances)))
        shares = csr_array(
            (weights.ravel(), self.members[rows].ravel(), starts), (count, len(self.sizes))
        )
        clean = recipes @ self.library
        darkest, brightest = np.log(_SHADE)
        levels = np.log(row_norms(clean) + 1e-300) + rng.uniform(darkest, brightest, count)
        lenders = rng.integers(len(self.levels), size=(count, _N_LENDERS))
        nearest = np.abs(self.levels[lenders] - levels[:, None]).argmin(axis=1)
        noise = self.residuals[lenders[np.arange(count), nearest]]
        pixels = normalize_rows(normalize_rows(clean) + noise * rng.choice([-1.0, 1.0], (count, 1)))
        return Mixtures(pixels, shares.toarray(), rows, weights)
