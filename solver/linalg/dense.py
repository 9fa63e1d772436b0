"""Dense symmetric matrices in compiled code.

A matrix of order k is a flat array by rows, of which a symmetric one fills the lower triangle. To Fortran
that is the upper triangle, and any other matrix is its transpose. A packed matrix is as in triangles.py.
"""

import math

from ..compiling import MATRIX_CONES, Compiled, Indices, Vector, compiled, inline, new_indices, new_vector
from ..compiling.scalars import log, sqrt
from . import blas, small
from .blas import LEFT, PLAIN, RIGHT, TRANSPOSED, UPPER, VALUES_ONLY, WITH_VECTORS
from .small import SMALL_ORDER
from .vectors import write_multiple

COMPILE_UNIT = MATRIX_CONES

ROOT_HALF = math.sqrt(0.5)
ROOT_TWO = math.sqrt(2.0)
# A loop over nonzeros beats a dense product if they are fewer than one entry in this many.
_SPARSE = 12
# One triangle of a product is made in strips of this many rows, and a transpose in tiles of this many.
_STRIP = 64
_TILE = 16
# LAPACK asks for this much workspace for each row, and Lanczos's method for the constant.
_SCRATCH_A_ROW = 70
_LEAST_SCRATCH = 256
# Numbers within this factor are of one order of size.
_ALIKE = 30.0


@inline
def packed_size(k: int) -> int:
    return k * (k + 1) // 2


@inline
def packed_diagonal(i: int) -> int:
    """The place of entry (i, i)."""
    return i * (i + 3) // 2


@inline
def order_of(packed_length: int) -> int:
    return int(sqrt(2.0 * packed_length))


@inline
def larger_index(place: int) -> int:
    """The row of the entry at this place of a packed matrix."""
    return int(0.5 * (sqrt(8.0 * place + 1.0) - 1.0))


@inline
def add_row(out: Vector, weight: float, row: Vector) -> None:
    for i in range(out.size):
        out[i] += weight * row[i]


@compiled
def unpack(packed: Vector, k: int, out: Vector) -> None:
    for i in range(k):
        source = packed[packed_size(i) :]
        for j in range(i):
            out[i * k + j] = ROOT_HALF * source[j]
        out[i * k + i] = source[i]


@compiled
def pack(matrix: Vector, k: int, out: Vector) -> None:
    for i in range(k):
        target = out[packed_size(i) :]
        for j in range(i):
            target[j] = ROOT_TWO * matrix[i * k + j]
        target[i] = matrix[i * k + i]


@compiled
def copy_lower(matrix: Vector, k: int, out: Vector) -> None:
    """With zeros above the diagonal."""
    for i in range(k):
        for j in range(k):
            out[i * k + j] = matrix[i * k + j] if j <= i else 0.0


@compiled
def transpose(matrix: Vector, k: int, out: Vector) -> None:
    for left in range(0, k, _TILE):
        for i in range(k):
            for j in range(left, min(left + _TILE, k)):
                out[j * k + i] = matrix[i * k + j]


@compiled
def mirror(matrix: Vector, k: int) -> None:
    """Copy the lower triangle to the upper one."""
    for left in range(0, k, _TILE):
        for i in range(left, k):
            for j in range(left, min(left + _TILE, i)):
                matrix[j * k + i] = matrix[i * k + j]


@compiled
def multiply(left: Vector, right: Vector, k: int, out: Vector) -> None:
    blas.gemm(PLAIN, PLAIN, k, k, k, 1.0, right, k, left, k, 0.0, out, k)


@compiled
def write_gram(matrix: Vector, k: int, weight: float, out: Vector) -> None:
    """out = weight M'M"""
    if k <= SMALL_ORDER:
        small.write_inner_products(matrix, matrix, k, weight, out)
    else:
        blas.syrk(UPPER, PLAIN, k, k, weight, matrix, k, 0.0, out, k)


@compiled
def divide_by_factor(matrix: Vector, k: int, factor: Vector) -> None:
    """Replace M by M L^-1, for a Cholesky factor L."""
    if k > SMALL_ORDER:
        blas.trsm(LEFT, UPPER, PLAIN, PLAIN, k, k, 1.0, factor, k, matrix, k)
        return
    for i in range(k):
        small.solve_with_transposed_factor(factor, k, matrix[i * k :])


@compiled
def log_determinant(factor: Vector, k: int) -> float:
    """From its Cholesky factor."""
    total = 0.0
    for i in range(k):
        total += log(factor[i * k + i])
    return 2.0 * total


