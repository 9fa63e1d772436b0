"""The problems of a batch, in compiled form."""

from .compiling import Compiled, Vector, compiled
from .form import Form
from .linalg.sparse import SparseRows


class Members(Compiled):
    # What they have in common. A is given by its columns.
    shared: Form
    columns: SparseRows

    def __init__(self, shared: Form, columns: SparseRows) -> None:
        self.shared = shared
        self.columns = columns

    def form_at(self, place: int, c: Vector, b: Vector, A: Vector, P: Vector) -> Form:
        """Without zeros, as in a Problem. Each vector has a row for each place, or is empty."""
        shared = self.shared
        return Form(
            _row(c, place, shared.c),
            _matrix(A, place, self.columns).transposed() if A.size else shared.A,
            _row(b, place, shared.b),
            _matrix(P, place, shared.P) if P.size else shared.P,
            shared.cones,
        )


@compiled
def _row(rows: Vector, place: int, shared: Vector) -> Vector:
    return rows[place * shared.size :][: shared.size].copy() if rows.size else shared


@compiled
def _matrix(rows: Vector, place: int, pattern: SparseRows) -> SparseRows:
    values = _row(rows, place, pattern.values)
    return SparseRows(pattern.width, pattern.starts, pattern.columns, values).without_zeros()
