"""The quasi-definite KKT matrix. Its pattern is built once, and an iteration only writes values.

The cones give H = L (D + U S U') L', where S is the diagonal matrix of the signs of their terms of rank one.
This is the paper's matrix K, augmented as in (24), in the unknowns (x, L'z, t):

    [ P       (L^-1 A)'  0 ]
    [ L^-1 A  -D         U ]
    [ 0       U'         S ]

The entries off the diagonal are stored in segments. A segment lies within one row, and a row may have
several. They are the rows of A, then what L^-1 adds to them, the columns of U, the ExplicitBlock and the rows
of P. The block's own unknowns come before t.
"""

from ..compiling import NONE, Compiled, Indices, Vector, compiled, new_indices, new_offsets, new_vector
from ..cones.explicit_block import ExplicitBlock
from ..cones.hessian import FactoredHessian
from ..cones.product import ConeProduct
from ..cones.rows import EQUALITY, INEQUALITY
from ..linalg.quasidefinite import QuasiDefinite
from ..linalg.sparse import MOST_ENTRIES, SparseRows
from ..linalg.vectors import filled, filled_indices, write_multiple

# Rows of curved cones with up to this many entries are eliminated first, and inequalities with up to two. A
# longer one, such as a second difference, would drown its variables' pivots in rounding once it is active.
_SHORT_CURVED_ROW = 6
_SHORT_INEQUALITY = 2
# Compiled code cannot raise. Where the entries are too many to index, asking for these gives a MemoryError.
_UNALLOCATABLE = MOST_ENTRIES << 20


class KKTPattern(Compiled):
    """It is built segment by segment."""

    segments: int
    starts: Indices
    segment_rows: Indices
    columns: Indices
    # L^-1 A, as a list of operations: an entry loses a multiplier times a source entry.
    updates: int
    updated_entries: Indices
    source_entries: Indices
    update_multipliers: Indices
    # Where the entries of U start, and those of P.
    first_vector_entry: int
    first_curvature_entry: int

    def __init__(self, A: SparseRows, P: SparseRows, hessian: FactoredHessian) -> None:
        most_updates = _count_updates(A, hessian)
        block = hessian.block.segments
        entries = (
            A.values.size + most_updates + hessian.vector_entries + block.values.size + P.values.size // 2
        )
        self.columns = new_indices(entries if entries <= MOST_ENTRIES else _UNALLOCATABLE)
        self.starts = new_indices(
            A.height + hessian.multiplier_count + hessian.vector_count + block.height + A.width + 1
        )
        self.segment_rows = new_indices(self.starts.size)
        self.updated_entries = new_indices(most_updates)
        self.source_entries = new_indices(most_updates)
        self.update_multipliers = new_indices(most_updates)

        self.segments = A.height
        self.starts[: A.height + 1] = A.starts
        self.columns[: A.columns.size] = A.columns
        for row in range(A.height):
            self.segment_rows[row] = A.width + row
        if hessian.multiplier_count:
            self._add_fill(A, hessian)
        self.first_vector_entry = self.starts[self.segments]
        self._add_vectors(A.width, A.height + hessian.block.signs.size, hessian)
        self._add_block(A.width, hessian.block)
        self.first_curvature_entry = self.starts[self.segments]
        self._add_curvature(P)

    def _close_segment(self, row: int, end: int) -> None:
        if end > self.starts[self.segments]:
            self.segment_rows[self.segments] = row
            self.segments += 1
            self.starts[self.segments] = end

    def _add_fill(self, A: SparseRows, hessian: FactoredHessian) -> None:
        starts = self.starts
        columns = self.columns
        targets = hessian.targets[: hessian.multiplier_count]
        fill_segments = filled_indices(A.height, NONE)
        # For each column, its entry in the last row that had one.
        places = filled_indices(A.width, NONE)
        end = starts[self.segments]
        for j in range(targets.size):
            target = targets[j]
            if j == 0 or target != targets[j - 1]:
                for entry in A.entries(target):
                    places[columns[entry]] = entry
            first_fill = starts[self.segments]
            for segment in (hessian.sources[j], fill_segments[hessian.sources[j]]):
                if segment == NONE:
                    continue
                for entry in range(starts[segment], starts[segment + 1]):
                    column = columns[entry]
                    if (
                        places[column] < first_fill
                        and not starts[target] <= places[column] < starts[target + 1]
                    ):
                        places[column] = end
                        columns[end] = column
                        end += 1
                    self.updated_entries[self.updates] = places[column]
                    self.source_entries[self.updates] = entry
                    self.update_multipliers[self.updates] = j
                    self.updates += 1
            if end > first_fill and (j + 1 == targets.size or targets[j + 1] != target):
                fill_segments[target] = self.segments
                self._close_segment(A.width + target, end)

    def _add_vectors(self, n: int, m: int, hessian: FactoredHessian) -> None:
        for vector in range(hessian.vector_count):
            end = self.starts[self.segments]
            for row in range(hessian.vector_starts[vector], hessian.vector_ends[vector]):
                self.columns[end] = n + row
                end += 1
            self._close_segment(n + m + vector, end)

    def _add_block(self, n: int, block: ExplicitBlock) -> None:
        for segment in range(block.segments.height):
            end = self.starts[self.segments]
            for entry in block.segments.entries(segment):
                self.columns[end] = n + block.segments.columns[entry]
                end += 1
            self._close_segment(n + block.segment_rows[segment], end)

    def _add_curvature(self, P: SparseRows) -> None:
        for row in range(P.height if P.values.size else 0):
            end = self.starts[self.segments]
            for entry in P.entries(row):
                if P.columns[entry] < row:
                    self.columns[end] = P.columns[entry]
                    end += 1
            self._close_segment(row, end)


