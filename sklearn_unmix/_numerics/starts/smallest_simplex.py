"""Find the smallest simplex that holds some points, up to their noise.

With ``A = B P`` the abundances of the points P, minimise ``−log|det B| + Σⱼ wⱼ/2 Σₜ min(aⱼₜ, 0)²``
while B's column sums stay as they are. Each facet's weight is adapted until the points outside it
are as far out as noise would put them. That rule holds whatever the density of the points.

A point is a column of P. Its depth is how far it lies outside a facet.
"""

from typing import NamedTuple

import numpy as np
from scipy import optimize
from scipy.special import log_ndtr

from ..._runtime.threads import interruptible_range
from ..arrays import BoolArray, FloatArray, row_norms

# The RMS distance of the points outside a true facet, in noise deviations, is 1 if they all lie on
# it, and 0.82 if they fill the simplex evenly.
_TARGET_DEPTH = 0.9
_MIN_DEVIATION = 1e-5  # An abundance is assumed to have at least this much noise.
_N_ROUNDS = 30  # The weights are adapted at most this often.
_N_STEPS = 12  # A round takes at most this many Newton steps.
_FIRST_DEPTH = 0.04  # The first round leaves points this far outside, as an abundance.
# The depth of n points may misplace a facet by this many noise deviations over the root of n.
_EVENNESS_TOLERANCE = 7.0
_SQRT_2PI = np.sqrt(2 * np.pi)
_MIN_NEIGHBORS = 5  # An unusual point with fewer neighbours is a fault, and with more a material.


class Simplex(NamedTuple):
    """The matrix B, the facets' weights, and a mask of the points that are not outliers."""

    unmixing: FloatArray
    weights: FloatArray
    inliers: BoolArray


def loose_simplex(points: FloatArray, unmixing: FloatArray) -> tuple[Simplex, float]:
    """Return the nearest minimum under light weights, which outliers hardly move, and its loss."""
    size, count = points.shape
    weights = np.full(size, 2 / (count * _FIRST_DEPTH**2))
    unmixing, loss = minimize(
        _upweight_rare_points(points), unmixing, weights, n_steps=5 * _N_STEPS
    )
    return Simplex(unmixing, weights, np.ones(count, dtype=bool)), loss


def tighten(points: FloatArray, start: Simplex, noise: FloatArray) -> Simplex:
    """Move the facets out. ``noise`` is the deviation of each of a point's coordinates."""
    unmixing, weights, inliers = start
    weighted = _upweight_rare_points(points)
    is_even = np.zeros(1)
    for _ in interruptible_range(_N_ROUNDS):
        deviations = np.maximum(row_norms(unmixing * noise), _MIN_DEVIATION)
        shares = unmixing @ points
        is_outlier = _find_outliers(shares, deviations)
        if is_outlier.any():
            inliers = inliers.copy()
            inliers[inliers] = ~is_outlier
            points = points[:, ~is_outlier]
            weighted = weighted[:, ~is_outlier]
            unmixing = minimize(weighted, unmixing, weights, _N_STEPS)[0]
            continue
        factors, is_even = np.transpose(
            [_weight_factor(row) for row in shares / deviations[:, None]]
        )
        if np.abs(np.log(factors)).max() < 0.05:
            break
        weights = weights * np.clip(factors, 0.5, 6)
        unmixing = minimize(weighted, unmixing, weights, _N_STEPS)[0]
    deviations = np.maximum(row_norms(unmixing * noise), _MIN_DEVIATION)
    if is_even.all() and deviations.max() < 0.03:  # With more noise, the facets' blurs overlap.
        unmixing = _maximize_likelihood(points, unmixing, deviations)
    return Simplex(unmixing, weights, inliers)


def minimize(
    points: FloatArray, unmixing: FloatArray, weights: FloatArray, n_steps: int
) -> tuple[FloatArray, float]:
    """Return B and the loss, by damped Newton steps ``B ← (I + D) B``.

    The volume's curvature is bounded by the identity, so the facets are coupled only by the
    condition that D's columns sum to zero.
    """

    def loss_of(matrix: FloatArray, shares: FloatArray) -> float:
        outside = np.minimum(shares, 0)
        sign, volume = np.linalg.slogdet(matrix)
        return float(weights @ row_norms(outside) ** 2 / 2 - volume) if sign else np.inf

    identity = np.eye(len(unmixing))
    shares = unmixing @ points
    loss = loss_of(unmixing, shares)
    for _ in range(n_steps):
        outside = [shares.compress(row < 0, axis=1) for row in shares]
        moments = weights[:, None, None] * np.array([some @ some.T for some in outside])
        gradient = np.einsum("jji->ji", moments) - identity
        inverses = np.linalg.inv(moments + identity)
        free = np.einsum("jab,jb->ja", inverses, gradient)
        move = inverses @ np.linalg.solve(inverses.sum(axis=0), free.sum(axis=0)) - free
        promised = -np.vdot(gradient, move)
        if promised < 1e-5 / np.sqrt(1 + np.abs(moments).max()):
            break
        for length in min(1, 0.5 / np.linalg.norm(move)) * 0.3 ** np.arange(12):
            tried = unmixing + length * move @ unmixing
            moved = tried @ points
            new_loss = loss_of(tried, moved)
            if new_loss < loss - 1e-4 * length * promised:  # This is Armijo's condition.
                unmixing, shares, loss = tried, moved, new_loss
                break
        else:
            break
    return unmixing, loss


