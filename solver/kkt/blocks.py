"""The KKT matrix with its semidefinite blocks eliminated, and the factorization of what remains.

The rows of an LMI leave T'VT on the variables that they touch, where T is their part of A. A matrix variable
goes together with its rows, and leaves -T'VT on the linear rows that touch it. V stands for X -> VXV.
"""

from collections.abc import Callable

import numpy as np

from ..compiling.blas import Threads
from ..compiling.jit import INDEX, Indices, Mask, Packed, Table, Vector
from ..compiling.vectors import accumulate, dot, largest
from ..cones.base import ranges
from ..cones.semidefinite import InequalityBatch
from ..data.rows import Rows, add_product, add_transposed
from .backend import Backend
from .matrix import KKTMatrix, Segments
from .memory import require
from .schur import Complement, add_complement

# For each entry of a clique, in the graph, the maps between the orders, and the factor.
_BYTES_AN_ENTRY = 64
# A clique's pivots are true ones, and may be far smaller than the floor of a row that has none.
_CLIQUE_FLOOR = 1e-15


class _Eliminated:
    """One batch. Its part of a solution is V(Ty + p) + q, where p and q come from the right-hand side."""

    def __init__(
        self, batch: InequalityBatch, matrix: KKTMatrix, entry_rows: Packed, labels: Indices
    ) -> None:
        """`labels` numbers the nodes that remain. A matrix variable's are the last of x."""
        self._batch, self._matrix, self._sign = batch, matrix, -1.0 if batch.is_variable else 1.0
        self._rows = slice(matrix.n + batch.rows.start, matrix.n + batch.rows.stop)
        size, columns = self._rows.stop - self._rows.start, matrix.columns.astype(np.int64)
        self._variables = slice(matrix.n - size, matrix.n)
        is_own = (entry_rows >= self._rows.start) & (entry_rows < self._rows.stop)
        if batch.is_variable:
            self._diagonal = np.flatnonzero(is_own)
            sources = np.flatnonzero((columns >= self._variables.start) & (columns < matrix.n) & ~is_own)
            self._sources = sources[np.argsort(columns[sources], kind="stable")]
            rows, nodes = columns[self._sources] - self._variables.start, labels[entry_rows[self._sources]]
        else:
            self._sources = np.flatnonzero(is_own)
            rows, nodes = (
                entry_rows[self._sources].astype(np.int64) - self._rows.start,
                labels[columns[self._sources]],
            )
        self._T = Rows(
            rows.searchsorted(np.arange(size + 1)).astype(INDEX), nodes.astype(INDEX), np.zeros(rows.size)
        )
        self._entry_rows, self.complement = rows, Complement(batch.blocks, rows, nodes)
        self._known, self._image, self._work = np.zeros((3, size))
        self._is_known = False

    def load(self) -> None:
        """Take the values of A."""
        values = np.take(self._matrix.values, self._sources, out=self._T.values)
        if self._batch.is_variable:
            self._scales = 1.0 / self._matrix.values[self._diagonal]
            values *= -self._scales[self._entry_rows]
        self.complement.load(values)

    def add_to(self, diagonal: Vector, below: Vector) -> None:
        add_complement(
            self._batch.blocks, self._batch.work, self.complement.plan, self._sign, diagonal, below
        )
        self._is_known = False

    def condense(self, rhs: Vector, reduced: Vector, out: Vector) -> None:
        """It leaves p and q in `out`."""
        p = out[self._rows]
        if self._batch.is_variable:
            np.multiply(rhs[self._variables], self._scales, out=p)
            np.multiply(rhs[self._rows], self._scales, out=out[self._variables])
            add_transposed(*self._T, 1.0, rhs[self._rows], reduced)
        else:
            np.negative(rhs[self._rows], out=p)
        if factor := self._multiple(p):
            add_transposed(*self._T, -self._sign * factor, self._image, reduced)

    def _multiple(self, p: Vector) -> float:
        """Vp is this multiple of `_image`. Within an iteration, most p are multiples of one residual."""
        if not (size := largest(p)):
            return 0.0
        if self._is_known:
            factor, self._work[:] = dot(p, self._known) / dot(self._known, self._known), p
            accumulate(self._work, -factor, self._known)
            if largest(self._work) <= 1e-14 * size:
                return factor
        np.divide(p, size, out=self._known)
        self._batch.apply(self._known, self._image)
        self._is_known = True
        return size

    def expand(self, reduced: Vector, out: Vector) -> None:
        add_product(*self._T, 1.0, reduced, out[self._rows])

    def finish(self, y: Vector) -> None:
        if self._batch.is_variable:
            self._batch.apply(y[self._rows], self._work)
            y[self._variables] += self._work * self._scales
        else:
            self._batch.apply(y[self._rows], y[self._rows])

    def pull_back(self, row: Vector) -> None:
        if self._batch.is_variable:
            accumulate(row[self._rows], self._multiple(row[self._variables] * self._scales), self._image)
        else:
            np.multiply(self._multiple(row[self._rows]), self._image, out=row[self._rows])


