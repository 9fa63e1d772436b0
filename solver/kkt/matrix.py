"""The quasi-definite KKT matrix. Its pattern is built once, and an iteration only writes values.

With H = L (D + U S U') L' from the cones, the matrix is equation (24) in the variables (x, L'z, t):

    [ P       (L^-1 A)'  0 ]
    [ L^-1 A  -D         U ]
    [ 0       U'         S ]

The entries below the diagonal lie in segments, each within one row: first the rows of A, then what
L^-1 adds to them, then the columns of U, and then the rows of P.
"""

from typing import NamedTuple

import numpy as np

from ..compiling.jit import (
    INDEX,
    NONE,
    Indices,
    Mask,
    Packed,
    PackedTable,
    Vector,
    helper,
    int64,
    kernel,
    uint64,
)
from ..cones import ConeProduct
from ..data.rows import Rows


class Segments(NamedTuple):
    """K below its diagonal. Segment k holds the entries from bounds[k] to bounds[k + 1] of row rows[k]."""

    rows: Packed
    bounds: Packed
    columns: Packed
    values: Vector


class Lower(NamedTuple):
    """L, as in the cones' Pattern."""

    targets: Packed
    sources: Packed
    multipliers: Vector


class Terms(NamedTuple):
    """The columns of U, one after the other, and D."""

    lengths: Indices
    rows: Packed
    vectors: Vector
    diagonal: Vector


@kernel
def _bound_fill(indptr: Packed, targets: Packed, sources: Packed, gained: Indices) -> int:
    """An upper bound on the updates that L^-1 makes to A, and so on the entries that it adds."""
    total = 0
    for j in range(targets.size):
        source = sources[j]
        size = int64(indptr[source + 1]) - int64(indptr[source]) + gained[source]
        gained[targets[j]] += size
        total += size
    return total


@kernel
def _plan_updates(
    targets: Packed,
    sources: Packed,
    bounds: Packed,
    segment_rows: Packed,
    columns: Packed,
    segment_of: Indices,
    place: Indices,
    updates: PackedTable,
) -> tuple[int, int]:
    """List L^-1 A as updates (entry, source entry, multiplier), appending segments for new entries."""
    n, segments, count = place.size, segment_of.size, 0
    first = own_start = own_end = end = int64(bounds[segments])
    for j in range(targets.size):
        target, source = targets[j], sources[j]
        if j == 0 or target != targets[j - 1]:
            first, own_start, own_end = end, int64(bounds[target]), int64(bounds[target + 1])
            for entry in range(own_start, own_end):
                place[columns[entry]] = entry
        for segment in (int64(source), segment_of[source]):
            if segment >= 0:
                for entry in range(bounds[segment], bounds[segment + 1]):
                    column = columns[entry]
                    if place[column] < first and not own_start <= place[column] < own_end:
                        place[column], columns[end] = end, column
                        end += 1
                    updates[count, 0], updates[count, 1], updates[count, 2] = place[column], entry, j
                    count += 1
        if end > first and (j + 1 == targets.size or targets[j + 1] != target):
            segment_of[target], segment_rows[segments] = segments, n + target
            segments += 1
            bounds[segments] = end
    return segments, count


@kernel
def _write_values(
    updates: PackedTable,
    multipliers: Vector,
    data: Vector,
    vectors: Vector,
    given: Vector,
    diagonal: Vector,
    values: Vector,
) -> None:
    """`data` holds the values of A and the zeros that L^-1 adds to. `diagonal` starts at the cones' rows."""
    for i in range(given.size):
        diagonal[i] = -given[i]
    own = values[data.size :]
    for k in range(vectors.size):
        own[k] = vectors[k]
    for k in range(updates.shape[0]):
        values[updates[k, 0]] = data[updates[k, 0]]
    for k in range(updates.shape[0]):
        values[updates[k, 0]] -= multipliers[updates[k, 2]] * values[updates[k, 1]]


@helper
def subtract_product(segments: Segments, y: Vector, out: Vector) -> None:
    """out -= K y, but for the diagonal of K"""
    segment_rows, bounds, columns, values = segments
    for k in range(segment_rows.size):
        row = segment_rows[k]
        own, total = y[row], 0.0
        for entry in range(bounds[k], bounds[k + 1]):
            total += values[entry] * y[columns[entry]]
            out[columns[entry]] -= values[entry] * own
        out[row] -= total


@helper
def solve_lower(lower: Lower, vector: Vector) -> None:
    """A row's sum stays in a register, where it does not wait for its own last store."""
    targets, sources, multipliers = lower
    row, total = NONE, 0.0
    for j in range(targets.size):
        if targets[j] != row:
            row, total = targets[j], vector[targets[j]]
        vector[targets[j]] = total = total - multipliers[j] * vector[sources[j]]


@helper
def multiply_lower(lower: Lower, vector: Vector) -> None:
    targets, sources, multipliers = lower
    row, total = NONE, 0.0
    for back in range(targets.size):
        j = uint64(targets.size - 1 - back)
        if targets[j] != row:
            row, total = targets[j], vector[targets[j]]
        vector[targets[j]] = total = total + multipliers[j] * vector[sources[j]]


