"""How far a vector is from a product of cones.

A new built-in cone needs a function in `_CONTAINS`, and interior points in `planted.inward_directions`.
"""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.special import rel_entr, xlogy

from ....solver import (
    Cone,
    Exponential,
    GeneralizedPower,
    LogDet,
    Nonnegative,
    Power,
    PowerMean,
    QuantumEntropy,
    RelativeEntropy,
    SecondOrder,
    Semidefinite,
    Zero,
)
from .arrays import Mask, Vector, norm
from .blocks import Blocks, blocks_by_shape, dual_to_log_det, eigenvalues, swap_exponential_and_entropy

# The bisection looks for a shift between these multiples of a block's largest entry.
_LEAST_SHIFT = 1e-18
_LARGEST_SHIFT = 1e6
# It stops when it knows the shift up to this factor.
_PRECISION = 1.1
# A block's size is kept between this and its inverse, so that those shifts neither underflow nor overflow.
_TINY = 1e-280


def weighted_mean(v: Vector, alpha: Vector, dual: bool) -> Vector:
    """NaN where an entry is negative."""
    u = v[:, : alpha.shape[1]]
    return np.exp(xlogy(alpha, u / alpha if dual else u).sum(axis=1))


def entropy_conjugate(u: Vector, spectrum: Vector) -> Vector:
    """The least q for which (u, q, Z) is in the dual of the quantum entropy cone, if u > 0."""
    return np.exp(np.log(u) - spectrum / u - 1.0).sum(axis=1)


def _in_second_order(v: Vector, alpha: Vector, dual: bool) -> Mask:
    return v[:, 0] >= np.linalg.norm(v[:, 1:], axis=1)


def _in_generalized_power(v: Vector, alpha: Vector, dual: bool) -> Mask:
    return weighted_mean(v, alpha, dual) >= np.linalg.norm(v[:, alpha.shape[1] :], axis=1)


def _in_power_mean(v: Vector, alpha: Vector, dual: bool) -> Mask:
    mean = weighted_mean(v, alpha, dual)
    w = v[:, -1]
    return (mean >= -w) & (w <= 0) if dual else mean >= w


def _in_relative_entropy(v: Vector, alpha: Vector, dual: bool) -> Mask:
    head = v[:, :1]
    q, r = np.split(v[:, 1:], 2, axis=1)
    if dual:
        return (rel_entr(head, q) <= r + head).all(axis=1)
    return rel_entr(r, q).sum(axis=1) <= head[:, 0]


def _in_exponential(v: Vector, alpha: Vector, dual: bool) -> Mask:
    return _in_relative_entropy(swap_exponential_and_entropy(v), alpha, dual)


def _in_log_det(v: Vector, alpha: Vector, dual: bool) -> Mask:
    """At v = 0 this asks for t <= 0 and a semidefinite W."""
    v = dual_to_log_det(v) if dual else v
    return v[:, 0] <= -rel_entr(v[:, 1:2], eigenvalues(v[:, 2:])).sum(axis=1)


def _in_quantum_entropy(v: Vector, alpha: Vector, dual: bool) -> Mask:
    """At v = 0 this asks for t >= 0 and W = 0."""
    spectrum = eigenvalues(v[:, 2:])
    if dual:
        on_face = (v[:, 0] == 0) & (v[:, 1] >= 0) & (spectrum[:, 0] >= 0)
        return np.where(v[:, 0] > 0, v[:, 1] >= entropy_conjugate(v[:, :1], spectrum), on_face)
    return v[:, 0] >= rel_entr(spectrum, v[:, 1:2]).sum(axis=1)


# Which blocks lie in the cone, or in its dual. `v` and the weights `alpha` have a row for each block.
_CONTAINS: dict[type[Cone], Callable[[Vector, Vector, bool], Mask]] = {
    SecondOrder: _in_second_order,
    Exponential: _in_exponential,
    Power: _in_generalized_power,
    GeneralizedPower: _in_generalized_power,
    PowerMean: _in_power_mean,
    RelativeEntropy: _in_relative_entropy,
    LogDet: _in_log_det,
    QuantumEntropy: _in_quantum_entropy,
}

# These self-dual cones need no bisection: the shift is minus the least eigenvalue of a block.
_LEAST_EIGENVALUES: dict[type[Cone], Callable[[Vector], Vector]] = {
    Nonnegative: lambda v: v[:, 0],
    Semidefinite: lambda v: eigenvalues(v)[:, 0],
}


def violation(cones: Sequence[Cone], vector: Vector, dual: bool = False) -> float:
    """The least t (within 10%) for which vector + t * inward direction lies in the cones.

    The directions have largest entry 1, so t bounds the distance in the infinity norm.
    """
    return norm(way_in(blocks_by_shape(cones), vector, dual))


def way_in(shapes: list[Blocks], vector: Vector, dual: bool = False) -> Vector:
    """What to add to the vector so that it lies in the cones: for each block, its own least inward shift."""
    if not np.isfinite(vector).all():
        return np.full(vector.size, np.inf)
    step = np.zeros(vector.size)
    for blocks in shapes:
        step[blocks.rows] = shifts_in(blocks, vector[blocks.rows], dual)
    return step


def shifts_in(blocks: Blocks, v: Vector, dual: bool) -> Vector:
    """The same for the rows of these blocks."""
    if blocks.kind is Zero:
        return np.zeros_like(v) if blocks.side(dual) else -v
    return np.outer(_least_shifts(blocks, v, dual), blocks.inward(dual))


@np.errstate(all="ignore")
def _least_shifts(blocks: Blocks, v: Vector, dual: bool) -> Vector:
    inward = blocks.inward(dual)
    dual = blocks.side(dual)
    if blocks.barrier:
        return blocks.barrier.least_shifts(v, dual)
    if blocks.kind in _LEAST_EIGENVALUES:
        return np.maximum(-_LEAST_EIGENVALUES[blocks.kind](v), 0.0)
    if blocks.kind not in _CONTAINS:
        raise ValueError(f"the verifier has no test of membership for the cone {blocks.kind.__name__}")
    contains = _CONTAINS[blocks.kind]
    outside = ~contains(v, blocks.alpha, dual)
    v = v[outside]
    alpha = blocks.alpha[outside]
    size = np.clip(np.abs(v).max(axis=1), _TINY, 1.0 / _TINY)
    low = _LEAST_SHIFT * size
    high = _LARGEST_SHIFT * size
    while np.any(high > _PRECISION * low):
        middle = np.sqrt(low) * np.sqrt(high)
        enough = contains(v + np.outer(middle, inward), alpha, dual)
        low = np.where(enough, low, middle)
        high = np.where(enough, middle, high)
    shifts = np.zeros(outside.size)
    shifts[outside] = high
    return shifts
