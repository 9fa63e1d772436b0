"""Plain loops for the matrices of dense.py that are so small that a call of BLAS would cost more.

Such a call also takes a lock, for which the threads of a batch would queue.
"""

import math

from ..compiling import MATRIX_CONES, Vector, compiled, inline
from ..compiling.scalars import sqrt

COMPILE_UNIT = MATRIX_CONES

SMALL_ORDER = 6
# Jacobi's method leaves an entry alone below this share of its two diagonal entries.
_NEGLIGIBLE = 1e-17
# It converges quadratically, so only a NaN needs this many sweeps.
_MOST_SWEEPS = 30


@compiled
def write_inner_products(left: Vector, right: Vector, k: int, weight: float, out: Vector) -> None:
    """out = weight left' right"""
    for i in range(k):
        for j in range(k):
            total = 0.0
            for start in range(0, k * k, k):
                total += left[start + i] * right[start + j]
            out[i * k + j] = weight * total


@compiled
def cholesky(matrix: Vector, k: int) -> bool:
    for j in range(k):
        inverse = 0.0
        for i in range(j, k):
            entry = _less_product(matrix[i * k + j], matrix[i * k :], matrix[j * k :], j)
            if i == j:
                if not 0.0 < entry < math.inf:
                    return False
                inverse = 1.0 / sqrt(entry)
            matrix[i * k + j] = inverse * entry
    return True


@inline
def _less_product(value: float, left: Vector, right: Vector, count: int) -> float:
    for i in range(count):
        value -= left[i] * right[i]
    return value


@compiled
def solve_with_factor(factor: Vector, k: int, vector: Vector) -> None:
    for i in range(k):
        vector[i] = _less_product(vector[i], factor[i * k :], vector, i) / factor[i * k + i]


@compiled
def solve_with_transposed_factor(factor: Vector, k: int, vector: Vector) -> None:
    for i in range(k - 1, -1, -1):
        value = vector[i]
        for j in range(i + 1, k):
            value -= factor[j * k + i] * vector[j]
        vector[i] = value / factor[i * k + i]


@compiled
def diagonalize(matrix: Vector, k: int, eigenvalues: Vector, vectors: Vector) -> bool:
    """By Jacobi's rotations, which spoil the matrix. It must have both triangles."""
    vectors[: k * k].fill(0.0)
    for i in range(k):
        vectors[i * k + i] = 1.0
    for _ in range(_MOST_SWEEPS):
        rotations = 0
        for p in range(1, k):
            for q in range(p):
                diagonals = abs(matrix[p * k + p]) + abs(matrix[q * k + q])
                if not abs(matrix[p * k + q]) <= _NEGLIGIBLE * diagonals:
                    _rotate(matrix, vectors, k, p, q)
                    rotations += 1
        if rotations == 0:
            _sort(matrix, vectors, k, eigenvalues)
            return True
    return False


@inline
def _rotate(matrix: Vector, vectors: Vector, k: int, p: int, q: int) -> None:
    """By the smaller angle that clears the entry (p, q)."""
    entry = matrix[p * k + q]
    first = matrix[p * k + p]
    second = matrix[q * k + q]
    ratio = 0.5 * (second - first) / entry
    tangent = (1.0 if ratio >= 0.0 else -1.0) / (abs(ratio) + sqrt(1.0 + ratio * ratio))
    cosine = 1.0 / sqrt(1.0 + tangent * tangent)
    sine = tangent * cosine
    for j in range(k):
        of_p = matrix[p * k + j]
        of_q = matrix[q * k + j]
        matrix[p * k + j] = matrix[j * k + p] = cosine * of_p - sine * of_q
        matrix[q * k + j] = matrix[j * k + q] = sine * of_p + cosine * of_q
        of_p = vectors[p * k + j]
        of_q = vectors[q * k + j]
        vectors[p * k + j] = cosine * of_p - sine * of_q
        vectors[q * k + j] = sine * of_p + cosine * of_q
    matrix[p * k + p] = first - tangent * entry
    matrix[q * k + q] = second + tangent * entry
    matrix[p * k + q] = matrix[q * k + p] = 0.0


@inline
def _sort(matrix: Vector, vectors: Vector, k: int, eigenvalues: Vector) -> None:
    """The vectors go to the rows of the matrix, by rising eigenvalue."""
    for i in range(k):
        eigenvalues[i] = matrix[i * k + i]
    for i in range(k):
        least = i
        for j in range(i + 1, k):
            least = j if eigenvalues[j] < eigenvalues[least] else least
        eigenvalues[i], eigenvalues[least] = eigenvalues[least], eigenvalues[i]
        for j in range(k):
            matrix[i * k + j] = vectors[least * k + j]
            vectors[least * k + j] = vectors[i * k + j]