class Reduced:
    """What a back end needs of a KKTMatrix, for the entries that remain and then those of the cliques."""

    def __init__(
        self,
        matrix: KKTMatrix,
        nodes: Indices,
        rows: Indices,
        columns: Indices,
        members: Indices,
        sizes: Indices,
    ) -> None:
        self.size, self.signs, self.hollow = nodes.size, matrix.signs[nodes], matrix.hollow[nodes]
        self.is_inequality = matrix.is_inequality[nodes]
        self.n, inequalities_end = nodes.searchsorted((matrix.n, matrix.n + matrix.m)).tolist()
        self.m, self.diagonal = inequalities_end - self.n, np.zeros(nodes.size)
        self.in_clique: Mask | None = np.bincount(members, minlength=nodes.size) > 0
        self.hollow[members] = False
        firsts = (sizes.cumsum() - sizes).repeat(sizes)
        lengths = np.arange(members.size) - firsts
        heads = np.flatnonzero(np.diff(rows, prepend=-1))
        self.segment_rows = np.r_[rows[heads], members].astype(INDEX)
        self.bounds = np.r_[heads, rows.size, rows.size + lengths.cumsum()].astype(INDEX)
        self.columns = np.concatenate(
            (columns.astype(INDEX), members.astype(INDEX)[ranges(firsts, firsts + lengths)])
        )
        self.values = np.zeros(self.columns.size)
        self.segments = Segments(self.segment_rows, self.bounds, self.columns, self.values)

    def rows(self) -> Packed:
        return np.repeat(self.segment_rows, np.diff(self.bounds))


class BlockElimination:
    """A back end that hands the reduced matrix to another."""

    solves_per_factorization = 0.0

    def __init__(
        self,
        matrix: KKTMatrix,
        batches: list[InequalityBatch],
        threads: int,
        make: Callable[[Reduced], Backend],
    ) -> None:
        remains = ~eliminated_nodes(matrix, batches)
        self._matrix, self._nodes, self.threads = matrix, np.flatnonzero(remains), Threads(threads)
        labels, rows = np.where(remains, remains.cumsum() - 1, -1), matrix.rows()
        self._parts = [_Eliminated(batch, matrix, rows, labels) for batch in batches]
        cliques = [part.complement for part in self._parts]
        areas = [int(own.sizes @ (own.sizes - 1)) // 2 for own in cliques]
        require(sum(areas), sum(areas), _BYTES_AN_ENTRY * sum(areas))
        self._kept = np.flatnonzero(remains[rows] & remains[matrix.columns])
        self._firsts = self._kept.size + np.cumsum([0, *areas[:-1]])
        members, sizes = (
            np.concatenate([own.members for own in cliques]),
            np.concatenate([own.sizes for own in cliques]),
        )
        kept = labels[rows[self._kept]], labels[matrix.columns[self._kept]]
        self._reduced = Reduced(matrix, self._nodes, *kept, members, sizes)
        self._inner, self._in_clique = make(self._reduced), np.asarray(self._reduced.in_clique)
        self._sides = np.empty((2, 2, self._nodes.size))

    def load(self) -> None:
        for part in self._parts:
            part.load()

    def factor(self, floors: Vector, static: float) -> None:
        reduced, kept = self._reduced, self._kept
        reduced.diagonal[:] = self._matrix.diagonal[self._nodes]
        reduced.values[: kept.size], reduced.values[kept.size :] = self._matrix.values[kept], 0.0
        for part, first in zip(self._parts, self._firsts, strict=True):
            part.add_to(reduced.diagonal, reduced.values[first:])
        own = np.where(self._in_clique, _CLIQUE_FLOOR * np.abs(reduced.diagonal), floors[self._nodes])
        self._inner.factor(own, static)

    def floors_used(self) -> Vector:
        used = np.zeros(self._matrix.size)
        used[self._nodes] = self._inner.floors_used()
        return used

    def solve(self, rhs: Table, out: Table) -> None:
        """The last product with V is left to `finish`, so that a sum of solutions needs only one."""
        given, solved = self._sides[:, : len(rhs)]
        for side in range(len(rhs)):
            rhs[side].take(self._nodes, out=given[side])
            for part in self._parts:
                part.condense(rhs[side], given[side], out[side])
        self._inner.solve(given, solved)
        for side in range(len(rhs)):
            out[side][self._nodes] = solved[side]
            for part in self._parts:
                part.expand(solved[side], out[side])

    def finish(self, y: Vector) -> None:
        for part in self._parts:
            part.finish(y)

    def pull_back(self, row: Vector) -> None:
        """Change it so that its product with an unfinished solution is what it was with the finished one."""
        for part in self._parts:
            part.pull_back(row)


def eliminated_nodes(matrix: KKTMatrix, batches: list[InequalityBatch]) -> Mask:
    """A mask of the blocks' rows, and of the matrix variables."""
    marked = np.zeros(matrix.size, np.bool_)
    for batch in batches:
        marked[matrix.n + batch.rows.start : matrix.n + batch.rows.stop] = True
        if batch.is_variable:
            marked[matrix.n - (batch.rows.stop - batch.rows.start) : matrix.n] = True
    return marked