def _upweight_rare_points(points: FloatArray) -> FloatArray:
    """Give weight to a small group that a direction depends on, or a rare material is cut off."""
    scaled = np.linalg.pinv(points @ points.T) @ points
    leverage = np.einsum("ij,ij->j", scaled, points)
    factors = np.ones(len(leverage))
    far = np.argsort(-leverage)[:256]
    own = leverage[far, None]
    gaps = own + own.T - 2 * scaled[:, far].T @ points[:, far]
    far = far[np.count_nonzero(gaps < 0.1 * own, axis=1) > _MIN_NEIGHBORS]
    factors[far] = np.maximum(leverage[far] / (4 * leverage.mean()), 1)
    return points * factors


def _weight_factor(distances: FloatArray) -> tuple[float, bool]:
    """Return the factor on a facet's weight that would give its points the target depth.

    Few points tell their depth poorly. If they allow it, they are taken to fill the simplex evenly:
    their depths then add up to a quarter of their density, which the points inside tell.
    The second result says whether they were.
    """
    lowest = np.sort(distances[distances < 2])
    if len(lowest) < 2:
        return 0.5, False
    places = np.unique(np.r_[np.linspace(max(lowest[0], -8), 2, 101), lowest[0] + _TARGET_DEPTH])
    counts = np.maximum(np.searchsorted(lowest, places), 1)
    sums, squares = (np.cumsum(lowest**power)[counts - 1] for power in (1, 2))
    depths = np.sqrt(np.maximum(places**2 + (squares - 2 * places * sums) / counts, 0))
    totals = counts * places - sums
    best = np.flatnonzero(depths <= _TARGET_DEPTH + 1e-6)[-1]
    if_even = np.count_nonzero(np.abs(distances - 4) < 3) / 6 / 4
    disagreement = abs(np.interp(if_even, totals, places) - places[best])
    is_even = disagreement < _EVENNESS_TOLERANCE / np.sqrt(counts[best])
    wanted = if_even if is_even else totals[best]
    return float(max(-lowest[lowest < 0].sum(), 1e-3) / max(wanted, 1e-3)), bool(is_even)


def _maximize_likelihood(
    points: FloatArray, unmixing: FloatArray, deviations: FloatArray
) -> FloatArray:
    """Return the likeliest B for points that fill the simplex evenly, from a B close to it."""
    shares = unmixing @ points
    identity = np.eye(len(unmixing))
    near = [
        shares[:, row < 8 * deviation] for row, deviation in zip(shares, deviations, strict=True)
    ]
    centring = deviations.mean() * (identity - 1 / len(identity))

    def loss_and_slope(values: FloatArray) -> tuple[float, FloatArray]:
        change = identity + centring @ values.reshape(identity.shape)
        loss = -shares.shape[1] * np.linalg.slogdet(change)[1]
        slope = -shares.shape[1] * np.linalg.pinv(change).T
        for j, some in enumerate(near):
            distances = change[j] @ some / deviations[j]
            inside = log_ndtr(distances)
            loss -= inside.sum()
            slope[j] -= some @ np.exp(-(distances**2) / 2 - inside) / (_SQRT_2PI * deviations[j])
        return loss, (centring @ slope).ravel()

    found = optimize.minimize(
        loss_and_slope,
        np.zeros(identity.size),
        jac=True,
        method="L-BFGS-B",
        bounds=optimize.Bounds(-4, 4),
        options={"maxiter": 30, "ftol": 1e-4},
    )
    return (identity + centring @ found.x.reshape(identity.shape)) @ unmixing


def _find_outliers(shares: FloatArray, deviations: FloatArray) -> BoolArray:
    """Mark the points that lie far beyond the others outside a facet, with few neighbours."""
    depths = np.zeros(shares.shape[1])
    for row, deviation in zip(shares, deviations, strict=True):
        outside = row[row < 0]
        if len(outside) > 4 * _MIN_NEIGHBORS:
            is_far = row < 8 * min(np.median(outside), -0.6 * deviation)
            depths[is_far] = np.maximum(depths[is_far], -row[is_far])
    far = np.flatnonzero(depths)[:256]
    gaps = np.abs(shares[:, far, None] - shares[:, None, far]).max(axis=0)
    is_outlier = np.zeros(len(depths), dtype=bool)
    is_outlier[far] = np.count_nonzero(gaps < depths[far, None], axis=1) <= _MIN_NEIGHBORS
    return is_outlier
