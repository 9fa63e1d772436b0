"""A sparse matrix by rows."""

import numpy as np
import scipy.sparse as sp

from ..compiling import (
    INDEX,
    NONE,
    Compiled,
    Indices,
    Vector,
    compiled,
    inline,
    new_indices,
    new_vector,
)
from .vectors import accumulate, are_equal, filled_indices

MOST_ENTRIES = 2**31 - 1


@inline
def sparse_dot(indices: Indices, values: Vector, start: int, end: int, vector: Vector) -> float:
    """Over the entries from `start` to `end`, in two sums that do not wait for each other."""
    first = second = 0.0
    at = start
    while at + 4 <= end:
        first += values[at] * vector[indices[at]] + values[at + 1] * vector[indices[at + 1]]
        second += values[at + 2] * vector[indices[at + 2]] + values[at + 3] * vector[indices[at + 3]]
        at += 4
    for entry in range(at, end):
        second += values[entry] * vector[indices[entry]]
    return first + second


class SparseRows(Compiled):
    """Row i has the entries from starts[i] to starts[i + 1], in rising columns. A value may be zero."""

    height: int
    width: int
    starts: Indices
    columns: Indices
    values: Vector

    def __init__(self, width: int, starts: Indices, columns: Indices, values: Vector) -> None:
        """Entries beyond the last row are cut off."""
        self.height = starts.size - 1
        self.width = width
        self.starts = starts
        self.columns = columns[: starts[self.height]]
        self.values = values[: starts[self.height]]

    @inline
    def entries(self, row: int) -> range:
        return range(self.starts[row], self.starts[row + 1])

    @inline
    def row_length(self, row: int) -> int:
        return self.starts[row + 1] - self.starts[row]

    @inline
    def lone_column(self, row: int) -> int:
        """That of a row with a single entry, which is not zero. Otherwise NONE."""
        entry = self.starts[row]
        return self.columns[entry] if self.row_length(row) == 1 and self.values[entry] != 0.0 else NONE

    @inline
    def first_value(self, row: int) -> float:
        return self.values[self.starts[row]]

    @inline
    def row_dot(self, row: int, x: Vector) -> float:
        return sparse_dot(self.columns, self.values, self.starts[row], self.starts[row + 1], x)

    def add_product(self, weight: float, x: Vector, out: Vector) -> None:
        """out += weight A x"""
        for row in range(self.height):
            out[row] += weight * self.row_dot(row, x)

    def add_transposed_product(self, weight: float, z: Vector, out: Vector) -> None:
        """out += weight A'z"""
        for row in range(self.height):
            factor = weight * z[row]
            for entry in self.entries(row):
                out[self.columns[entry]] += self.values[entry] * factor

    def add_term_sizes(self, sizes: Vector, is_transposed: bool, out: Vector) -> None:
        """out += |A| sizes, or |A'| sizes"""
        for row in range(self.height if self.values.size else 0):
            if is_transposed:
                size = sizes[row]
                for entry in self.entries(row):
                    out[self.columns[entry]] += abs(self.values[entry]) * size
            else:
                total = 0.0
                for entry in self.entries(row):
                    total += abs(self.values[entry]) * sizes[self.columns[entry]]
                out[row] += total

    def row_range(self, first: int, end: int) -> "SparseRows":
        """It shares its entries with this matrix."""
        starts = self.starts[first : end + 1].copy()
        skipped = starts[0]
        for row in range(starts.size):
            starts[row] -= skipped
        return SparseRows(self.width, starts, self.columns[skipped:], self.values[skipped:])

    def transposed(self) -> "SparseRows":
        """Its rows are in order even if these are not."""
        starts = new_indices(self.width + 2)
        columns = new_indices(self.columns.size)
        values = new_vector(self.columns.size)
        for column in self.columns:
            starts[column + 2] += 1
        accumulate(starts)
        next_free = starts[1:]
        for row in range(self.height):
            for entry in self.entries(row):
                place = next_free[self.columns[entry]]
                next_free[self.columns[entry]] = place + 1
                columns[place] = row
                values[place] = self.values[entry]
        return SparseRows(self.height, starts[: self.width + 1], columns, values)

    def submatrix(self, rows: Indices, kept_columns: Indices) -> "SparseRows":
        """No row may be listed twice, and the columns rise."""
        new_column = filled_indices(self.width, NONE)
        for place in range(kept_columns.size):
            new_column[kept_columns[place]] = place
        starts = new_indices(rows.size + 1)
        columns = new_indices(self.columns.size + 1)
        values = new_vector(self.columns.size + 1)
        count = 0
        for place in range(rows.size):
            for entry in self.entries(rows[place]):
                columns[count] = new_column[self.columns[entry]]
                values[count] = self.values[entry]
                count += columns[count] != NONE
            starts[place + 1] = count
        return SparseRows(kept_columns.size, starts, columns, values)

    def transposed_times(self, right: "SparseRows") -> "SparseRows":
        """A'B, for a B with short rows. Its own rows are not in order until it is transposed."""
        room = 0
        for row in range(self.height):
            room += self.row_length(row) * right.row_length(row)
        left = self.transposed()
        starts = new_indices(left.height + 1)
        columns = new_indices(room)
        values = new_vector(room)
        places = filled_indices(right.width, NONE)
        count = 0
        for row in range(left.height):
            for entry in left.entries(row):
                for other in right.entries(left.columns[entry]):
                    column = right.columns[other]
                    if places[column] < starts[row]:
                        places[column] = count
                        columns[count] = column
                        count += 1
                    values[places[column]] += left.values[entry] * right.values[other]
            starts[row + 1] = count
        return SparseRows(right.width, starts, columns, values)

    def times(self, right: "SparseRows") -> "SparseRows":
        """AB"""
        return right.transposed_times(self.transposed()).transposed()

    def enlarged(self, size: int) -> "SparseRows":
        """A square matrix, with empty rows and columns after its own."""
        starts = filled_indices(size + 1, self.values.size)
        starts[: self.height] = self.starts[: self.height]
        return SparseRows(size, starts, self.columns, self.values)

    def without_zeros(self) -> "SparseRows":
        zeros = 0
        for value in self.values:
            zeros += value == 0.0
        if zeros == 0:
            return self
        starts = new_indices(self.height + 1)
        columns = self.columns.copy()
        values = self.values.copy()
        count = 0
        for row in range(self.height):
            for entry in self.entries(row):
                columns[count] = self.columns[entry]
                values[count] = self.values[entry]
                count += self.values[entry] != 0.0
            starts[row + 1] = count
        return SparseRows(self.width, starts, columns, values)

    def scaled(self, left: Vector, right: Vector) -> "SparseRows":
        """diag(left) A diag(right)"""
        values = new_vector(self.values.size)
        for row in range(self.height):
            for entry in self.entries(row):
                values[entry] = self.values[entry] * left[row] * right[self.columns[entry]]
        return SparseRows(self.width, self.starts, self.columns, values)

    def diagonal(self) -> Vector:
        diagonal = new_vector(self.height)
        for row in range(self.height if self.values.size else 0):
            for entry in self.entries(row):
                if self.columns[entry] == row:
                    diagonal[row] = self.values[entry]
        return diagonal

    def column_lengths(self) -> Indices:
        lengths = new_indices(self.width)
        for column in self.columns:
            lengths[column] += 1
        return lengths

    def has_pattern_of(self, other: "SparseRows") -> bool:
        return are_equal(self.starts, other.starts) and are_equal(self.columns, other.columns)


