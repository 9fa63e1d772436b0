"""The dual of each built-in cone, in the rows of the cone itself. Most are a linear map of that cone."""

import numpy as np
import scipy.sparse as sp

from ..compiling import Vector
from ..cones import (
    Cone,
    Exponential,
    GeneralizedPower,
    LogDet,
    Nonnegative,
    Power,
    PowerMean,
    QuantumEntropy,
    RelativeEntropy,
    Rotated,
    SecondOrder,
    Semidefinite,
    Zero,
)
from ..cones.barriers.cone import Dual
from ..cones.quantum_relative_entropy import EntropyBarrier
from .rewrite import Rewrite

# (u, v, w) is in the dual of the exponential cone just if (u - v, -u, w) is in that.
_TO_EXPONENTIAL = np.array([[1.0, -1.0, 0.0], [-1.0, 0.0, 0.0], [0.0, 0.0, 1.0]])


def dual_of(cone: Cone) -> Rewrite:
    match cone:
        case Zero():
            return Rewrite([], sp.csr_array((0, cone.dim)), sp.csr_array((cone.dim, 0)))
        case Nonnegative() | SecondOrder() | Rotated() | Semidefinite():
            return _scaled(cone, np.ones(cone.dim))
        case Exponential():
            maps = _TO_EXPONENTIAL, np.linalg.inv(_TO_EXPONENTIAL)
            M, L = (sp.kron(sp.eye_array(cone.count), sp.csr_array(each), "csr") for each in maps)
            return Rewrite([cone], M, L)
        case Power():
            return _scaled(cone, np.c_[cone.alpha, 1.0 - cone.alpha, np.ones(cone.alpha.size)].ravel())
        case GeneralizedPower():
            return _scaled(cone, np.r_[cone.alpha, np.ones(cone.norm_dim)])
        case PowerMean():
            return _of_power_mean(cone)
        case RelativeEntropy():
            return _of_relative_entropy(cone)
        case LogDet():
            return _of_log_det(cone)
        case QuantumEntropy():
            return _scaled(Dual(EntropyBarrier(cone.order)), np.ones(cone.dim))
    raise ValueError(f"the solver has no method for the dual of {cone!r}")


def _scaled(cone: Cone, divisors: Vector) -> Rewrite:
    return Rewrite(
        [cone], sp.diags_array(1.0 / divisors, format="csr"), sp.diags_array(divisors, format="csr")
    )


def _map(height: int, width: int, *entries: tuple) -> sp.csr_array:
    """Each entry is a row, a column and a value, or arrays of them."""
    rows, columns, values = np.hstack(
        [np.stack(np.broadcast_arrays(*map(np.atleast_1d, each))) for each in entries]
    )
    return sp.csr_array((values, (rows.astype(int), columns.astype(int))), shape=(height, width))


def _of_power_mean(cone: PowerMean) -> Rewrite:
    """prod (u / alpha)^alpha >= -w >= 0"""
    n = cone.alpha.size
    factors = np.arange(n)
    M = _map(n + 2, n + 1, (factors, factors, 1.0 / cone.alpha), ([n, n + 1], n, -1.0))
    return Rewrite(
        [cone, Nonnegative(1)], M, _map(n + 1, n + 2, (factors, factors, cone.alpha), (n, n + 1, -1.0))
    )


def _of_relative_entropy(cone: RelativeEntropy) -> Rewrite:
    """v >= u exp(-w / u - 1) for each term, which puts (-w - u, u, v) in the exponential cone."""
    d = cone.d
    x, v = 3 * np.arange(d), 1 + np.arange(d)
    M = _map(3 * d, cone.dim, (x, v + d, -1.0), (x, 0, -1.0), (x + 1, 0, 1.0), (x + 2, v, 1.0))
    L = _map(cone.dim, 3 * d, (0, x + 1, 1.0 / d), (v, x + 2, 1.0), (v + d, x, -1.0), (v + d, x + 1, -1.0))
    return Rewrite([Exponential(d)], M, L)


def _of_log_det(cone: LogDet) -> Rewrite:
    """v >= u (ln det(W / -u) + order) for u < 0, which puts (order u - v, -u, W) in the cone."""
    matrix = np.arange(2, cone.dim)
    M = _map(cone.dim, cone.dim, (0, 0, cone.order), (0, 1, -1.0), (1, 0, -1.0), (matrix, matrix, 1.0))
    L = _map(cone.dim, cone.dim, (0, 1, -1.0), (1, 0, -1.0), (1, 1, -cone.order), (matrix, matrix, 1.0))
    return Rewrite([cone], M, L)
