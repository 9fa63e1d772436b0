"""Nesterov and Todd's scaling of two positive definite matrices: the V with V X V = Y.

With X = LL' and L'YL = U diag(l)^2 U', the basis Q = diag(l)^(1/2) U' L^-1 gives V = Q'Q, and turns both X
and Y into diag(l) (Todd, Toh and Tütüncü, 1998).
"""

from ..compiling import MATRIX_CONES, Compiled, Vector
from ..compiling.scalars import sqrt
from ..linalg.dense import divide_by_factor, mirror, transpose, unpack, write_gram
from ..linalg.vectors import write_multiple
from .batch import Pair
from .matrix_batch import MatrixBatch

COMPILE_UNIT = MATRIX_CONES

# An eigenvalue below this share of the largest is lost in its rounding.
_ROUNDING = 1e-16


class NesterovTodd(Compiled):
    """It writes the bases and the congruences of a batch, which each method is given."""

    x_factors: Vector
    y_factors: Vector
    eigenvalues: Vector  # l

    def __init__(self, batch: MatrixBatch) -> None:
        self.x_factors = batch.new_squares()
        self.y_factors = batch.new_squares()
        self.eigenvalues = batch.new_spectra()
        batch.congruences = batch.new_squares()

    def factor(self, batch: MatrixBatch, cone: int, point: Pair) -> bool:
        """Return whether both matrices are positive definite."""
        k = batch.orders[cone]
        x_factor = batch.square_of(cone, self.x_factors)
        y_factor = batch.square_of(cone, self.y_factors)
        unpack(batch.matrix_of(cone, batch.x_of(point)), k, x_factor)
        unpack(batch.matrix_of(cone, batch.y_of(point)), k, y_factor)
        return batch.work.cholesky(x_factor, k) and batch.work.cholesky(y_factor, k)

    def diagonalize(self, batch: MatrixBatch, cone: int) -> None:
        """Find l, and leave U' in the place of the basis."""
        eigenvalues = batch.spectrum_of(cone, self.eigenvalues)
        self._decompose(batch, cone, batch.square_of(cone, batch.bases), eigenvalues, True)
        for i in range(eigenvalues.size):
            eigenvalues[i] = sqrt(eigenvalues[i])

    def write_product_spectrum(self, batch: MatrixBatch, cone: int, out: Vector) -> None:
        """The eigenvalues of XY. The scaling stays as it is."""
        self._decompose(batch, cone, batch.work.second, out, False)

    def _decompose(
        self, batch: MatrixBatch, cone: int, matrix: Vector, eigenvalues: Vector, wants_vectors: bool
    ) -> None:
        """L'YL is formed in `matrix`."""
        k = batch.orders[cone]
        batch.work.multiply_factors(
            batch.square_of(cone, self.y_factors), batch.square_of(cone, self.x_factors), k
        )
        write_gram(batch.work.first, k, 1.0, matrix)
        batch.work.diagonalize(matrix, k, eigenvalues, wants_vectors)
        least = _ROUNDING * eigenvalues[k - 1]
        for i in range(k):
            eigenvalues[i] = max(eigenvalues[i], least)

    def write_scaling(self, batch: MatrixBatch, cone: int) -> None:
        """Once, after `diagonalize`."""
        k = batch.orders[cone]
        basis = batch.square_of(cone, batch.bases)
        V = batch.square_of(cone, batch.congruences)
        eigenvalues = batch.spectrum_of(cone, self.eigenvalues)
        divide_by_factor(basis, k, batch.square_of(cone, self.x_factors))
        for i in range(k):
            row = basis[i * k : (i + 1) * k]
            write_multiple(row, sqrt(eigenvalues[i]), row)
        transpose(basis, k, batch.square_of(cone, batch.transposed_bases))
        write_gram(basis, k, 1.0, V)
        mirror(V, k)