class DenseWorkspace(Compiled):
    """Room for three matrices of up to a given order, and for LAPACK."""

    first: Vector
    second: Vector
    third: Vector
    scratch: Vector
    integers: Indices
    status: Indices

    def __init__(self, k: int) -> None:
        self.first = new_vector(k * k)
        self.second = new_vector(k * k)
        self.third = new_vector(k * k)
        self.scratch = new_vector(2 * k * k + _SCRATCH_A_ROW * k + _LEAST_SCRATCH)
        self.integers = new_indices(5 * k + 3)
        self.status = new_indices(1)

    def cholesky(self, matrix: Vector, k: int) -> bool:
        """Replace it by its factor. Return whether it is positive definite."""
        if k <= SMALL_ORDER:
            return small.cholesky(matrix, k)
        blas.potrf(UPPER, k, matrix, k, self.status)
        return self.status[0] == 0 and matrix[k * k - 1] < math.inf

    def write_inverse(self, factor: Vector, k: int, packed: Vector) -> None:
        """It spoils the first matrix."""
        if k <= SMALL_ORDER:
            inverse = self.scratch[: k * k]
            inverse.fill(0.0)
            for i in range(k):
                inverse[i * k + i] = 1.0
            divide_by_factor(inverse, k, factor)
            write_gram(inverse, k, 1.0, self.first)
        else:
            copy_lower(factor, k, self.first)
            blas.potri(UPPER, k, self.first, k, self.status)
        pack(self.first, k, packed)

    def multiply_factors(self, left: Vector, right: Vector, k: int) -> None:
        """Write left' right to the first matrix, for two Cholesky factors."""
        if k <= SMALL_ORDER:
            copy_lower(left, k, self.scratch)
            copy_lower(right, k, self.scratch[k * k :])
            small.write_inner_products(self.scratch, self.scratch[k * k :], k, 1.0, self.first)
        else:
            copy_lower(right, k, self.first)
            blas.trmm(RIGHT, UPPER, TRANSPOSED, PLAIN, k, k, 1.0, left, k, self.first, k)

    def diagonalize(self, matrix: Vector, k: int, eigenvalues: Vector, wants_vectors: bool) -> None:
        """The eigenvalues rise, and the matrix's rows become the eigenvectors. A failure leaves NaN."""
        if k <= SMALL_ORDER:
            mirror(matrix, k)
            if not small.diagonalize(matrix, k, eigenvalues, self.scratch):
                eigenvalues[:k].fill(math.nan)
            return
        job = WITH_VECTORS if wants_vectors else VALUES_ONLY
        room = self.scratch
        blas.syevd(
            job,
            UPPER,
            k,
            matrix,
            k,
            eigenvalues,
            room,
            room.size,
            self.integers,
            self.integers.size,
            self.status,
        )
        if self.status[0]:
            eigenvalues[:k].fill(math.nan)

    def compose(self, vectors: Vector, eigenvalues: Vector, packed: Vector) -> None:
        """The reverse of `diagonalize`. It spoils the first two matrices."""
        k = eigenvalues.size
        scaled = self.second
        for i in range(k):
            write_multiple(scaled[i * k : (i + 1) * k], eigenvalues[i], vectors[i * k :])
        blas.gemm(PLAIN, TRANSPOSED, k, k, k, 1.0, scaled, k, vectors, k, 0.0, self.first, k)
        pack(self.first, k, packed)

    def congruence(self, packed: Vector, k: int, M: Vector, is_rough: bool) -> None:
        """Write M'XM to the first matrix. It spoils the second.

        The errors in XM are harmless once multiplied by M, but one triangle of that product has others. So
        both triangles are averaged, unless a rough result will do.
        """
        XM = self.second
        if k <= SMALL_ORDER:
            unpack(packed, k, self.first)
            mirror(self.first, k)
            small.write_inner_products(self.first, M, k, 1.0, XM)
            small.write_inner_products(M, XM, k, 1.0, self.first)
            for i in range(k):
                for j in range(i):
                    self.first[i * k + j] = 0.5 * (self.first[i * k + j] + self.first[j * k + i])
            return
        self._multiply_packed(packed, k, M, XM)
        if not is_rough:
            blas.syr2k(UPPER, PLAIN, k, k, 0.5, XM, k, M, k, 0.0, self.first, k)
            return
        for top in range(0, k, _STRIP):
            end = min(top + _STRIP, k)
            blas.gemm(
                PLAIN, TRANSPOSED, end, end - top, k, 1.0, XM, k, M[top:], k, 0.0, self.first[top * k :], k
            )

    def _multiply_packed(self, packed: Vector, k: int, M: Vector, out: Vector) -> None:
        nonzeros = 0
        for place in range(packed_size(k)):
            nonzeros += packed[place] != 0.0
        if 2 * _SPARSE * nonzeros >= k * k:
            unpack(packed, k, self.first)
            mirror(self.first, k)
            multiply(self.first, M, k, out)
            return
        out[: k * k].fill(0.0)
        for i in range(k):
            row = packed[packed_size(i) :]
            for j in range(i + 1):
                if row[j] != 0.0:
                    weight = row[j] * (0.5 if i == j else ROOT_HALF)
                    add_row(out[i * k : (i + 1) * k], weight, M[j * k :])
                    add_row(out[j * k : (j + 1) * k], weight, M[i * k :])


@compiled
def clip_eigenvalues(packed: Vector) -> None:
    """If some are negative, those and the positive ones of their order of size become zero."""
    k = order_of(packed.size)
    work = DenseWorkspace(k)
    eigenvalues = new_vector(k)
    unpack(packed, k, work.third)
    work.diagonalize(work.third, k, eigenvalues, True)
    limit = -_ALIKE * eigenvalues[0]
    if limit > 0.0:
        for i in range(k):
            eigenvalues[i] = eigenvalues[i] if eigenvalues[i] > limit else 0.0
        work.compose(work.third, eigenvalues, packed)
