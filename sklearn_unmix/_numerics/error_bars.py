"""Error bars for least-squares abundances, from the noise that their residuals show.

``weighted`` is the spectra times the bands' weights in the least-squares problem.
"""

import numpy as np

from .arrays import FloatArray, reciprocal, row_norms
from .nnls import NonNegativeSolver, make_solver

# The scene's noise counts as this many bands of a pixel's own residual. Without it, ±1.645
# standard deviations cover only 80% where three bands are spare, as Student's t says.
_POOLED_BANDS = 24
_UNIFORM_VARIANCE = 1 / 12  # This is the variance of a share about which nothing is known.


def _inverse_and_null_space(
    spectra: FloatArray, weighted: FloatArray, sum_to_one: bool
) -> tuple[FloatArray, FloatArray]:
    """Return the matrix from a pixel to its abundances, and as columns what it cannot resolve."""
    size = len(spectra)
    feasible = np.linalg.svd(np.ones((1, size)))[2][1:].T if sum_to_one else np.eye(size)
    values, vectors = np.linalg.eigh(feasible.T @ weighted @ spectra.T @ feasible)
    resolved = values > 1e-13 * np.vdot(weighted, spectra)
    axes = feasible @ vectors
    inverse = axes[:, resolved] / values[resolved] @ (axes[:, resolved].T @ weighted)
    return inverse, axes[:, ~resolved]


def _leverage(spectra: FloatArray, weighted: FloatArray, sum_to_one: bool) -> FloatArray:
    """Return the share of each band's noise that least squares absorbs."""
    if len(spectra) > spectra.shape[1] + 1:  # Only their span matters, which far fewer rows give.
        centered = spectra - sum_to_one * spectra.mean(axis=0)
        mixing, spectra = np.linalg.qr(centered)
        weighted = mixing.T @ (weighted - sum_to_one * weighted.mean(axis=0))
        sum_to_one = False
    return np.einsum("ij,ij->j", _inverse_and_null_space(spectra, weighted, sum_to_one)[0], spectra)


def _degrees_of_freedom(shares: FloatArray, n_bands: int, sum_to_one: bool) -> FloatArray:
    return np.maximum(n_bands - np.count_nonzero(shares, axis=1) + float(sum_to_one), 0)


def band_variances(
    pixels: FloatArray, spectra: FloatArray, weighted: FloatArray, sum_to_one: bool
) -> FloatArray:
    """Return each band's noise variance, allowing for the noise that the fit has absorbed."""
    solver = make_solver(spectra, weighted, sum_to_one, few_pixels=True)
    shares = solver.solve_block(pixels @ weighted.T)
    squares = (pixels - shares @ spectra) ** 2
    totals = squares.sum(axis=1)
    is_usual = totals <= 25 * np.median(totals)  # A foreign pixel gets wide bars of its own.
    means = squares[is_usual].mean(axis=0)
    leverage = _leverage(spectra, weighted, sum_to_one)
    floor = 1e-30 * np.mean(pixels**2)
    variances = means / np.maximum(1 - leverage, 0.05)
    variances = np.maximum(variances, 1e-4 * np.median(variances) + floor)
    freedom = _degrees_of_freedom(shares[is_usual], len(means), sum_to_one).mean()
    # A few residuals cannot tell which band is the noisy one, so the differences are shrunk.
    variances **= freedom / (freedom + 2)
    variances *= np.sum(means * reciprocal(variances)) / max(freedom, 1e-3)
    return np.maximum(variances, floor + 1e-300)


class ErrorModel:
    """Noise with the given band variances, times one factor for each pixel.

    ``noise=None`` stands for white noise of unknown level. Each row of ``drifts`` is a further
    error, which a pixel has with a standard normal amplitude.

    The fitted mixture is unmixed again under a few fixed draws of that noise, which have exactly
    its covariance. Inside the simplex that gives the textbook answer. Near its faces the textbook
    is too wide, since a share cannot fall below zero: for twelve materials it covered 98%.
    """

    def __init__(
        self,
        spectra: FloatArray,
        weighted: FloatArray,
        sum_to_one: bool,
        noise: FloatArray | None,
        drifts: FloatArray | None = None,
    ) -> None:
        size = len(spectra)
        self.spectra = spectra
        self.gram = weighted @ spectra.T
        self.solver = NonNegativeSolver(self.gram, sum_to_one)
        self.n_pooled = 0 if noise is None else _POOLED_BANDS
        noise = np.ones(spectra.shape[1]) if noise is None else noise
        self.whitening = reciprocal(np.sqrt(noise))
        null_space = _inverse_and_null_space(spectra, weighted, sum_to_one)[1]
        self.is_ambiguous = row_norms(null_space) > 1e-5
        self.n_spare_bands = len(noise) - (size - sum_to_one - null_space.shape[1])
        covariance = weighted * noise @ weighted.T
        self.drift_axes = None
        if drifts is not None and len(drifts):
            covariance += (weighted @ drifts.T) @ (drifts @ weighted.T)
            _, singular, axes = np.linalg.svd(drifts * self.whitening, full_matrices=False)
            # A whitened residual's part along these axes is put down to drift.
            self.drift_axes = axes * (singular / np.hypot(1, singular))[:, None]
        variances, axes = np.linalg.eigh(covariance)
        rotation = np.linalg.qr(np.random.default_rng(0).standard_normal((max(size, 4), size)))[0]
        draws = rotation @ (axes * np.sqrt(variances.clip(0) * len(rotation)) @ axes.T)
        self.draws = np.vstack([draws, -draws])

    def deviations(
        self, pixels: FloatArray, targets: FloatArray, gains: FloatArray | None
    ) -> FloatArray:
        """Return the shares' standard deviations. ``targets`` is ``pixels @ weighted.T``.

        With ``gains``, the shares are first multiplied by them and rescaled to sum to one.
        """

        def rescale(shares: FloatArray) -> FloatArray:
            return shares if gains is None else shares * gains * reciprocal(shares @ gains)[:, None]

        shares = self.solver.solve_block(targets)
        residuals = (pixels - shares @ self.spectra) * self.whitening
        misfit = row_norms(residuals) ** 2
        if self.drift_axes is not None:
            misfit = np.maximum(misfit - row_norms(residuals @ self.drift_axes.T) ** 2, 0)
        freedom = _degrees_of_freedom(shares, pixels.shape[1], self.solver.sum_to_one)
        levels = np.sqrt((misfit + self.n_pooled) / np.maximum(freedom + self.n_pooled, 1))[:, None]
        fitted = shares @ self.gram
        shares = rescale(shares)
        trials = (rescale(self.solver.solve_block(fitted + levels * draw)) for draw in self.draws)
        variances = sum((trial - shares) ** 2 for trial in trials) / len(self.draws)
        ambiguous = np.outer(shares @ self.is_ambiguous, self.is_ambiguous)
        return np.sqrt(variances + _UNIFORM_VARIANCE * ambiguous**2)
