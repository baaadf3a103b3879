"""How far the noise that a residual shows can move least-squares abundances."""

import numpy as np

from .arrays import FloatArray, reciprocal, row_norms
from .nnls import NonNegativeSolver

# The scene's noise counts as this many bands of a pixel's own residual. Without it, ±1.645
# deviations cover only 80% where three bands are spare, as Student's t says.
_POOLED_BANDS = 24
_BLIND = 1 / 12  # the variance of a share about which nothing is known


def _directions(
    spectra: FloatArray, weighted: FloatArray, sum_to_one: bool
) -> tuple[FloatArray, FloatArray]:
    """The matrix from a pixel to its abundances, and as columns the changes that it cannot see."""
    size = len(spectra)
    free = np.linalg.svd(np.ones((1, size)))[2][1:].T if sum_to_one else np.eye(size)
    values, vectors = np.linalg.eigh(free.T @ weighted @ spectra.T @ free)
    seen, axes = values > 1e-13 * np.vdot(weighted, spectra), free @ vectors
    return axes[:, seen] / values[seen] @ (axes[:, seen].T @ weighted), axes[:, ~seen]


def _spare_bands(shares: FloatArray, n_bands: int, sum_to_one: bool) -> FloatArray:
    return np.maximum(n_bands - np.count_nonzero(shares, axis=1) + float(sum_to_one), 0)


def band_variances(
    pixels: FloatArray, spectra: FloatArray, weighted: FloatArray, sum_to_one: bool
) -> FloatArray:
    """Each band's noise variance, from residuals that the fit has made too small."""
    solver = NonNegativeSolver(weighted @ spectra.T, sum_to_one, few_pixels=True)
    shares = solver.solve_block(pixels @ weighted.T)
    squares = (pixels - shares @ spectra) ** 2
    totals = squares.sum(axis=1)
    is_usual = totals <= 25 * np.median(totals)  # a foreign pixel gets wide bars of its own
    means = squares[is_usual].mean(axis=0)
    leverage = np.einsum("ij,ij->j", _directions(spectra, weighted, sum_to_one)[0], spectra)
    variances = means / np.maximum(1 - leverage, 0.05)
    variances = np.maximum(variances, 1e-4 * np.median(variances) + 1e-30 * np.mean(spectra**2))
    spare = _spare_bands(shares[is_usual], len(means), sum_to_one).mean()
    variances **= spare / (spare + 2)  # a few residuals cannot tell which band is the noisy one
    variances *= np.sum(means * reciprocal(variances)) / max(spare, 1e-3)
    return np.maximum(variances, 1e-30 * np.mean(spectra**2) + 1e-300)


class ErrorModel:
    """Noise with the given variances, times one factor a pixel. None is noise of unknown level.

    The fitted mixture is unmixed again under a few fixed draws of that noise, which have exactly
    its covariance. Inside the simplex that gives the textbook answer. Near its faces the textbook
    is too wide, since a share cannot fall below zero: for twelve materials it covered 98%.
    """

    def __init__(
        self, spectra: FloatArray, weighted: FloatArray, sum_to_one: bool, noise: FloatArray | None
    ) -> None:
        self.spectra, self.gram, size = spectra, weighted @ spectra.T, len(spectra)
        self.solver = NonNegativeSolver(self.gram, sum_to_one)
        self.n_pooled = 0 if noise is None else _POOLED_BANDS
        noise = np.ones(spectra.shape[1]) if noise is None else noise
        self.whitening = reciprocal(np.sqrt(noise))
        unseen = _directions(spectra, weighted, sum_to_one)[1]
        self.is_ambiguous = row_norms(unseen) > 1e-5
        self.n_spare_bands = len(noise) - (size - sum_to_one - unseen.shape[1])
        variances, axes = np.linalg.eigh(weighted * noise @ weighted.T)
        turn = np.linalg.qr(np.random.default_rng(0).standard_normal((max(size, 4), size)))[0]
        draws = turn @ (axes * np.sqrt(variances.clip(0) * len(turn)) @ axes.T)
        self.draws = np.vstack([draws, -draws])

    def deviations(
        self, pixels: FloatArray, targets: FloatArray, gains: FloatArray | None
    ) -> FloatArray:
        """Those of the shares; or, given ``gains``, of the shares times them, over their sum."""

        def as_given(shares: FloatArray) -> FloatArray:
            return shares if gains is None else shares * gains * reciprocal(shares @ gains)[:, None]

        shares = self.solver.solve_block(targets)
        misfit = row_norms((pixels - shares @ self.spectra) * self.whitening) ** 2
        spare = _spare_bands(shares, pixels.shape[1], self.solver.sum_to_one)
        levels = np.sqrt((misfit + self.n_pooled) / np.maximum(spare + self.n_pooled, 1))[:, None]
        fitted, found, variances = shares @ self.gram, as_given(shares), np.zeros(shares.shape)
        for draw in self.draws:
            variances += (as_given(self.solver.solve_block(fitted + levels * draw)) - found) ** 2
        variances /= len(self.draws)
        variances += _BLIND * np.outer(found @ self.is_ambiguous, self.is_ambiguous) ** 2
        return np.sqrt(variances)
