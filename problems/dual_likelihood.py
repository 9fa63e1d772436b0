"""Problem (42) in the Dual of a class that has the paper's barrier (19), written as a user would write it."""

from dataclasses import replace
from typing import Any

import numpy as np
import scipy.sparse as sp

from ..solver import AugmentedSparse, BarrierCone, Dual, PowerMean
from . import max_likelihood
from .arrays import Vector
from .loading.instance import Instance


class DualPowerMean(BarrierCone):
    """(u, w) with phi = prod (u / alpha)^alpha >= -w >= 0. The Hessian is that of Theorem 3."""

    def __init__(self, alpha: Vector) -> None:
        self.alpha = alpha
        self.dim = self.degree = alpha.size + 1

    def interior_point(self) -> Vector:
        return np.r_[np.ones(self.alpha.size), -1.0]

    def _phi(self, s: Vector) -> float:
        return float(np.exp(self.alpha @ np.log(s[:-1] / self.alpha)))

    def is_interior(self, s: Vector) -> bool:
        return s[:-1].min() > 0.0 and self._phi(s) > -s[-1] > 0.0

    def gradient(self, s: Vector) -> Vector:
        u, w, phi = s[:-1], s[-1], self._phi(s)
        zeta = phi + w
        return -np.r_[(self.alpha * phi / zeta + 1.0 - self.alpha) / u, 1.0 / zeta + 1.0 / w]

    def hessian(self, s: Vector) -> AugmentedSparse:
        u, w, phi = s[:-1], s[-1], self._phi(s)
        zeta = phi + w
        tau = self.alpha / (u * zeta)
        D = np.r_[tau * phi / u + (1.0 - self.alpha) / u**2, 1.0 + 1.0 / w**2]
        p = np.r_[phi * tau, 1.0 / zeta]
        q = np.r_[np.sqrt(zeta * phi) * tau, 0.0]
        r = np.r_[np.zeros(u.size), 1.0]
        return AugmentedSparse(D, p, np.c_[q, r])

    def rewrite(self) -> tuple[Any, ...]:
        return [Dual(PowerMean(self.alpha))], sp.eye_array(self.dim), None


def generate(size: int, seed: int) -> Instance:
    """The data is that of `max_likelihood`."""
    instance = max_likelihood.generate(size, seed, "power_mean")
    simplex, mean = instance.problem.cones
    return replace(
        instance, problem=replace(instance.problem, cones=[simplex, Dual(DualPowerMean(mean.alpha))])
    )
