"""Update the labels and the centroids in turn, by Algorithms 1 and 2 of Zhu et al."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from ..._numerics.arrays import FloatArray, IntArray, normalize_rows, reciprocal, row_norms
from ..._numerics.clusters import cluster_means
from ..._numerics.products import products
from ..._numerics.tv.on_graph import Edges
from .pdhg import PDHGSolver, minimize_fidelity
from .stable_simplex import stable_offsets

_STEPS = 20  # The most PDHG steps between two updates of the centroids.
_FINAL_STEPS = 100  # The most PDHG steps for the memberships of fixed centroids.
_STEP_TOL = 1e-3


class Model(NamedTuple):
    """The settings of the energy. Its cost f is ``lam / 2`` times the squared distance."""

    lam: float
    mu: float
    quadratic: bool
    axes: FloatArray | None = None

    def distances(
        self, pixels: FloatArray, centers: FloatArray, norms: FloatArray | None = None
    ) -> FloatArray:
        """Return the distance ``1 − cos + μ ‖g − c‖`` of section III-A, one row a centroid.

        With ``axes``, it is the Euclidean distance along them instead. ``norms`` are the pixels'
        lengths, if they are known.
        """
        if self.axes is not None:
            return cdist(centers @ self.axes.T, products(pixels, self.axes))
        norms = row_norms(pixels) if norms is None else norms
        center_norms = row_norms(centers)[:, None]
        inner = np.ascontiguousarray(products(pixels, centers).T)
        cosine = np.maximum(1 - inner * reciprocal(norms) * reciprocal(center_norms), 0)
        euclidean = np.sqrt(np.maximum(norms**2 - 2 * inner + center_norms**2, 0))
        return cosine + self.mu * euclidean

    def costs(
        self, pixels: FloatArray, centers: FloatArray, norms: FloatArray | None = None
    ) -> FloatArray:
        """Return half the squared distances, which is f without its weight ``lam``."""
        return self.distances(pixels, centers, norms) ** 2 / 2

    def memberships(
        self, costs: FloatArray, edges: Edges | None, long_steps: bool = False
    ) -> FloatArray:
        """Return the memberships that minimize the energy for these costs.

        With ``long_steps``, the quadratic model comes as near to its minimum in fewer steps.
        """
        start = minimize_fidelity(costs, self.quadratic)
        if edges is None:
            return start
        costs = self.lam * costs
        solver = PDHGSolver(edges, start, self.quadratic)
        factor = solver.lengthen_dual_steps(costs) if long_steps and self.quadratic else 1.0
        return solver.solve(costs, _FINAL_STEPS, factor * _STEP_TOL)


class Clustering(NamedTuple):
    """The centroids, the point δ that divides the simplex, and how the iteration ended."""

    centers: FloatArray
    offsets: FloatArray
    n_iter: int
    converged: bool


def threshold(memberships: FloatArray, offsets: FloatArray) -> IntArray:
    """Return each pixel's label, which is its largest entry of ``u − δ``."""
    return (memberships - offsets[:, None]).argmax(axis=0)


def automatic_mu(centers: FloatArray) -> float:
    """Return the μ of section V-A: between centroids, the Euclidean term is a tenth of 1 − cos."""
    directions = normalize_rows(centers)
    cosine = max(float(np.mean(1 - directions @ directions.T)), 1e-6)
    euclidean = row_norms(centers[:, None] - centers).mean()
    return float(0.1 * cosine / max(euclidean, 1e-9 * row_norms(centers).max(), 1e-300))


def automatic_lam(costs: FloatArray, edges: Edges | None) -> float:
    """Return the λ of section V-A: for the nearest centroids, the fidelity is ten times the TV.

    Noise adds to every cost alike, so that rule alone lets the total variation (TV) swallow
    clusters in a noisy scene. So λ is also at least 30 over the usual margin of the best cost.
    """
    ordered = np.sort(costs, axis=0)
    floor = max(1e-9 * costs.mean(), 1e-30)
    fidelity = max(ordered[0].mean(), floor)
    margin = max(np.median(ordered[min(1, len(costs) - 1)] - ordered[0]), floor)
    variation = 0.0 if edges is None else edges.variation(minimize_fidelity(costs, False))
    return float(max(10 * variation / costs.shape[1] / fidelity, 30 / margin))


def cluster(
    pixels: FloatArray,
    edges: Edges | None,
    centers: FloatArray,
    model: Model,
    tol: float,
    iterations: Iterable[int],
    score: Callable[[IntArray], float] | None = None,
) -> Clustering:
    """Do steps 4 to 8, until at most a share ``tol`` of the labels change.

    With a ``score`` of the labels, the start is trusted. It is then first labeled with δ = 0, and
    the iteration ends at the first update that lowers the score.
    """
    n_clusters = len(centers)
    offsets: FloatArray = np.zeros(n_clusters)
    best = Clustering(centers, offsets, 0, True)
    best_score = -np.inf
    solver = None
    recent_labels: list[IntArray] = []
    n_iter = 0
    for n_iter, _ in enumerate(iterations, 1):
        # Step 5: minimize the energy.
        costs = model.costs(pixels, centers)
        if edges is None:
            memberships = -costs
        else:
            if solver is None:
                start = minimize_fidelity(costs, model.quadratic)
                solver = PDHGSolver(edges, start, model.quadratic)
            memberships = solver.solve(model.lam * costs, _STEPS, _STEP_TOL)

        # Step 6: threshold, in the quadratic model by stable simplex clustering.
        if edges is not None and model.quadratic and (score is None or n_iter > 1):
            offsets = stable_offsets(memberships, offsets)
        labels = threshold(memberships, offsets)
        empty = np.flatnonzero(np.bincount(labels, minlength=n_clusters) == 0)

        if score is not None:
            new_score = -np.inf if empty.size else score(labels)
            if new_score < best_score:
                return best._replace(n_iter=n_iter)
            best_score = new_score
        best = Clustering(centers, offsets, n_iter, True)
        # Looking further back than the last labels also ends a cycle.
        is_settled = any(np.mean(labels != earlier) <= tol for earlier in recent_labels)
        if is_settled and (empty.size == 0 or n_iter > 2 * n_clusters):
            return best
        recent_labels = [*recent_labels[-3:], labels]

        # Step 7: update the centroids.
        centers = cluster_means(pixels, labels, n_clusters)
        if empty.size:
            _relocate_empty_clusters(centers, empty, pixels, costs.min(axis=0), model)
            offsets = np.zeros(n_clusters)
            solver = None
    return Clustering(centers, offsets, n_iter, False)


def _relocate_empty_clusters(
    centers: FloatArray, empty: IntArray, pixels: FloatArray, costs: FloatArray, model: Model
) -> None:
    """Move each empty cluster to a badly fitted pixel. The very worst is often a faulty one."""
    rank = len(costs) - 1 - len(costs) // (10 * len(centers))
    for j in empty:
        order = np.argsort(costs, kind="stable")
        is_fitted_exactly = costs[order[rank]] <= 1e-9 * costs.max()
        centers[j] = pixels[order[-1 if is_fitted_exactly else rank]]
        costs = np.minimum(costs, model.costs(pixels, centers[j : j + 1])[0])
