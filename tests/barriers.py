"""Cones as a user would write them, each with another form of the Hessian."""

import numpy as np
import scipy.sparse as sp

from skewcone.problems.log_utility import SumOfLogs
from skewcone.solver import (
    AugmentedSparse,
    BarrierCone,
    Dual,
    Exponential,
    GeneralizedPower,
    Nonnegative,
    Problem,
    RelativeEntropy,
    Semidefinite,
    Zero,
    smat,
    svec,
)
from skewcone.solver.linalg.triangles import to_whole


class PowerBarrier(BarrierCone):
    """prod (u / divisors)^alpha >= |w|, with the paper's barrier (18) and the Hessian of its Theorem 2."""

    def __init__(self, alpha, divisors):
        self.alpha, self.divisors = alpha, divisors
        self.dim = self.degree = alpha.size + 1

    def interior_point(self):
        return np.r_[np.sqrt(1 + self.alpha), 0]

    def phi(self, s):
        return np.exp(2 * self.alpha @ np.log(s[:-1] / self.divisors))

    def is_interior(self, s):
        return s[:-1].min() > 0 and self.phi(s) > s[-1] ** 2

    def gradient(self, s):
        phi, w = self.phi(s), s[-1]
        return np.r_[-(2 * self.alpha * phi / (phi - w * w) + 1 - self.alpha) / s[:-1], 2 * w / (phi - w * w)]

    def hessian(self, s):
        u, w, phi = s[:-1], s[-1], self.phi(s)
        zeta, tau = phi - w * w, 2 * self.alpha / u
        p0 = np.sqrt(phi * (phi + w * w) / 2)
        p = np.r_[p0 * tau, -2 * phi / p0 * w] / zeta
        q = np.r_[np.sqrt(zeta * phi / 2) * tau, 0] / zeta
        r = np.r_[0 * u, 2 * np.sqrt(zeta / (phi + w * w)) * w] / zeta
        return AugmentedSparse(
            np.r_[tau * phi / (zeta * u) + (1 - self.alpha) / u**2, 2 / zeta], p, np.c_[q, r]
        )


class MeanBarrier(BarrierCone):
    """The dual of PowerMean, with the paper's barrier (19) and the Hessian of its Theorem 3."""

    def __init__(self, alpha):
        self.alpha = alpha
        self.dim = self.degree = alpha.size + 1

    def interior_point(self):
        u = np.sqrt(1 + self.alpha)
        return np.r_[u, -self.phi(u) / 2]

    def phi(self, u):
        return np.exp(self.alpha @ np.log(u / self.alpha))

    def is_interior(self, s):
        return s[:-1].min() > 0 and -self.phi(s[:-1]) < s[-1] < 0

    def gradient(self, s):
        u, w, phi = s[:-1], s[-1], self.phi(s[:-1])
        return np.r_[-(self.alpha * phi / (phi + w) + 1 - self.alpha) / u, -1 / (phi + w) - 1 / w]

    def hessian(self, s):
        u, w, phi = s[:-1], s[-1], self.phi(s[:-1])
        zeta = phi + w
        tau = self.alpha / (u * zeta)
        D = np.r_[tau * phi / u + (1 - self.alpha) / u**2, 1 + w**-2]
        V = np.c_[np.r_[np.sqrt(zeta * phi) * tau, 0], np.r_[0 * u, 1]]
        return AugmentedSparse(D, np.r_[phi * tau, 1 / zeta], V)


class EntropyBarrier(BarrierCone):
    """u >= sum w ln(w / v)"""

    def __init__(self, d):
        self.d = d
        self.dim = self.degree = 2 * d + 1

    def interior_point(self):
        return np.ones(self.dim)

    def terms(self, s):
        v, w = np.split(s[1:], 2)
        return v, w, s[0] - w @ np.log(w / v), np.r_[1, w / v, -np.log(w / v) - 1]

    def is_interior(self, s):
        return s[1:].min() > 0 and self.terms(s)[2] > 0

    def gradient(self, s):
        _, _, room, normal = self.terms(s)
        return -normal / room - np.r_[0, 1 / s[1:]]

    def hessian(self, s):
        v, w, room, normal = self.terms(s)
        mixed = np.r_[0, -1 / (v * room)]
        diagonal = np.r_[0, (w / room + 1) / v**2, (w / room + 1) / w**2]
        D = sp.diags_array([diagonal, mixed, mixed], offsets=[0, self.d, -self.d])
        return AugmentedSparse(D, sp.csc_array(normal[:, None] / room))