@helper
def recover(lower: Lower, terms: Terms, y: Vector, dz: Vector, h_dz: Vector) -> None:
    """Write dz and H dz from a solution. Taking t from it avoids the cancellation in U'L'dz."""
    targets, sources, multipliers = lower
    lengths, rows, vectors, diagonal = terms
    for i in range(dz.size):
        dz[i], h_dz[i] = y[i], diagonal[i] * y[i]
    at = 0
    for k in range(lengths.size):
        t, own, values = y[dz.size + k], rows[at : at + lengths[k]], vectors[at:]
        for i in range(own.size):
            h_dz[own[i]] -= values[i] * t
        at += lengths[k]
    for back in range(targets.size):
        j = uint64(targets.size - 1 - back)
        dz[sources[j]] -= multipliers[j] * dz[targets[j]]
    multiply_lower(lower, h_dz)


class KKTMatrix:
    in_clique: Mask | None = None

    def __init__(self, A: Rows, P: Rows, n: int, cones: ConeProduct) -> None:
        self.m, self.n = m, n = cones.rows, n
        self.cones, pattern, entries = cones, cones.pattern, A.values.size
        targets, sources, vector_rows = pattern.targets, pattern.sources, pattern.rows
        self.size = n + m + pattern.signs.size
        self.diagonal, self.signs = np.zeros(self.size), np.empty(self.size, np.int8)
        # The sign of each pivot, and the rows whose diagonal is zero until it is regularized.
        self.signs[:n], self.signs[n : n + m] = 1, -1
        self.diagonal[n + m :] = self.signs[n + m :] = pattern.signs
        self.hollow, self.is_inequality = np.zeros((2, self.size), np.bool_)
        self.hollow[:n], self.hollow[n : n + m] = True, cones.equalities
        if cones.orthant:
            self.is_inequality[n:][cones.orthant.signed_rows()] = True

        segment_rows, bounds, columns = np.arange(n, n + m, dtype=INDEX), A.bounds, A.columns
        self._updates = np.empty((0, 3), INDEX)
        if targets.size:
            most = _bound_fill(bounds, targets, sources, np.zeros(m, np.int64))
            if entries + most + vector_rows.size + P.values.size >= 2**32:
                raise MemoryError("the KKT matrix would have more than 2^32 entries")
            segment_rows, bounds, columns = (
                np.concatenate((own, np.empty(room, INDEX)))
                for own, room in ((segment_rows, m), (bounds, m), (columns, most))
            )
            updates = np.empty((most, 3), INDEX)
            used, count = _plan_updates(
                targets, sources, bounds, segment_rows, columns, np.full(m, -1), np.full(n, -1), updates
            )
            segment_rows, bounds, columns = segment_rows[:used], bounds[: used + 1], columns[: bounds[used]]
            self._updates = updates[:count]
        self._first_vector = columns.size
        parts: list[tuple[Packed, ...]] = [(segment_rows, bounds, columns)]
        if vector_rows.size:
            ends = (columns.size + pattern.lengths.cumsum()).astype(INDEX)
            parts.append((np.arange(n + m, self.size, dtype=INDEX), ends, vector_rows + INDEX(n)))
        if P.values.size:
            rows = P.entry_rows()
            self._below, self._on_diagonal = P.columns < rows, P.columns == rows
            self.hollow[rows[self._on_diagonal]] = False
            if np.count_nonzero(self._below):
                ends = parts[-1][1][-1] + np.bincount(rows[self._below], minlength=n).cumsum()
                parts.append((np.arange(n, dtype=INDEX), ends.astype(INDEX), P.columns[self._below]))
        joined = [np.concatenate(own) for own in zip(*parts, strict=True)] if parts[1:] else parts[0]
        self.segment_rows, self.bounds, self.columns = joined
        self.values = np.zeros(self.columns.size)
        self.segments = Segments(self.segment_rows, self.bounds, self.columns, self.values)
        self.lower = Lower(targets, sources, cones.multipliers)
        self.terms = Terms(pattern.lengths, vector_rows, cones.vectors, cones.diagonal)
        self.load(A, P)

    def load(self, A: Rows, P: Rows) -> None:
        """Take new values on the same patterns."""
        self.values[: A.values.size] = A.values
        self._data = self.values[: self._first_vector]
        if self._updates.size:
            self._data[A.values.size :] = 0.0
            self._data = self._data.copy()
        if P.values.size:
            below = P.values[self._below]
            self.values[self.values.size - below.size :] = below
            self.diagonal[P.columns[self._on_diagonal]] = P.values[self._on_diagonal]

    def rows(self) -> Packed:
        """The row of every entry, to go with `columns`."""
        return np.repeat(self.segment_rows, self.bounds[1:] - self.bounds[:-1])

    def update(self) -> None:
        """Take the cones' current scaling."""
        cones = self.cones
        _write_values(
            self._updates,
            cones.multipliers,
            self._data,
            cones.vectors,
            cones.diagonal,
            self.diagonal[self.n :],
            self.values,
        )

    def amplification(self) -> Vector:
        """For each row, the factor by which L and L' enlarge a change of its diagonal."""
        squares = np.bincount(self.lower.sources + INDEX(self.n), self.cones.multipliers**2, self.size)
        return 1.0 + squares.astype(np.float64)