class RowBuilder(Compiled):
    """Makes a matrix row by row. The caller knows the most rows and entries, and adds rising columns."""

    width: int
    height: int
    count: int
    starts: Indices
    columns: Indices
    values: Vector

    def __init__(self, width: int, most_rows: int, most_entries: int) -> None:
        self.width = width
        self.starts = new_indices(most_rows + 1)
        self.columns = new_indices(most_entries)
        self.values = new_vector(most_entries)

    @inline
    def add(self, column: int, value: float) -> None:
        self.columns[self.count] = column
        self.values[self.count] = value
        self.count += 1

    def add_row(self, matrix: SparseRows, row: int, factor: float) -> None:
        for entry in matrix.entries(row):
            self.add(matrix.columns[entry], factor * matrix.values[entry])

    @inline
    def end_row(self) -> None:
        self.height += 1
        self.starts[self.height] = self.count

    def matrix(self) -> SparseRows:
        return SparseRows(self.width, self.starts[: self.height + 1], self.columns, self.values)


@compiled
def zero_matrix(size: int) -> SparseRows:
    return SparseRows(size, new_indices(size + 1), new_indices(0), new_vector(0))


def columns_as_rows(matrix: sp.csc_array) -> SparseRows:
    """The transpose, which shares the matrix's arrays where it can."""
    return _shared(matrix.shape[0], matrix)


def from_scipy(matrix: sp.sparray) -> SparseRows:
    return _shared(matrix.shape[1], sp.csr_array(matrix, dtype=float).sorted_indices())


def _shared(width: int, matrix: sp.csc_array | sp.csr_array) -> SparseRows:
    if matrix.data.size > MOST_ENTRIES:
        raise MemoryError(f"a matrix has {matrix.data.size:,} entries, and 2^31 is the limit")
    return SparseRows(width, np.asarray(matrix.indptr, INDEX), np.asarray(matrix.indices, INDEX), matrix.data)


def to_scipy(matrix: SparseRows) -> sp.csr_array:
    """For the rare paths, which can afford SciPy's constructors."""
    return sp.csr_array((matrix.values, matrix.columns, matrix.starts), (matrix.height, matrix.width))


def entry_rows(matrix: SparseRows) -> Indices:
    return np.arange(matrix.height).repeat(np.diff(matrix.starts))


def ranges(starts: Indices, ends: Indices) -> Indices:
    """The concatenation of range(start, end) over all pairs."""
    lengths = np.asarray(ends - starts, np.int64)
    return np.arange(lengths.sum()) + (ends - lengths.cumsum()).repeat(lengths)
