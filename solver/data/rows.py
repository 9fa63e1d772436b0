"""A sparse matrix by rows, as kernels take it. SciPy's constructors would be much of a small solve."""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from ..compiling.jit import INDEX, Indices, Packed, Vector, inline, kernel
from ..compiling.vectors import sparse_dot


@kernel
def _transpose(
    starts: Packed, indices: Packed, data: Vector, bounds: Packed, columns: Packed, values: Vector
) -> None:
    for row in indices:
        bounds[row + 2] += 1
    for i in range(2, bounds.size):
        bounds[i] += bounds[i - 1]
    free = bounds[1:]
    for column in range(starts.size - 1):
        for entry in range(starts[column], starts[column + 1]):
            slot = free[indices[entry]]
            columns[slot], values[slot], free[indices[entry]] = column, data[entry], slot + 1


@kernel
def add_product(
    bounds: Packed, columns: Packed, values: Vector, weight: float, x: Vector, out: Vector
) -> None:
    """out += weight A x, for the rows that start at `bounds`"""
    for i in range(bounds.size - 1):
        out[i] += weight * sparse_dot(columns, values, bounds[i], bounds[i + 1], x)


@kernel
def add_transposed(
    bounds: Packed, columns: Packed, values: Vector, weight: float, z: Vector, out: Vector
) -> None:
    """out += weight A'z"""
    for i in range(bounds.size - 1):
        own = weight * z[i]
        for entry in range(bounds[i], bounds[i + 1]):
            out[columns[entry]] += values[entry] * own


@kernel
def _read_diagonal(bounds: Packed, columns: Packed, values: Vector, out: Vector) -> None:
    for i in range(bounds.size - 1):
        for entry in range(bounds[i], bounds[i + 1]):
            if columns[entry] == i:
                out[i] = values[entry]


class Rows(NamedTuple):
    """Row i is columns[bounds[i]:bounds[i + 1]], in rising order. A value may be zero."""

    bounds: Packed
    columns: Packed
    values: Vector

    @classmethod
    def of(cls, matrix: sp.csc_array) -> "Rows":
        return cls.of_columns(matrix).transposed(matrix.shape[0])

    @classmethod
    def of_rows(cls, matrix: sp.csr_array, places: Indices | None = None) -> "Rows":
        """Column j moves to places[j]."""
        if places is not None:
            moved = matrix.data, places[matrix.indices], matrix.indptr
            matrix = sp.csr_array(moved, (matrix.shape[0], places.max(initial=0) + 1))
        matrix = matrix.sorted_indices()
        return cls(matrix.indptr.astype(INDEX), matrix.indices.astype(INDEX), matrix.data)

    def transposed(self, width: int) -> "Rows":
        """Its rows are in order even if these are not."""
        bounds = np.zeros(width + 2, INDEX)
        columns, values = np.empty_like(self.columns), np.empty_like(self.values)
        _transpose(*self, bounds, columns, values)
        return Rows(bounds[:-1], columns, values)

    @classmethod
    def of_columns(cls, matrix: sp.csc_array) -> "Rows":
        """The transpose, which shares the values."""
        if (size := matrix.data.size) >= 2**32:
            raise MemoryError(f"a matrix has {size:,} entries, and 2^32 is the limit")
        return cls(matrix.indptr.astype(INDEX), matrix.indices.astype(INDEX), matrix.data)

    def diagonal(self, size: int) -> Vector:
        out = np.zeros(size)
        if self.values.size:
            _read_diagonal(*self, out)
        return out

    def entry_rows(self) -> Packed:
        return np.arange(self.bounds.size - 1, dtype=INDEX).repeat(self.bounds[1:] - self.bounds[:-1])

    def matrix(self, width: int) -> sp.csr_array:
        """For the rare paths that can afford SciPy."""
        return sp.csr_array((self.values, self.columns, self.bounds), (self.bounds.size - 1, width))

    def has_pattern_of(self, other: "Rows") -> bool:
        return np.array_equal(self.bounds, other.bounds) and np.array_equal(self.columns, other.columns)


NO_ROWS = Rows(np.zeros(1, INDEX), np.empty(0, INDEX), np.empty(0))


@inline
def is_quadratic(P: Rows, j: int) -> bool:
    """Whether variable j stands in P, which may be NO_ROWS."""
    return P.bounds.size > 1 and P.bounds[j] != P.bounds[j + 1]
