"""Bringing a ray into its cones without regard to units.

A shift along a fixed direction would add the same amount to entries of any size. Here negative entries become
zero, and then the entry that the others bound is cut to that bound.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.special import rel_entr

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
    Semidefinite,
    Zero,
)
from .arrays import Vector, as_matrices, as_vectors
from .blocks import (
    Blocks,
    dual_to_log_det,
    eigenvalues,
    log_det_to_dual,
    swap_exponential_and_entropy,
)
from .membership import entropy_conjugate, shifts_in, weighted_mean


def _generalized_power(v: Vector, alpha: Vector, dual: bool) -> Vector:
    u, w = np.split(v, [alpha.shape[1]], axis=1)
    u = np.maximum(u, 0.0)
    share = np.fmin(weighted_mean(u, alpha, dual) / np.linalg.norm(w, axis=1), 1.0)
    return np.hstack((u, share[:, None] * w))


def _power_mean(v: Vector, alpha: Vector, dual: bool) -> Vector:
    u = np.maximum(v[:, :-1], 0.0)
    mean = weighted_mean(u, alpha, dual)
    return np.column_stack((u, np.clip(v[:, -1], -mean, 0.0) if dual else np.minimum(v[:, -1], mean)))


def _entropy(v: Vector, _: Any, dual: bool) -> Vector:
    head = v[:, :1]
    q, r = np.split(v[:, 1:], 2, axis=1)
    q = np.maximum(q, 0.0)
    if dual:
        head = np.maximum(head, 0.0) * q.all(axis=1, keepdims=True)
        r = np.maximum(r, rel_entr(head, q) - head)
    else:
        r = np.maximum(r, 0.0) * (q > 0)
        head = np.maximum(head, rel_entr(r, q).sum(axis=1, keepdims=True))
    return np.hstack((head, q, r))


def _exponential(v: Vector, _: Any, dual: bool) -> Vector:
    return swap_exponential_and_entropy(_entropy(swap_exponential_and_entropy(v), None, dual))


def _semidefinite(v: Vector, _: Any, dual: bool) -> Vector:
    """The diagonal grows by one factor. Unlike a projection, that leaves zeros where they are."""
    matrices = as_matrices(v)
    roots = np.sqrt(np.maximum(np.diagonal(matrices, axis1=1, axis2=2), 0.0))
    scales = roots[:, :, None] * roots[:, None, :]
    correlations = np.clip(np.where(scales > 0, matrices / scales, 0.0), -1.0, 1.0)
    growth = np.maximum(-np.linalg.eigvalsh(correlations)[:, 0], 0.0)
    return as_vectors(scales * (correlations + growth[:, None, None] * np.eye(roots.shape[1])))


def _log_det(v: Vector, _: Any, dual: bool) -> Vector:
    if dual:
        return log_det_to_dual(_log_det(dual_to_log_det(v), None, False))
    W = _semidefinite(v[:, 2:], None, False)
    # The pivots of a matrix keep their digits whatever the units of its rows, unlike its eigenvalues.
    matrices = as_matrices(W)
    sign, log_det = np.linalg.slogdet(matrices)
    scale = np.maximum(v[:, 1], 0.0) * (sign > 0)
    bound = np.where(scale > 0, scale * (log_det - matrices.shape[1] * np.log(scale)), 0.0)
    return np.column_stack((np.minimum(v[:, 0], bound), scale, W))


def _quantum_entropy(v: Vector, _: Any, dual: bool) -> Vector:
    W = _semidefinite(v[:, 2:], None, False)
    scale = np.maximum(v[:, 1:2], 0.0)
    if dual:
        # Z need only be semidefinite where u = 0.
        u = np.maximum(v[:, :1], 0.0) * (scale > 0)
        bound = np.where(u[:, 0] > 0, entropy_conjugate(u, eigenvalues(v[:, 2:])), 0.0)
        return np.column_stack((u, np.maximum(scale[:, 0], bound), np.where(u > 0, v[:, 2:], W)))
    W = W * (scale > 0)
    bound = rel_entr(np.maximum(eigenvalues(W), 0.0), scale).sum(axis=1)
    return np.column_stack((np.maximum(v[:, 0], bound), scale, W))


# A cone that is not listed is shifted instead. That proves nothing false, but may lose a ray on a face.
_CLIPS: dict[type[Cone], Callable[[Vector, Any, bool], Vector]] = {
    Zero: lambda v, _, dual: v if dual else np.zeros_like(v),
    Nonnegative: lambda v, _, dual: np.maximum(v, 0.0),
    Exponential: _exponential,
    Power: _generalized_power,
    GeneralizedPower: _generalized_power,
    PowerMean: _power_mean,
    RelativeEntropy: _entropy,
    Semidefinite: _semidefinite,
    LogDet: _log_det,
    QuantumEntropy: _quantum_entropy,
}


@np.errstate(all="ignore")
def clipped(shapes: list[Blocks], vector: Vector, dual: bool) -> Vector:
    """Entries beyond the cones' rows are free."""
    inside = vector.copy()
    for blocks in shapes:
        if blocks.kind in _CLIPS:
            inside[blocks.rows] = _CLIPS[blocks.kind](vector[blocks.rows], blocks.alpha, blocks.side(dual))
        else:
            inside[blocks.rows] += shifts_in(blocks, vector[blocks.rows], dual)
    return inside
