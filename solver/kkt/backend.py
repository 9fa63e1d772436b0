"""What a factorization needs of a matrix, and what it offers."""

from contextlib import AbstractContextManager
from typing import Protocol

from ..compiling.jit import Codes, Mask, Packed, Table, Vector
from .matrix import Segments


class Matrix(Protocol):
    """As in KKTMatrix. The nodes `in_clique` are neighbours of others of their own kind."""

    n: int
    m: int
    size: int
    segments: Segments
    columns: Packed
    values: Vector
    diagonal: Vector
    signs: Codes
    hollow: Mask
    is_inequality: Mask
    in_clique: Mask | None

    def rows(self) -> Packed: ...


class Backend(Protocol):
    threads: AbstractContextManager[None]
    # About how many solves take as long as a factorization, or 0 if that is not known.
    solves_per_factorization: float

    def factor(self, floors: Vector, static: float) -> None:
        """Factor the matrix's current values, with every pivot enlarged by `static` times its floor."""

    def floors_used(self) -> Vector:
        """The floors that stand in for pivots, and zero for the other rows."""

    def solve(self, rhs: Table, out: Table) -> None:
        """Solve for each row of `out`. Any further entries of a row are ignored."""
