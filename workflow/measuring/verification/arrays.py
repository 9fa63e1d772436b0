"""The verifier's names for arrays, its norm, and its matrices as rows."""

import math

import numpy as np
from numpy.typing import NDArray

Vector = NDArray[np.float64]
Indices = NDArray[np.int64]
Mask = NDArray[np.bool_]


def norm(vector: Vector) -> float:
    """The infinity norm. It is NaN if an entry is, and so meets no limit."""
    return float(np.abs(vector).max(initial=0.0))


def as_matrices(v: Vector) -> Vector:
    """The symmetric matrix of each semidefinite block."""
    order = math.isqrt(2 * v.shape[1])
    rows, columns = np.tril_indices(order)
    matrices = np.empty((len(v), order, order))
    matrices[:, rows, columns] = matrices[:, columns, rows] = v / np.where(rows == columns, 1.0, np.sqrt(2.0))
    return matrices


def as_vectors(matrices: Vector) -> Vector:
    """Undo `as_matrices`."""
    rows, columns = np.tril_indices(matrices.shape[1])
    return matrices[:, rows, columns] * np.where(rows == columns, 1.0, np.sqrt(2.0))
