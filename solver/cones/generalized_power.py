"""The generalized power cone, prod s_i^alpha_i >= ||r|| with s >= 0.

Its dual barrier is -ln(phi(u)^2 - ||w||^2) - sum (1 - alpha_i) ln u_i: equation (18), up to a constant. In
the terms of means.py, its symmetric part is (phi, w) in the second-order cone.
"""

import math

from numpy.typing import ArrayLike

from ..compiling import Vector, inline, new_vector
from ..compiling.scalars import sqrt, square
from ..inputs import weights, whole_number
from ..linalg.vectors import short_dot, write_multiple
from .base import Cone, Layout
from .batch import Neighbourhood, Pair
from .hessian import FactoredHessian
from .lorentz import Lorentz, determinant, write_mehrotra_term, write_scaling_point
from .means import MeanBatch, beta_of, relative_change
from .rows import GENERALIZED_POWER, ConeRows


class GeneralizedPower(Cone):
    """(s, r) with s >= 0 and prod s_i^alpha_i >= ||r||, where r has `norm_dim` rows."""

    has_exponents = True

    def __init__(self, alpha: ArrayLike, norm_dim: int = 1) -> None:
        self.alpha = weights("GeneralizedPower", alpha)
        self.norm_dim = whole_number("GeneralizedPower: norm_dim", norm_dim, 1)
        self.dim = self.alpha.size + self.norm_dim

    def layout(self) -> Layout:
        return GENERALIZED_POWER, 1, self.dim, 0, self.alpha.size