@compiled
def _count_updates(A: SparseRows, hessian: FactoredHessian) -> int:
    """An upper bound, which also bounds the entries that L^-1 adds."""
    gained = new_offsets(A.height if hessian.multiplier_count else 0)
    total = 0
    for j in range(hessian.multiplier_count):
        source = hessian.sources[j]
        entries = A.row_length(source) + gained[source]
        gained[hessian.targets[j]] += entries
        total += entries
    return total


class KKTMatrix(QuasiDefinite):
    n: int
    m: int
    hessian: FactoredHessian
    pattern: KKTPattern
    # For each update, what A has in its entry.
    original_values: Vector

    def __init__(self, A: SparseRows, P: SparseRows, cones: ConeProduct) -> None:
        self.n = n = A.width
        self.m = m = A.height
        self.hessian = hessian = cones.hessian
        self.pattern = pattern = KKTPattern(A, P, hessian)
        first_vector = n + m + hessian.block.signs.size
        starts = pattern.starts[: pattern.segments + 1]
        values = new_vector(starts[pattern.segments])
        segments = SparseRows(first_vector + hessian.vector_count, starts, pattern.columns, values)
        QuasiDefinite.__init__(self, segments, pattern.segment_rows[: pattern.segments])
        self.original_values = new_vector(pattern.updates)

        self.term_count = self.size - n - m - hessian.block.step_rows.size
        self.signs[:n].fill(1)
        self.has_zero_diagonal[:n].fill(True)
        for row in range(m):
            kind = cones.rows.kinds[row]
            self.signs[n + row] = -1
            self.has_zero_diagonal[n + row] = kind == EQUALITY
            if kind != EQUALITY:
                self.short_lengths[n + row] = _SHORT_INEQUALITY if kind == INEQUALITY else _SHORT_CURVED_ROW
        for vector in range(hessian.vector_count):
            self.signs[first_vector + vector] = hessian.signs[vector]
            self.diagonal[first_vector + vector] = hessian.signs[vector]
        self._note_block(hessian.block)
        self.load(A, P)

    def _note_block(self, block: ExplicitBlock) -> None:
        """A row that it joins to another is not short, nor is one without a diagonal."""
        n = self.n
        self.signs[n + self.m :][: block.signs.size] = block.signs
        for row in block.weak:
            self.is_weak[n + row] = True
        for row in block.zero_diagonals:
            self.has_zero_diagonal[n + row] = True
            self.short_lengths[n + row] = NONE
        for segment in range(block.segments.height):
            row = block.segment_rows[segment]
            for entry in block.segments.entries(segment) if row < self.m else range(0):
                self.short_lengths[n + row] = self.short_lengths[n + block.segments.columns[entry]] = NONE

    def load(self, A: SparseRows, P: SparseRows) -> None:
        """Take new values on the same patterns."""
        pattern = self.pattern
        values = self.segments.values
        values[: A.values.size] = A.values
        for update in range(pattern.updates):
            entry = pattern.updated_entries[update]
            self.original_values[update] = A.values[entry] if entry < A.values.size else 0.0
        place = pattern.first_curvature_entry
        for row in range(P.height if P.values.size else 0):
            for entry in P.entries(row):
                if P.columns[entry] < row:
                    values[place] = P.values[entry]
                    place += 1
                elif P.columns[entry] == row:
                    self.diagonal[row] = P.values[entry]
                    self.has_zero_diagonal[row] = False

    def update(self) -> None:
        """Take the cones' current scaling."""
        pattern = self.pattern
        hessian = self.hessian
        values = self.segments.values
        write_multiple(self.diagonal[self.n : self.n + self.m], -1.0, hessian.diagonal)
        first_block_entry = pattern.first_vector_entry + hessian.vectors.size
        values[pattern.first_vector_entry : first_block_entry] = hessian.vectors
        values[first_block_entry : pattern.first_curvature_entry] = hessian.block.segments.values
        self.diagonal[self.n + self.m :][: hessian.block.diagonal.size] = hessian.block.diagonal
        for update in range(pattern.updates):
            values[pattern.updated_entries[update]] = self.original_values[update]
        for update in range(pattern.updates):
            multiplier = hessian.multipliers[pattern.update_multipliers[update]]
            values[pattern.updated_entries[update]] -= multiplier * values[pattern.source_entries[update]]

    def amplification(self) -> Vector:
        """For each row of A, the factor by which L and L' enlarge a change of its diagonal."""
        hessian = self.hessian
        factors = filled(self.m, 1.0)
        for j in range(hessian.multiplier_count):
            factors[hessian.sources[j]] += hessian.multipliers[j] * hessian.multipliers[j]
        return factors
