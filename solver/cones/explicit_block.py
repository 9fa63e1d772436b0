"""A part of the KKT matrix that is given entry by entry, as the barrier cones give theirs.

Its unknowns are those of z, and then some of its own. The first of these are steps of s. They serve the rows
for which a cone knows the inverse W of H, and whose equation is then dz + W ds = -d_s.
"""

from ..compiling import Codes, Compiled, Indices, Vector, new_vector
from ..linalg.sparse import SparseRows


class ExplicitBlock(Compiled):
    # The entries off the diagonal, in segments as in QuasiDefinite.
    segments: SparseRows
    segment_rows: Indices
    # The rows of the problem whose steps of s are unknowns.
    step_rows: Indices
    # Of its own unknowns.
    signs: Codes
    diagonal: Vector
    # The unknowns that have a zero diagonal, and those that are weak.
    zero_diagonals: Indices
    weak: Indices

    def __init__(self, segments: SparseRows, segment_rows: Indices, step_rows: Indices, signs: Codes) -> None:
        self.segments = segments
        self.segment_rows = segment_rows
        self.step_rows = step_rows
        self.signs = signs
        self.diagonal = new_vector(signs.size)

    def subtract_product(self, solution: Vector, out: Vector) -> None:
        """Of the entries off the diagonal, in the rows of z."""
        segments = self.segments
        for segment in range(segments.height):
            row = self.segment_rows[segment]
            for entry in segments.entries(segment):
                column = segments.columns[entry]
                if column < out.size:
                    out[column] -= segments.values[entry] * solution[row]
                if row < out.size:
                    out[row] -= segments.values[entry] * solution[column]