class ExponentialBarrier(BarrierCone):
    """Its Hessian is dense, and it has no __init__."""

    dim = degree = 3

    def interior_point(self):
        return [-1, 1, 1]

    def is_interior(self, s):
        x, y, z = s
        return y > 0 and z > 0 and y * np.log(z / y) > x

    def terms(self, s):
        x, y, z = s
        room = y * np.log(z / y) - x
        return y, z, room, np.array([-1, np.log(z / y) - 1, y / z]) / room

    def gradient(self, s):
        y, z, _, normal = self.terms(s)
        return -normal - [0, 1 / y, 1 / z]

    def hessian(self, s):
        y, z, room, normal = self.terms(s)
        bend = np.array([0, 1, -y / z])
        return np.outer(normal, normal) + np.outer(bend, bend) / (y * room) + np.diag([0, y**-2, z**-2])


class MatrixBarrier(BarrierCone):
    """Its inverse is not quite symmetric, as NumPy's is."""

    def __init__(self, order):
        self.degree = order
        self.whole = to_whole(order).toarray()
        self.dim = self.whole.shape[1]

    def interior_point(self):
        return svec(np.eye(self.degree))

    def is_interior(self, s):
        return np.linalg.eigvalsh(smat(s))[0] > 0

    def gradient(self, s):
        return -svec(np.linalg.inv(smat(s)))

    def hessian(self, s):
        inverse = np.linalg.inv(smat(s))
        return self.whole.T @ np.kron(inverse, inverse) @ self.whole


class Orthant(BarrierCone):
    """It has both optional methods, and a sparse Hessian."""

    def __init__(self, dim):
        self.dim = self.degree = dim

    def interior_point(self):
        return np.ones(self.dim)

    def is_interior(self, s):
        return s.min() > 0

    def gradient(self, s):
        return -1 / s

    def hessian(self, s):
        return sp.diags_array(s**-2.0)

    def third_derivative(self, s, d):
        return -2 * d**2 / s**3

    def conjugate_gradient(self, z):
        return -1 / z if z.min() > 0 else None


def by_barrier(cone, is_dual):
    """The same set, from a barrier of it or of its dual where there are both."""
    side = Dual if is_dual else lambda each: each
    if isinstance(cone, GeneralizedPower):
        return [side(PowerBarrier(cone.alpha, cone.alpha if is_dual else 1.0))]
    if isinstance(cone, Semidefinite):
        return [side(MatrixBarrier(cone.order))]
    if isinstance(cone, Nonnegative):
        return [side(Orthant(cone.dim))]
    if isinstance(cone, RelativeEntropy):
        return [EntropyBarrier(cone.d)]
    return [ExponentialBarrier()] * cone.count if isinstance(cone, Exponential) else [cone]


def with_barriers(problem, is_dual, count=None):
    """In place of its first `count` cones, or of all."""
    count = len(problem.cones) if count is None else count
    cones = [each for cone in problem.cones[:count] for each in by_barrier(cone, is_dual)]
    return Problem(problem.c, problem.A, problem.b, cones + problem.cones[count:], problem.P)


def log_utility(prices, cone=SumOfLogs):
    """max sum ln w with prices'w = n, where w = 1 / prices. The variables are (u, w)."""
    n = prices.size
    A = sp.vstack([np.r_[0, prices][None], -sp.eye_array(n + 2, format="csc")[:, np.r_[0, 2 : n + 2]]])
    return Problem(-np.eye(1, n + 1)[0], A, np.r_[n, 0, 1, np.zeros(n)], [Zero(1), cone(n)])
