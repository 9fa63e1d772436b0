"""Spend a budget on goods for the largest sum of logarithms, in a cone that is written as a user would."""

from typing import Any

import numpy as np
import scipy.sparse as sp

from ..solver import AugmentedSparse, BarrierCone, Exponential, Nonnegative, Problem, Zero
from .arrays import Vector
from .loading.instance import Instance


class SumOfLogs(BarrierCone):
    """(u, v, w) with u <= v sum ln(w / v). The barrier is -ln(room) - ln v - sum ln w."""

    def __init__(self, n: int) -> None:
        self.n = n
        self.dim = self.degree = n + 2

    def interior_point(self) -> Vector:
        return np.r_[-1.0, np.ones(self.n + 1)]

    def is_interior(self, s: Vector) -> bool:
        return s[1:].min() > 0.0 and s[0] < s[1] * np.log(s[2:] / s[1]).sum()

    def terms(self, s: Vector) -> tuple[float, Vector, float, Vector]:
        """v, w, the room that u has left, and the gradient of that."""
        v, w = s[1], s[2:]
        logs = np.log(w / v).sum()
        return v, w, v * logs - s[0], np.r_[-1.0, logs - self.n, v / w]

    def gradient(self, s: Vector) -> Vector:
        _, _, room, normal = self.terms(s)
        return -normal / room - np.r_[0.0, 1.0 / s[1:]]

    def hessian(self, s: Vector) -> AugmentedSparse:
        """D is an arrow with an empty row."""
        v, w, room, normal = self.terms(s)
        of_v, of_w, edge = np.ones(self.n, int), np.arange(2, self.dim), -1.0 / (room * w)
        values = np.r_[self.n / (v * room) + 1.0 / v**2, (v / room + 1.0) / w**2, edge, edge]
        places = np.r_[1, of_w, of_v, of_w], np.r_[1, of_w, of_w, of_v]
        return AugmentedSparse(sp.coo_array((values, places), (self.dim, self.dim)), normal / room)

    def rewrite(self) -> tuple[Any, ...]:
        """Each (t_i, v, w_i) is in the exponential cone, and sum t - u >= 0."""
        s, t = sp.eye_array(self.dim, format="csr"), sp.eye_array(self.n)
        v, w = s[np.ones(self.n, int)], s[2:]
        M = sp.vstack([sp.kron(v, [[0], [1], [0]], "csr") + sp.kron(w, [[0], [0], [1]], "csr"), -s[:1]])
        N = sp.vstack([sp.kron(t, [[1], [0], [0]], "csr"), np.ones((1, self.n))])
        return [Exponential(self.n), Nonnegative(1)], M, N


def generate(size: int, seed: int) -> Instance:
    """The budget is 1 for each good, and it is best to spend just that on each."""
    prices = np.random.default_rng(seed).lognormal(size=size)
    # The variables are (u, w), and v is 1.
    rows = sp.eye_array(size + 2, format="csc")[:, np.arange(size + 2) != 1]
    A = sp.vstack((sp.csr_array(np.r_[0.0, prices][None]), -rows))
    b = np.r_[size, 0.0, 1.0, np.zeros(size)]
    problem = Problem(np.r_[-1.0, np.zeros(size)], A, b, [Zero(1), SumOfLogs(size)])
    return Instance(problem, optimum=-float(np.log(prices).sum()), sign=-1.0, status="optimal")
