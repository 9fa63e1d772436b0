"""The power mean cone, prod s_i^alpha_i >= r with s >= 0.

Its dual barrier is -ln(phi(u) + w) - sum (1 - alpha_i) ln u_i - ln(-w): equation (19), up to a constant. In
the terms of means.py, its symmetric part is the pair of signs phi + w >= 0 and -w >= 0, with the multipliers
p and p - r.
"""

import math

from numpy.typing import ArrayLike

from ..compiling import Vector, inline
from ..compiling.scalars import sqrt, square
from ..inputs import weights
from .base import Cone, Layout
from .batch import Neighbourhood, Pair
from .boundary import keep_positive
from .hessian import FactoredHessian
from .means import MeanBatch, beta_of, relative_change
from .rows import POWER_MEAN


class PowerMean(Cone):
    """(s, r) with s >= 0 and prod s_i^alpha_i >= r."""

    has_exponents = True

    def __init__(self, alpha: ArrayLike) -> None:
        self.alpha = weights("PowerMean", alpha)
        self.dim = self.alpha.size + 1

    def layout(self) -> Layout:
        return POWER_MEAN, 1, self.dim, 0, self.alpha.size


class PowerMeanBatch(MeanBatch):
    def add_pattern(self, hessian: FactoredHessian) -> None:
        """H = D + pp' - qq': Theorem 3, less its r, which only cancels the 1 in theta."""
        for cone in range(self.cones.count):
            hessian.add_vector(1, self.cones.starts[cone], self.cones.ends[cone])
            hessian.add_vector(-1, self.cones.starts[cone], self.middles[cone])

    @inline
    def _sign_multiplier(self, cone: int, r: float) -> float:
        """p - r, without cancellation near the boundary."""
        p = self.hidden_multipliers[cone]
        share = self.curved_weights[cone] * self.roots[cone]
        return p - r if r < 0.0 else p * share / (1.0 - share)

    def evaluate_point(self, point: Pair, neighbourhood: Neighbourhood, mu: float) -> float:
        centrality = math.inf
        for cone in range(self.cones.count):
            last = self.middles[cone]
            r = point.s[last]
            w = point.z[last]
            if not (self._evaluate_means(cone, point, r) and 0.0 < -w < self.phis[cone]):
                return 0.0
            k = self.curved_weights[cone]
            phi = self.phis[cone]
            self.shadows.s[last] = of_dual = k / (phi + w) + k / w
            self.shadows.z[last] = of_primal = -k / self._sign_multiplier(cone, r)
            shadow_product, product = self._write_mean_shadows(cone, point, k * phi / (phi + w))
            degree = self.degree_of(cone)
            bound = neighbourhood.bound(mu, (product + r * w) / degree)
            centrality = min(centrality, degree / abs(shadow_product + of_dual * of_primal) / bound)
        return centrality

    def scale_by_dual(self, point: Pair, mu: float) -> None:
        self._write_dual_scaling_times_z(mu)
        vectors = self.hessian.vectors[self.first_vector_entry :]
        for cone in range(self.cones.count):
            self._write_theorem_3(cone, point.z, mu, vectors)
            vectors = vectors[2 * self.cones.length(cone) - 1 :]

    def _write_theorem_3(self, cone: int, z: Vector, mu: float, vectors: Vector) -> None:
        """Equation (25). As in (24), D is written times mu, and p and q times its root."""
        alpha = self.alpha_of(cone)
        u = z[self.mean_rows_of(cone)]
        w = z[self.middles[cone]]
        D = self.hessian.diagonal[self.cones.of(cone)]
        p = vectors
        q = p[D.size :]
        k = self.curved_weights[cone]  # 1 in the paper
        root = sqrt(mu * k)

        varphi = self.phis[cone]
        zeta = varphi + w
        p0 = varphi
        p1 = 1.0
        q0 = sqrt(zeta * varphi)
        for i in range(u.size):
            tau = alpha[i] / (u[i] * zeta)
            D[i] = mu * (k * tau * varphi / u[i] + beta_of(alpha, i) / square(u[i]))
            p[i] = root * p0 * tau
            q[i] = root * q0 * tau
        D[u.size] = mu * k / square(w)  # theta - r^2, since r = r1 / zeta = 1
        p[u.size] = root * p1 / zeta

    def longest_step(self, point: Pair, direction: Pair, step: float) -> float:
        for last in self.middles:
            step = keep_positive(-point.z[last], -direction.z[last], step)
        return MeanBatch.longest_step(self, point, direction, step)

    # What `auto` adds.

    def scale_primal_dual(self, point: Pair) -> None:
        """The pattern of Theorem 3. Each of the two signs is scaled by its multiplier over its slack."""
        vectors = self.hessian.vectors[self.first_vector_entry :]
        for cone in range(self.cones.count):
            last = self.middles[cone]
            phi = self.phis[cone]
            u = point.z[self.mean_rows_of(cone)]
            w = point.z[last]
            vectors[u.size] = size = sqrt(self.hidden_multipliers[cone] / (phi + w))
            self._scale_mean_rows(cone, u, size * phi, vectors, vectors[u.size + 1 :])
            self.hessian.diagonal[last] = -self._sign_multiplier(cone, point.s[last]) / w
            vectors = vectors[2 * self.cones.length(cone) - 1 :]

    def write_correction(self, point: Pair, affine: Pair) -> None:
        for cone in range(self.cones.count):
            factors = self.mean_rows_of(cone)
            last = self.middles[cone]
            k = self.curved_weights[cone]
            phi = self.phis[cone]
            p = self.hidden_multipliers[cone]
            w = point.z[last]
            dr = affine.s[last]
            dw = affine.z[last]
            first, second = relative_change(self.alpha_of(cone), point.z[factors], affine.z[factors])
            mean_change, _ = relative_change(self.alpha_of(cone), point.s[factors], affine.s[factors])
            # p follows s through the equation of its root.
            share = k * self.roots[cone]
            lever = self.slopes[cone] / (k * (2.0 * p - point.s[last]))
            dp = p * (mean_change + lever * (1.0 - share) * dr) / (1.0 + lever * p * (1.0 - 2.0 * share))
            eta_p = (dp * (phi * first + dw) + p * phi * second) / (phi + w)
            self.eta[last] = eta_p - (dp - dr) * dw / w
            self._correct_mean_rows(cone, point, affine, phi * (eta_p - dp * first - p * second))
