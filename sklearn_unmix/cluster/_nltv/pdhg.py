"""The two models of Zhu et al., *Unsupervised classification in hyperspectral imagery with
nonlocal total variation and primal-dual hybrid gradient algorithm*.

Memberships u and costs f are ``(n_clusters, n_pixels)``.
"""

import numpy as np

from ..._numerics.arrays import FloatArray, reciprocal, row_norms
from ..._numerics.products import products
from ..._numerics.tv.on_graph import Edges, GraphDual
from ..._runtime.compiling import kernel

_BLOCK = 256
_BALANCE = 1.0


def distances(pixels: FloatArray, sizes: FloatArray, centres: FloatArray, mu: float) -> FloatArray:
    """``1 − cos + mu ‖pixel − centre‖``, a row a centre. ``sizes`` are the pixels' lengths."""
    inner = np.ascontiguousarray(products(pixels, centres).T)
    centre_sizes = row_norms(centres)[:, None]
    euclidean = np.sqrt(np.maximum(sizes**2 - 2 * inner + centre_sizes**2, 0))
    return np.maximum(1 - inner * reciprocal(sizes) * reciprocal(centre_sizes), 0) + mu * euclidean


@kernel
def _descend(
    divergence: FloatArray, steps: FloatArray, shifts: FloatArray, gains: FloatArray,
    memberships: FloatArray, ahead: FloatArray, scratch: FloatArray,
) -> float:  # fmt: skip
    """Theorem 1: ``u = gain · max(u + step div − shift − threshold, 0)``, summing to one.

    The threshold is raised until it holds, which needs no sort. Returns the squared change.
    """
    count, change = len(memberships), 0.0
    thresholds, totals, masses = scratch[count], scratch[count + 1], scratch[count + 2]
    for first in range(0, len(steps), _BLOCK):
        part = slice(first, first + _BLOCK)
        step = steps[part]
        for j in range(count):
            u, flow, shift = memberships[j, part], divergence[j, part], shifts[j, part]
            for i in range(len(step)):
                scratch[j, i] = u[i] + step[i] * flow[i] - shift[i]
                thresholds[i] = -np.inf
        for _ in range(count):
            for i in range(len(step)):
                totals[i], masses[i] = -1.0, 0.0
            for j in range(count):
                gain = gains[j, part]
                for i in range(len(step)):
                    mass = gain[i] if scratch[j, i] > thresholds[i] else 0.0
                    totals[i] += mass * scratch[j, i]
                    masses[i] += mass
            n_moved = 0
            for i in range(len(step)):
                n_moved += totals[i] / masses[i] != thresholds[i]
                thresholds[i] = totals[i] / masses[i]
            if n_moved == 0:
                break
        for j in range(count):
            u, gain, next_u = memberships[j, part], gains[j, part], ahead[j, part]
            for i in range(len(step)):
                value = gain[i] * (scratch[j, i] - thresholds[i])
                value = value if value > 0 else 0.0
                change += (value - u[i]) ** 2
                next_u[i], u[i] = 2 * value - u[i], value
    return change


def without_variation(costs: FloatArray, quadratic: bool) -> FloatArray:
    """The memberships that minimise the fidelity term alone."""
    if not quadratic:
        return np.eye(len(costs))[:, costs.argmin(axis=0)]
    shares = (costs.min(axis=0) + 1e-300) / (costs + 1e-300)
    return shares / shares.sum(axis=0)


class Labelling:
    """Algorithms 4 and 5, with a step size for each pixel so that hubs slow no one else."""

    def __init__(self, edges: Edges, start: FloatArray, quadratic: bool) -> None:
        self.quadratic = quadratic
        self.memberships = np.array(start, order="C")
        self.ahead = self.memberships.astype(np.float32)
        edges = edges._replace(weights=np.sqrt(edges.weights))
        self.steps = 1 / (_BALANCE * edges.degrees)
        dual_steps = _BALANCE / np.maximum(2 * edges.weights.max(axis=0), 1e-6)
        self.dual = GraphDual(edges, len(start), dual_steps, isotropic=True)

    def solve(self, costs: FloatArray, n_steps: int, tol: float) -> FloatArray:
        """Go on for these costs, until a step moves the memberships by ``tol`` or less (RMS)."""
        scaled = np.minimum(costs * self.steps, 1e100)
        if self.quadratic:
            shifts, gains = np.zeros_like(scaled), 1 / (1 + 2 * scaled)
        else:
            shifts, gains = scaled - scaled.min(axis=0), np.ones_like(scaled)
        scratch = np.empty((len(costs) + 3, _BLOCK))
        for _ in range(n_steps):
            divergence = self.dual.ascend(self.ahead)
            change = _descend(
                divergence, self.steps, shifts, gains, self.memberships, self.ahead, scratch
            )
            if change <= tol**2 * len(self.steps):
                break
        return self.memberships
