"""The Hessians of some barriers as one sparse matrix, augmented as in entries.py, and solves with them.

The matrix is quasi-definite by Definition 1. The rows of all cones come first, and then all their terms.

Near the boundary the eigenvalues range from 1 to 1 / mu^2, and the entries lose the smallest. Two products
are known in spite of that: H maps the point to its shadow, and H e is what is large. Both are taken apart.
"""

from collections.abc import Iterable

import numpy as np

from ...clock import Clock
from ...compiling import INDEX, Vector
from ...compiling.scalars import TINY
from ...linalg.condensation import condensed_ldl
from ...linalg.quasidefinite import QuasiDefinite
from ...linalg.sparse import SparseRows
from .stack import Stack

# The diagonal grows by this share, so that rounding leaves no eigenvalue negative.
_ROUNDING = 4e-16


class Hessians:
    """`owners` has the cone of each row of the matrix."""

    def __init__(self, stack: Stack) -> None:
        self.stack = stack
        entries = [barrier.entries for barrier in stack.barriers]
        cones = np.arange(stack.count)
        term_counts = np.array([each.term_signs.size for each in entries])
        self.signs = np.concatenate([np.ones(stack.dim), *(each.term_signs for each in entries)])
        self.owners = np.r_[cones.repeat(stack.dims), cones.repeat(term_counts)]
        ends = np.cumsum([each.rows.size for each in entries])
        self._values = np.zeros(ends[-1])
        self._values_of = np.split(self._values, ends[:-1])

        # For each cone, the rows of the whole matrix that its own stand for.
        places = np.split(np.argsort(self.owners, kind="stable"), np.cumsum(stack.dims + term_counts)[:-1])
        rows = np.concatenate([own[each.rows] for own, each in zip(places, entries, strict=True)])
        columns = np.concatenate([own[each.columns] for own, each in zip(places, entries, strict=True)])
        self._on_diagonal = np.flatnonzero(rows == columns)
        self._diagonal_rows = rows[self._on_diagonal]
        below = np.flatnonzero(rows != columns)
        self._below = below = below[np.argsort(rows[below], kind="stable")]

        size = self.signs.size
        starts = np.searchsorted(rows[below], np.arange(size + 1)).astype(INDEX)
        segments = SparseRows(size, starts, columns[below].astype(INDEX), np.zeros(below.size))
        self.matrix = matrix = QuasiDefinite(segments, np.arange(size, dtype=INDEX))
        self._term_rows = segments.row_range(stack.dim, size)
        matrix.signs[:] = self.signs
        matrix.diagonal[stack.dim :] = self.signs[stack.dim :]
        matrix.term_count = size - stack.dim
        matrix.has_zero_diagonal[: stack.dim] = np.concatenate([each.is_empty for each in entries])
        self._factorization = condensed_ldl(matrix, True, Clock())
        self.point = self.shadow = np.empty(0)

    def factor_at(self, point: Vector, shadow: Vector, moved: Iterable[int]) -> None:
        """The cones that have not moved keep their entries."""
        stack, matrix = self.stack, self.matrix
        self.point = np.empty(0)  # until the user's code has returned
        for cone in moved:
            barrier = stack.barriers[cone]
            barrier.entries.write(barrier.hessian(point[stack.slices[cone]]), self._values_of[cone])
        matrix.diagonal[self._diagonal_rows] = (1.0 + _ROUNDING) * self._values[self._on_diagonal]
        self._values.take(self._below, out=matrix.segments.values, mode="clip")
        self._factorization.factor(_ROUNDING * abs(matrix.diagonal) + TINY, 0.0)
        self.times_axis = self._entries_times(stack.axis)
        self.axis_curvatures = stack.dots(stack.axis, self.times_axis)
        self.point, self.shadow = point.copy(), shadow.copy()

    def augmented_times(self, vector: Vector) -> Vector:
        """D, U' and V' times it."""
        whole, product = np.zeros((2, self.signs.size))
        whole[: vector.size] = vector
        self.matrix.subtract_off_diagonal_product(whole, product)
        return self.matrix.diagonal * whole - product

    def _entries_times(self, vector: Vector) -> Vector:
        product = self.augmented_times(vector)
        self._term_rows.add_transposed_product(-1.0, (product * self.signs)[vector.size :], product)
        return product[: vector.size]

    def times(self, vector: Vector) -> Vector:
        stack, point = self.stack, self.point
        along = stack.dots(point, vector) / stack.dots(point, point)
        return self._entries_times(vector - stack.times(along, point)) + stack.times(along, self.shadow)

    def solve_by_entries(self, rhs: Vector) -> Vector:
        stack = self.stack
        along = stack.dots(stack.axis, rhs) / self.axis_curvatures
        whole, solution = np.zeros((2, self.signs.size))
        whole[: rhs.size] = rhs - stack.times(along, self.times_axis)
        self._factorization.solve(whole, solution)
        return solution[: rhs.size] + stack.times(along, stack.axis)

    def solve(self, rhs: Vector) -> Vector:
        stack = self.stack
        along = stack.dots(self.point, rhs) / stack.degrees
        return self.solve_by_entries(rhs - stack.times(along, self.shadow)) + stack.times(along, self.point)
