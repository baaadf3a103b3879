"""Algorithms 1 and 2 of Zhu et al.: alternate the labelling with centroid updates."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from ..._numerics.arrays import FloatArray, IntArray, normalize_rows, row_norms
from ..._numerics.clusters import cluster_means
from ..._numerics.products import products
from ..._numerics.tv.on_graph import Edges
from .pdhg import Labelling, distances, without_variation
from .stable_simplex import stable_offsets

_STEPS, _FINAL_STEPS, _STEP_TOL = 20, 100, 1e-3


class Model(NamedTuple):
    """The energy's settings. The fidelity is ``lam / 2`` times the squared distance.

    With ``axes`` the distance is Euclidean along them, and else the paper's.
    """

    lam: float
    mu: float
    quadratic: bool
    axes: FloatArray | None = None

    def distances(
        self, pixels: FloatArray, centres: FloatArray, sizes: FloatArray | None = None
    ) -> FloatArray:
        """A row a centre. ``sizes`` are the pixels' lengths, if they are known."""
        if self.axes is None:
            return distances(
                pixels, row_norms(pixels) if sizes is None else sizes, centres, self.mu
            )
        return cdist(centres @ self.axes.T, products(pixels, self.axes))

    def costs(
        self, pixels: FloatArray, centres: FloatArray, sizes: FloatArray | None = None
    ) -> FloatArray:
        """The squared distances, halved, a row a centre."""
        return self.distances(pixels, centres, sizes) ** 2 / 2

    def memberships(self, costs: FloatArray, edges: Edges | None) -> FloatArray:
        """The minimiser of the energy, from a cold start."""
        start = without_variation(costs, self.quadratic)
        if edges is None:
            return start
        labelling = Labelling(edges, start, self.quadratic)
        return labelling.solve(self.lam * costs, _FINAL_STEPS, _STEP_TOL)


class Clustering(NamedTuple):
    """Centroids, the division δ of the simplex, and how the iteration ended."""

    centres: FloatArray
    offsets: FloatArray
    n_iter: int
    converged: bool


def threshold(memberships: FloatArray, offsets: FloatArray) -> IntArray:
    """Each pixel's side of the division."""
    return (memberships - offsets[:, None]).argmax(axis=0)


def automatic_mu(centres: FloatArray) -> float:
    """Section V-A: the Euclidean distances between centroids are a tenth of the cosine ones."""
    directions = normalize_rows(centres)
    cosine = np.mean(1 - directions @ directions.T)
    euclidean = max(row_norms(centres[:, None] - centres).mean(), 1e-9 * row_norms(centres).max())
    return float(0.1 * max(float(cosine), 1e-6) / max(euclidean, 1e-300))


def automatic_lam(costs: FloatArray, edges: Edges | None) -> float:
    """Section V-A: the fidelity is ten times the TV term, for the nearest centroids.

    Noise adds to every cost alike, so that rule alone lets TV swallow clusters in a noisy
    scene. The typical lead of the nearest centroid is therefore also made to count.
    """
    ordered = np.sort(costs, axis=0)
    lead = np.median(ordered[min(1, len(costs) - 1)] - ordered[0])
    variation = 0.0 if edges is None else edges.variation(without_variation(costs, False))
    floor = max(1e-9 * costs.mean(), 1e-30)
    return float(
        max(
            10 * variation / costs.shape[1] / max(ordered[0].mean(), floor),
            30 / max(lead, floor),
        )
    )


def cluster(
    pixels: FloatArray,
    edges: Edges | None,
    centres: FloatArray,
    model: Model,
    tol: float,
    iterations: Iterable[int],
    judge: Callable[[IntArray], float] | None = None,
) -> Clustering:
    """Iterate until at most a share ``tol`` of the labels change.

    With a ``judge`` the start is trusted: it is first labelled with the plain division, and the
    iteration ends at the first update that the judge does not prefer.
    """
    count, labelling, n_iter = len(centres), None, 0
    state, merit = Clustering(centres, np.zeros(count), 0, True), -np.inf
    seen: list[IntArray] = []
    for n_iter, _ in enumerate(iterations, 1):
        costs, offsets = model.costs(pixels, centres), state.offsets
        if edges is None:
            memberships = -costs
        else:
            if labelling is None:
                start = without_variation(costs, model.quadratic)
                labelling = Labelling(edges, start, model.quadratic)
            memberships = labelling.solve(model.lam * costs, _STEPS, _STEP_TOL)
            if model.quadratic and (judge is None or seen):
                offsets = stable_offsets(memberships, offsets)
        labels = threshold(memberships, offsets)
        sizes = np.bincount(labels, minlength=count)
        if judge is not None:
            before, merit = merit, judge(labels) if sizes.all() else -np.inf
            if merit < before:
                return state._replace(n_iter=n_iter)
        state = Clustering(centres, offsets, n_iter, True)
        # Looking further back than the last labels also ends a cycle.
        if any(np.mean(labels != earlier) <= tol for earlier in seen[-4:]) and (
            sizes.all() or n_iter > 2 * count
        ):
            return state
        seen = [*seen[-3:], labels]
        centres = cluster_means(pixels, labels, count)
        if not sizes.all():
            _reseed(centres, sizes == 0, pixels, costs.min(axis=0), model)
            state, labelling = state._replace(offsets=np.zeros(count)), None
    return Clustering(centres, state.offsets, n_iter, False)


def _reseed(
    centres: FloatArray, empty: np.ndarray, pixels: FloatArray, costs: FloatArray, model: Model
) -> None:
    """Move each empty cluster to a badly fitted pixel: not the worst, which is often a fault."""
    for j in np.flatnonzero(empty):
        order = np.argsort(costs, kind="stable")
        rank = len(order) - 1 - len(order) // (10 * len(centres))
        centres[j] = pixels[order[rank if costs[order[rank]] > 1e-9 * costs.max() else -1]]
        costs = np.minimum(costs, model.costs(pixels, centres[j : j + 1])[0])
