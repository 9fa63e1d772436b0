"""The cone of positive semidefinite matrices. It is its own dual, and has the barrier -ln det.

Its G is the congruence of nesterov_todd.py, with no further terms.
"""

import math

from ..compiling import MATRIX_CONES, Vector, inline
from ..compiling.scalars import sqrt
from ..inputs import whole_number
from ..linalg.dense import mirror, pack, unpack, write_gram
from ..linalg.lanczos import shrinking_rate
from ..linalg.triangles import triangle
from .base import Cone, Layout
from .batch import Neighbourhood, Pair
from .matrix_batch import MatrixBatch, write_uneven_diagonals
from .nesterov_todd import NesterovTodd
from .rows import INEQUALITY, SEMIDEFINITE, ConeRows
from .symmetries import Symmetries

COMPILE_UNIT = MATRIX_CONES

# Up to this order, a Cholesky factor that shows a step to be safe is cheaper than its exact length.
_SMALL_ORDER = 40
# Near the boundary the next steps would be short, so a short step leaves up to this share of the way.
_MARGIN = 0.2


class Semidefinite(Cone):
    """A symmetric matrix of this order with no negative eigenvalue, in order (order + 1) / 2 rows.

    The rows are its upper triangle by columns, with the entries off the diagonal times sqrt(2), as `svec`
    makes them.
    """

    def __init__(self, order: int) -> None:
        self.order = whole_number("Semidefinite: order", order, 0)

    @property
    def dim(self) -> int:  # type: ignore[override]
        return int(triangle(self.order))

    def layout(self) -> Layout:
        return (SEMIDEFINITE, 1, self.dim, 0, 0) if self.order > 1 else (INEQUALITY, 1, self.order, 0, 1)


@inline
def _short_of(reach: float) -> float:
    return reach * (1.0 - _MARGIN * max(1.0 - reach, 0.0))


class SemidefiniteBatch(MatrixBatch):
    scaling: NesterovTodd

    def __init__(self, rows: ConeRows, kind: int) -> None:
        MatrixBatch.__init__(self, rows, kind, 0, 0)
        self.degree = self.spectrum_starts[self.cones.count]
        self.scaling = NesterovTodd(self)

    def write_centre(self, log_sizes: Vector, point: Pair) -> None:
        for row in range(self.first_row, self.end_row):
            point.s[row] = point.z[row] = self.rows.is_signed[row]

    def evaluate_point(self, point: Pair, neighbourhood: Neighbourhood, mu: float) -> float:
        """The shadows are costly, so they wait for `scale_primal_dual` or `complete_shadows`."""
        for cone in range(self.cones.count):
            if not self.scaling.factor(self, cone, point):
                return 0.0
        return math.inf

    def complete_shadows(self, point: Pair) -> None:
        self._write_inverses(self.scaling.x_factors, self.y_of(self.shadows))
        self._write_inverses(self.scaling.y_factors, self.x_of(self.shadows))

    def _write_inverses(self, factors: Vector, out: Vector) -> None:
        for cone in range(self.cones.count):
            self.work.write_inverse(
                self.square_of(cone, factors), self.orders[cone], self.matrix_of(cone, out)
            )

    def scale_primal_dual(self, point: Pair) -> None:
        for cone in range(self.cones.count):
            self.scaling.diagonalize(self, cone)
            self.scaling.write_scaling(self, cone)
        self._write_inverses(self.scaling.x_factors, self.y_of(self.shadows))

    def write_correction(self, point: Pair, affine: Pair) -> None:
        self.predict(point, affine, 1.0)

    def predict(self, point: Pair, affine: Pair, step: float) -> float:
        """With D = Q dX Q', the step of Y is -diag(l) - D in that basis, so the system need not form it."""
        work = self.work
        rate = 1.0
        for cone in range(self.cones.count):
            k = self.orders[cone]
            eigenvalues = self.spectrum_of(cone, self.scaling.eigenvalues)
            eta = self.matrix_of(cone, self.eta)
            D = self.to_basis(cone, self.matrix_of(cone, self.x_of(affine)))
            mirror(D, k)
            product = work.second
            write_gram(D, k, 2.0, product)
            inverse_roots = work.scratch
            for i in range(k):
                inverse_roots[i] = 1.0 / sqrt(eigenvalues[i])
                for j in range(i + 1):
                    product[i * k + j] = -D[i * k + j] - product[i * k + j] / (
                        eigenvalues[i] + eigenvalues[j]
                    )
                    D[i * k + j] *= inverse_roots[i] * inverse_roots[j]
            pack(product, k, eta)
            pack(D, k, work.third)
            rate = max(rate, shrinking_rate(work, eta[:0], work.third, k, rate))
            self.from_basis(cone, eta)
        return min(step, _short_of(1.0 / rate))

    def longest_step(self, point: Pair, direction: Pair, step: float) -> float:
        reach = self._reach(self.scaling.x_factors, self.x_of(point), self.x_of(direction), step)
        reach = self._reach(self.scaling.y_factors, self.y_of(point), self.y_of(direction), reach)
        return _short_of(reach) if reach < step else step

    def _reach(self, factors: Vector, vector: Vector, change: Vector, step: float) -> float:
        work = self.work
        for cone in range(self.cones.count):
            k = self.orders[cone]
            matrix = self.matrix_of(cone, vector)
            direction = self.matrix_of(cone, change)
            if k <= _SMALL_ORDER:
                for i in range(matrix.size):
                    work.second[i] = matrix[i] + step * direction[i]
                unpack(work.second, k, work.first)
                if work.cholesky(work.first, k):
                    continue
            rate = shrinking_rate(work, self.square_of(cone, factors), direction, k, 1.0 / step)
            step = 1.0 / rate if rate * step > 1.0 else step
        return step

    def add_symmetries(self, symmetries: Symmetries) -> None:
        for cone in range(self.cones.count):
            symmetries.share_size(self.cones.starts[cone], self.cones.ends[cone])

    def write_uneven_sizes(self, log_sizes: Vector, out: Vector) -> None:
        write_uneven_diagonals(self, log_sizes, out)
