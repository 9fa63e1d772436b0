"""A symmetric quasi-definite matrix, and what every way to factor one offers."""

from abc import abstractmethod

from ..compiling import NONE, Codes, Compiled, Indices, Mask, Vector, new_codes, new_mask, new_vector
from .sparse import SparseRows


class QuasiDefinite(Compiled):
    """Its entries off the diagonal are given once, in segments that each lie within one row.

    Entries in one place are added.
    """

    size: int
    diagonal: Vector
    segments: SparseRows
    segment_rows: Indices
    signs: Codes  # of the pivots
    has_zero_diagonal: Mask  # until it is regularized
    # Whether a row's entries may be too small to give such a neighbour a pivot.
    is_weak: Mask
    # A row with up to this many entries may be eliminated before all others. No two such are neighbours.
    short_lengths: Codes
    # The last rows stand for terms of low rank. Eliminating one early would form a dense block.
    term_count: int

    def __init__(self, segments: SparseRows, segment_rows: Indices) -> None:
        self.size = segments.width
        self.segments = segments
        self.segment_rows = segment_rows
        self.diagonal = new_vector(self.size)
        self.signs = new_codes(self.size)
        self.has_zero_diagonal = new_mask(self.size)
        self.is_weak = new_mask(self.size)
        self.short_lengths = new_codes(self.size)
        self.short_lengths.fill(NONE)

    def subtract_off_diagonal_product(self, y: Vector, out: Vector) -> None:
        segments = self.segments
        for segment in range(segments.height):
            row = self.segment_rows[segment]
            y_row = y[row]
            total = 0.0
            for entry in segments.entries(segment):
                column = segments.columns[entry]
                value = segments.values[entry]
                total += value * y[column]
                out[column] -= value * y_row
            out[row] -= total


class Factorization(Compiled):
    """Vectors may have further entries, which are ignored."""

    # About how many solves take as long as a factorization, or 0 if that is not known.
    solves_per_factorization: float
    # The columns that it hands to BLAS.
    dense_order: int

    @abstractmethod
    def factor(self, regularization: Vector, static_share: float) -> None:
        """Factor the matrix's current values. A pivot that vanishes is replaced by its `regularization`.

        Every pivot is also enlarged by the `static_share` of that.
        """

    @abstractmethod
    def write_replaced_pivots(self, out: Vector) -> None:
        """The regularization where it has stood in for a pivot. Other entries are left as they are."""

    @abstractmethod
    def solve(self, rhs: Vector, out: Vector) -> None:
        """With the last factors."""

    def solve_pair(self, rhs: Vector, out: Vector, second_rhs: Vector, second_out: Vector) -> None:
        self.solve(rhs, out)
        self.solve(second_rhs, second_out)
