"""The verifier's own barrier of the quantum relative entropy: -ln(t - D(X, Y)) - ln det X - ln det Y.

Singular matrices, and multipliers that stand for infinite ones, need no case of their own: a shift makes them
ordinary. The Hessian is taken in the eigenvectors of X and of Y, where small eigenvalues keep their digits.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.special import exprel

from .arrays import Vector, as_matrices, as_vectors

# Eigenvalues within this share of each other count as equal in a second divided difference.
_EQUAL = 1e-6


class _Point:
    """X has the eigenvalues x and the eigenvectors P, and Y has y and Q."""

    def __init__(self, rows: Vector) -> None:
        (self.x, self.y), (self.P, self.Q) = np.linalg.eigh(as_matrices(rows[1:].reshape(2, -1)))
        self.overlaps = self.P.T @ self.Q
        self.X_in_Q = self.overlaps.T * self.x @ self.overlaps
        # It is NaN or -inf unless both are definite.
        self.room = rows[0] - self.x @ np.log(self.x) + self.X_in_Q.diagonal() @ np.log(self.y)

    def as_rows(self, t: float, in_P: Vector, in_Q: Vector) -> Vector:
        matrices = np.stack((self.P @ in_P @ self.P.T, self.Q @ in_Q @ self.Q.T))
        return np.r_[t, as_vectors(matrices).ravel()]

    def normal(self) -> tuple[Vector, Vector]:
        """The gradient of the room in X and in Y, each in its eigenvectors."""
        log_Y = self.overlaps * np.log(self.y) @ self.overlaps.T
        return log_Y - np.diag(np.log(self.x) + 1.0), _slopes(self.y) * self.X_in_Q


class RelativeEntropyBarrier:
    def __init__(self, dim: int) -> None:
        order = math.isqrt(dim - 1)
        identity = as_vectors(np.eye(order)[None])[0]
        self.degree = 2.0 * order + 1.0
        self.centre = np.r_[1.0, identity, identity]
        self._last = b"", _Point(self.centre)

    def _at(self, rows: Vector) -> _Point:
        if self._last[0] != rows.tobytes():
            self._last = rows.tobytes(), _Point(rows)
        return self._last[1]

    def is_interior(self, x: Vector) -> bool:
        return bool(np.isfinite(x).all() and 0.0 < self._at(x).room < math.inf)

    def gradient(self, x: Vector) -> Vector:
        at = self._at(x)
        of_x, of_y = at.normal()
        return -at.as_rows(1.0, of_x + np.diag(at.room / at.x), of_y + np.diag(at.room / at.y)) / at.room

    def start(self, q: Vector, guess: Vector) -> Vector:
        return guess

    def inverse_hessian(self, x: Vector) -> Callable[[Vector], Vector]:
        """The room takes the place of t, and X is eliminated, since its block is diagonal."""
        at = self._at(x)
        order = at.x.size
        i, j = np.tril_indices(order)
        basis = as_matrices(np.eye(i.size))
        # These blocks are the Hessian's times the room. A row of YX belongs to one entry of Y.
        XX = (_slopes(at.x) + at.room / np.outer(at.x, at.x))[i, j]
        YX = -_slopes(at.y)[i, j, None] * as_vectors(at.overlaps @ basis @ at.overlaps.T)
        bends = (_second_slopes(at.y) * at.X_in_Q) @ basis.transpose(1, 2, 0)
        bends = bends.transpose(2, 0, 1)
        YY = np.diag(at.room / (at.y[i] * at.y[j])) - as_vectors(bends + bends.transpose(0, 2, 1))
        factors = cho_factor(YY - (YX / XX) @ YX.T, check_finite=False)
        normals = as_vectors(np.stack(at.normal()))

        def solve(vector: Vector) -> Vector:
            X, Y = as_matrices(vector[1:].reshape(2, -1))
            turned = as_vectors(np.stack((at.P.T @ X @ at.P, at.Q.T @ Y @ at.Q)))
            of_x, of_y = at.room * (turned - vector[0] * normals)
            dy = cho_solve(factors, of_y - YX @ (of_x / XX), check_finite=False)
            steps = np.stack(((of_x - dy @ YX) / XX, dy))
            return at.as_rows(at.room**2 * vector[0] - np.sum(normals * steps), *as_matrices(steps))

        return solve


def _slopes(values: Vector) -> Vector:
    """(ln a - ln b) / (a - b) for each pair."""
    logs = np.log(values)
    return 1.0 / (np.maximum.outer(values, values) * exprel(-abs(logs - logs[:, None])))


def _second_slopes(values: Vector) -> Vector:
    """The second divided difference of the logarithm for each triple of these rising values."""
    a, b, c = np.sort(np.indices((values.size,) * 3), axis=0)
    slopes = _slopes(values)
    spread = values[c] - values[a]
    is_spread = spread > _EQUAL * values[c]
    limits = -4.5 / (values[a] + values[b] + values[c]) ** 2
    return np.divide(slopes[b, c] - slopes[a, b], spread, out=limits, where=is_spread)