class GeneralizedPowerBatch(MeanBatch):
    # The scaling of each symmetric part, as in lorentz.py. The tails are in the rows of w.
    scaling_sizes: Vector
    scaling_heads: Vector
    scaling_tails: Vector

    def __init__(self, rows: ConeRows, kind: int) -> None:
        MeanBatch.__init__(self, rows, kind)
        self.scaling_sizes = new_vector(self.cones.count)
        self.scaling_heads = new_vector(self.cones.count)
        self.scaling_tails = new_vector(rows.size)

    def add_pattern(self, hessian: FactoredHessian) -> None:
        """H = D + pp' - qq' - rr' (Theorem 2). With one row in the norm, r is part of D."""
        for cone in range(self.cones.count):
            start = self.cones.starts[cone]
            middle = self.middles[cone]
            end = self.cones.ends[cone]
            hessian.add_vector(1, start, end)
            hessian.add_vector(-1, start, middle)
            if end - middle > 1:
                hessian.add_vector(-1, middle, end)

    def evaluate_point(self, point: Pair, neighbourhood: Neighbourhood, mu: float) -> float:
        centrality = math.inf
        for cone in range(self.cones.count):
            rows = self.bounded_of(cone)
            r = point.s[rows]
            w = point.z[rows]
            if not self._evaluate_means(cone, point, sqrt(short_dot(r, r))):
                return 0.0
            phi = self.phis[cone]
            zeta = determinant(phi, w)
            if not zeta > 0.0:
                return 0.0
            w_coefficient = 2.0 * self.curved_weights[cone] / zeta
            p = self.hidden_multipliers[cone]
            r_coefficient = 1.0 / (p * p * self.roots[cone])
            for row in range(rows.start, rows.stop):
                self.shadows.s[row] = -w_coefficient * point.z[row]
                self.shadows.z[row] = -r_coefficient * point.s[row]
            shadow_product, product = self._write_mean_shadows(cone, point, w_coefficient * phi * phi)
            r_w = short_dot(r, w)
            degree = self.degree_of(cone)
            bound = neighbourhood.bound(mu, (product + r_w) / degree)
            shadow_product += w_coefficient * r_coefficient * r_w
            centrality = min(centrality, degree / abs(shadow_product) / bound)
        return centrality

    def scale_by_dual(self, point: Pair, mu: float) -> None:
        self._write_dual_scaling_times_z(mu)
        vectors = self.hessian.vectors[self.first_vector_entry :]
        for cone in range(self.cones.count):
            self._write_theorem_2(cone, point.z, mu, vectors)
            vectors = vectors[self._vector_entries(cone) :]

    @inline
    def _vector_entries(self, cone: int) -> int:
        length = self.cones.length(cone)
        return 2 * length - (length == self.alpha_of(cone).size + 1)

    def _write_theorem_2(self, cone: int, z: Vector, mu: float, vectors: Vector) -> None:
        """Equation (21). As in (24), D is written times mu, and p, q and r times its root."""
        alpha = self.alpha_of(cone)
        u = z[self.mean_rows_of(cone)]
        w = z[self.bounded_of(cone)]
        D = self.hessian.diagonal[self.cones.of(cone)]
        p = vectors
        q = p[D.size :]
        r = q[u.size :]
        k = self.curved_weights[cone]  # 1 in the paper
        root = sqrt(mu * k)

        varphi = square(self.phis[cone])
        zeta = determinant(self.phis[cone], w)  # varphi - ||w||^2
        total = varphi + short_dot(w, w)
        p0 = sqrt(varphi * total / 2.0)
        p1 = -2.0 * sqrt(2.0 * varphi / total)
        q0 = sqrt(zeta * varphi / 2.0)
        r1 = 2.0 * sqrt(zeta / total)
        for i in range(u.size):
            tau = 2.0 * alpha[i] / u[i]
            D[i] = mu * (k * tau * varphi / (zeta * u[i]) + beta_of(alpha, i) / square(u[i]))
            p[i] = root * p0 * tau / zeta
            q[i] = root * q0 * tau / zeta
        for j in range(w.size):
            p[u.size + j] = root * p1 * w[j] / zeta
            if w.size > 1:
                D[u.size + j] = mu * k * 2.0 / zeta
                r[j] = root * r1 * w[j] / zeta
            else:
                D[u.size] = mu * k * 2.0 / total  # 2 / zeta - r^2

        # The same in the terms of lorentz.py, for a corrector.
        self.scaling_sizes[cone] = mu * k * 2.0 / zeta
        self.scaling_heads[cone] = sqrt(varphi / zeta)
        write_multiple(self.scaling_tails[self.bounded_of(cone)], -1.0 / sqrt(zeta), w)

    # What `auto` adds.

    def scale_primal_dual(self, point: Pair) -> None:
        vectors = self.hessian.vectors[self.first_vector_entry :]
        for cone in range(self.cones.count):
            self._scale_cone(cone, point, vectors)
            vectors = vectors[self._vector_entries(cone) :]

    def _scale_cone(self, cone: int, point: Pair, vectors: Vector) -> None:
        """The pattern of Theorem 2, with Nesterov and Todd's scaling of the symmetric part."""
        rows = self.bounded_of(cone)
        phi = self.phis[cone]
        hidden = self.hidden_multipliers[cone]
        u = point.z[self.mean_rows_of(cone)]
        w = point.z[rows]
        tail = self.scaling_tails[rows]
        primal_determinant = 2.0 * self.curved_weights[cone] * self.roots[cone] * hidden * hidden
        size, head = write_scaling_point(
            Lorentz(hidden, point.s[rows]), primal_determinant, Lorentz(phi, w), determinant(phi, w), tail
        )
        self.scaling_sizes[cone] = size
        self.scaling_heads[cone] = head

        corner = 2.0 * head * head - 1.0  # of 2vv' - J
        unit = sqrt(size / corner)
        p = vectors
        q = p[u.size + w.size :]
        r = q[u.size :]
        self._scale_mean_rows(cone, u, sqrt(size * corner) * phi, p, q)
        for j in range(w.size):
            p[u.size + j] = 2.0 * head * unit * tail[j]
        if w.size == 1:
            self.hessian.diagonal[rows.start] = size / corner
        else:
            self.hessian.diagonal[rows].fill(size)
            write_multiple(r[: w.size], sqrt(2.0) * unit, tail)

    def write_correction(self, point: Pair, affine: Pair) -> None:
        for cone in range(self.cones.count):
            factors = self.mean_rows_of(cone)
            rows = self.bounded_of(cone)
            alpha = self.alpha_of(cone)
            phi = self.phis[cone]
            w = point.z[rows]
            eta = self.eta[rows]
            v = Lorentz(self.scaling_heads[cone], self.scaling_tails[rows])
            first, second = relative_change(alpha, point.z[factors], affine.z[factors])
            mean_change, _ = relative_change(alpha, point.s[factors], affine.s[factors])
            dp = self._two_sided_multiplier_change(
                cone, mean_change, short_dot(point.s[rows], affine.s[rows])
            )
            primal_step = Lorentz(dp, affine.s[rows])
            dual_step = Lorentz(phi * first, affine.z[rows])
            eta_p = write_mehrotra_term(v, primal_step, Lorentz(phi, w), determinant(phi, w), dual_step, eta)
            # The curvature of phi reaches (p, r) through the first column of W.
            curvature = self.scaling_sizes[cone] * phi * second
            eta_p += curvature * (2.0 * v.head * v.head - 1.0)
            for i in range(w.size):
                eta[i] += 2.0 * curvature * v.head * v.tail[i]
            p_phi_term = phi * (eta_p - dp * first - self.hidden_multipliers[cone] * second)
            self._correct_mean_rows(cone, point, affine, p_phi_term)
