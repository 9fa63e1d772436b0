"""What complementarity asks of a derivative (ds, dz) at the solution itself, where mu is zero.

The Newton system asks for ds + H dz = 0. That is off by mu over the square of the smallest slack or
multiplier, which is much for a constraint that is barely active.
"""

from ..compiling import DERIVATIVES, Codes, Compiled, Vector, appended, inline, new_codes, new_vector
from ..cones.rows import AS_VARIABLE, EQUALITY, INEQUALITY, SEMIDEFINITE, ConeRows
from ..kkt.embedding import Point
from ..linalg.dense import DenseWorkspace, order_of, pack, packed_diagonal, transpose, unpack
from ..linalg.vectors import add_multiple, dot, write_multiple

COMPILE_UNIT = DERIVATIVES

# The states of a cone. At a kink both s and z vanish, or one does so slowly, and H stands as it is.
_KINK, _INACTIVE, _AT_APEX, _ON_BOUNDARY = range(4)
# The affine step leaves almost nothing of what vanishes at the solution, and half of it at a kink.
VANISHING = 0.1
_STAYING = 1.0 - VANISHING


class MatrixPair(Compiled):
    """Semidefinite S and Z share their eigenvectors. In those, (z_i + z_j) dS_ij + (s_i + s_j) dZ_ij = 0."""

    start: int
    order: int
    work: DenseWorkspace
    # The eigenvectors as rows and as columns.
    rows: Vector
    columns: Vector
    # The share of each packed entry of dS - dZ that falls to dS.
    shares: Vector

    def __init__(self, start: int, end: int, point: Point, limit: Point, work: DenseWorkspace) -> None:
        self.start = start
        self.order = k = order_of(end - start)
        self.work = work
        self.rows = new_vector(k * k)
        self.columns = new_vector(k * k)
        self.shares = packed = limit.s[start:end].copy()
        add_multiple(packed, -1.0, limit.z[start:end])
        unpack(packed, k, self.rows)
        work.diagonalize(self.rows, k, new_vector(k), True)
        transpose(self.rows, k, self.columns)
        s = self._eigenvalues(point.s, limit.s)
        z = self._eigenvalues(point.z, limit.z)
        for i in range(k):
            for j in range(i + 1):
                self.shares[packed_diagonal(i) - i + j] = (s[i] + s[j]) / (s[i] + s[j] + z[i] + z[j])

    def _eigenvalues(self, on_path: Vector, in_limit: Vector) -> Vector:
        """Those that vanish are exactly zero."""
        k = self.order
        eigenvalues = new_vector(k)
        work = self.work
        work.congruence(on_path[self.start :], k, self.columns, True)
        for i in range(k):
            eigenvalues[i] = work.first[i * k + i]
        work.congruence(in_limit[self.start :], k, self.columns, True)
        for i in range(k):
            left = work.first[i * k + i]
            eigenvalues[i] = left if left > VANISHING * eigenvalues[i] else 0.0
        return eigenvalues

    def _weighted(self, packed: Vector, is_whole: bool) -> Vector:
        """Its entries in the eigenvectors times their shares, or only those whose share is whole."""
        k = self.order
        work = self.work
        part = new_vector(self.shares.size)
        work.congruence(packed, k, self.columns, True)
        pack(work.first, k, part)
        for i in range(part.size):
            part[i] *= self.shares[i] == 1.0 if is_whole else self.shares[i]
        work.congruence(part, k, self.rows, True)
        pack(work.first, k, part)
        return part

    def impose_on(self, change: Point) -> None:
        """It keeps dS - dZ."""
        ds = change.s[self.start :][: self.shares.size]
        dz = change.z[self.start :][: self.shares.size]
        add_multiple(ds, -1.0, dz)
        write_multiple(dz, -1.0, ds)
        ds[:] = self._weighted(ds, False)
        add_multiple(dz, 1.0, ds)

    def remove_slack_from(self, rows: Vector) -> None:
        own = rows[self.start :][: self.shares.size]
        add_multiple(own, -1.0, self._weighted(own, True))


class Complementarity(Compiled):
    cones: ConeRows
    limit: Point
    # In the first row of each cone that is not semidefinite.
    states: Codes
    matrices: list[MatrixPair]

    def __init__(self, cones: ConeRows, largest_order: int, point: Point, limit: Point) -> None:
        """The point is on the central path, and its affine step ends at the limit. Both have tau = 1."""
        self.cones = cones
        self.limit = limit
        self.states = new_codes(cones.size)
        work = DenseWorkspace(largest_order) if largest_order else None
        start = 0
        while start < cones.size:
            end = cones.end_of_cone(start)
            if cones.kinds[start] % AS_VARIABLE == SEMIDEFINITE and work:
                self.matrices = appended(self.matrices, MatrixPair(start, end, point, limit, work))
            elif cones.kinds[start] != EQUALITY:
                of_s = _share_left(point.s[start:end], limit.s[start:end])
                of_z = _share_left(point.z[start:end], limit.z[start:end])
                if min(of_s, of_z) < VANISHING:
                    self.states[start] = _AT_APEX if of_s < of_z else _INACTIVE
                elif min(of_s, of_z) > _STAYING and cones.kinds[start] != INEQUALITY:
                    self.states[start] = _ON_BOUNDARY
            start = end

    def impose_on(self, change: Point) -> None:
        for start in range(self.cones.size):
            if self.states[start] != _KINK:
                rows = slice(start, self.cones.end_of_cone(start))
                if self.states[start] == _ON_BOUNDARY:
                    _remove_part_along(self.limit.z[rows], change.s[rows])
                    _remove_part_along(self.limit.s[rows], change.z[rows])
                else:
                    (change.z if self.states[start] == _INACTIVE else change.s)[rows].fill(0.0)
        for pair in self.matrices:
            pair.impose_on(change)

    def remove_slack_from(self, rows: Vector) -> None:
        """Take from a change of b what s can take up by itself."""
        for start in range(self.cones.size):
            if self.states[start] == _INACTIVE:
                rows[start : self.cones.end_of_cone(start)].fill(0.0)
            elif self.states[start] == _ON_BOUNDARY:
                own = slice(start, self.cones.end_of_cone(start))
                _remove_part_along(self.limit.s[own], rows[own])
        for pair in self.matrices:
            pair.remove_slack_from(rows)


@inline
def _share_left(vector: Vector, limit: Vector) -> float:
    return dot(vector, limit) / dot(vector, vector)


@inline
def _remove_part_along(normal: Vector, change: Vector) -> None:
    add_multiple(change, -dot(normal, change) / dot(normal, normal), normal)
