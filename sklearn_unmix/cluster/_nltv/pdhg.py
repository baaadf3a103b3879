"""Find memberships by the primal-dual hybrid gradient (PDHG) algorithm, as Zhu et al. do.

The paper is *Unsupervised classification in hyperspectral imagery with nonlocal total variation
and primal-dual hybrid gradient algorithm*. With each pixel's memberships u on the simplex, its
linear and quadratic models minimize

    E₁(u) = ‖∇_w u‖₁ + ⟨u, f⟩,          (1)
    E₂(u) = ‖∇_w u‖₁ + ⟨u, f ⊙ u⟩.      (4)

The memberships u and the costs f have the shape ``(n_clusters, n_pixels)``.
"""

import numpy as np

from ..._numerics.arrays import FloatArray
from ..._numerics.tv.on_graph import Edges, GraphDual
from ..._runtime.compiling import kernel

_BLOCK = 256  # The pixels are updated this many at a time, so that the work stays in the cache.
_MAX_FACTOR = 4.0  # With a larger one, the pixels with a flat fidelity would lag behind.


@kernel
def _primal_step(
    divergence: FloatArray, steps: FloatArray, shifts: FloatArray, gains: FloatArray,
    memberships: FloatArray, extrapolated: FloatArray, scratch: FloatArray,
) -> float:  # fmt: skip
    """Do steps 3 and 4 of Algorithms 4 and 5 in place, and return the squared change in u.

    By eq. 14, ``u = gain · max(u + τ div p − shift − threshold, 0)``. The threshold is the λ of
    eq. 15. It is raised until u sums to one, which unlike the paper's method needs no sort.
    """
    n_clusters = len(memberships)
    thresholds = scratch[n_clusters]
    totals = scratch[n_clusters + 1]
    weights = scratch[n_clusters + 2]
    change = 0.0
    for first in range(0, len(steps), _BLOCK):
        part = slice(first, first + _BLOCK)
        tau = steps[part]
        for j in range(n_clusters):
            u = memberships[j, part]
            div = divergence[j, part]
            shift = shifts[j, part]
            for i in range(len(tau)):
                scratch[j, i] = u[i] + tau[i] * div[i] - shift[i]
                thresholds[i] = -np.inf

        for _ in range(n_clusters):  # Solve eq. 15 for the entries that are above the threshold.
            for i in range(len(tau)):
                totals[i] = -1.0
                weights[i] = 0.0
            for j in range(n_clusters):
                gain = gains[j, part]
                for i in range(len(tau)):
                    weight = gain[i] if scratch[j, i] > thresholds[i] else 0.0
                    totals[i] += weight * scratch[j, i]
                    weights[i] += weight
            n_moved = 0
            for i in range(len(tau)):
                n_moved += totals[i] / weights[i] != thresholds[i]
                thresholds[i] = totals[i] / weights[i]
            if n_moved == 0:
                break

        for j in range(n_clusters):
            u = memberships[j, part]
            u_bar = extrapolated[j, part]
            gain = gains[j, part]
            for i in range(len(tau)):
                value = gain[i] * (scratch[j, i] - thresholds[i])
                value = value if value > 0 else 0.0  # Eq. 14
                change += (value - u[i]) ** 2
                u_bar[i] = 2 * value - u[i]  # Step 4, with θ = 1
                u[i] = value
    return change


def minimize_fidelity(costs: FloatArray, quadratic: bool) -> FloatArray:
    """Return the memberships that minimize the energy without its total variation."""
    if not quadratic:
        return np.eye(len(costs))[:, costs.argmin(axis=0)]
    inverse_costs = (costs.min(axis=0) + 1e-300) / (costs + 1e-300)
    return inverse_costs / inverse_costs.sum(axis=0)


class PDHGSolver:
    """Algorithms 4 and 5. The solver keeps u and p, so each ``solve`` goes on from the last.

    Each pixel has its own steps τ and σ, so that a pixel with many edges slows no other.
    """

    def __init__(self, edges: Edges, start: FloatArray, quadratic: bool) -> None:
        self.quadratic = quadratic
        self.memberships = np.array(start, order="C")
        self.extrapolated = self.memberships.astype(np.float32)
        edges = edges._replace(weights=np.sqrt(edges.weights))  # ∇_w u = √w (u(y) − u(x))
        self.steps = 1 / edges.degrees
        dual_steps = 1 / np.maximum(2 * edges.weights.max(axis=0), 1e-6)
        self.dual = GraphDual(edges, len(start), dual_steps, isotropic=True)

    def lengthen_dual_steps(self, costs: FloatArray) -> float:
        """Multiply σ by a factor and divide τ by it, for the quadratic model. Return the factor.

        Where the fidelity is steep, u follows p at once, so p alone sets the pace. Each step then
        goes that many times as far. The rule was tuned on six scenes, with λ at one and at a
        tenth of its automatic value.
        """
        best = costs.min(axis=0)
        curvatures = best + np.where(costs > best, costs, costs.max(axis=0)).min(axis=0)
        factor = min(float(np.sqrt(1 + 2 * np.median(self.steps * curvatures))), _MAX_FACTOR)
        self.steps /= factor
        self.dual.steps *= factor
        return factor

    def solve(self, costs: FloatArray, n_steps: int, tol: float) -> FloatArray:
        """Return u after ``n_steps``, or once a step moves it by at most ``tol`` (RMS a pixel)."""
        tau_f = np.minimum(costs * self.steps, 1e100)
        if self.quadratic:  # Eq. 12
            shifts = np.zeros_like(tau_f)
            gains = 1 / (1 + 2 * tau_f)
        else:  # Eq. 11. The projection ignores a common shift, which would only cost precision.
            shifts = tau_f - tau_f.min(axis=0)
            gains = np.ones_like(tau_f)
        scratch = np.empty((len(costs) + 3, _BLOCK))
        for _ in range(n_steps):
            divergence = self.dual.ascend(self.extrapolated)  # Step 2
            change = _primal_step(
                divergence, self.steps, shifts, gains, self.memberships, self.extrapolated, scratch
            )
            if change <= tol**2 * len(self.steps):
                break
        return self.memberships
