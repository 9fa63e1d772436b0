"""The paper's factorization: qdldl, with its own ordering and static regularization."""

from contextlib import AbstractContextManager, nullcontext

import numpy as np
import scipy.sparse as sp

from ..compiling.jit import Table, Vector
from .backend import Matrix

# The multiples of the floors that rows get, since no pivot is ever replaced. P may be singular.
_HOLLOW, _WITH_A_DIAGONAL = 10.0, 1e-2


class QdldlFactor:
    """qdldl is silent on a zero pivot. The Newton system notices, since it checks every residual."""

    solves_per_factorization = 0.0

    def __init__(self, matrix: Matrix) -> None:
        import qdldl  # only this choice of factorization pays for the import

        self._matrix = matrix
        self.threads: AbstractContextManager[None] = nullcontext()
        nodes = np.arange(matrix.size)
        rows, columns = np.concatenate((matrix.columns, nodes)), np.concatenate((matrix.rows(), nodes))
        # An entry may be given several times, and on either side of the diagonal.
        keys = np.maximum(rows, columns) * matrix.size + np.minimum(rows, columns)
        distinct, self._places = np.unique(keys, return_inverse=True)
        columns, rows = np.divmod(distinct, matrix.size)
        self._upper = sp.csc_matrix((np.ones(rows.size), (rows, columns)), shape=(matrix.size,) * 2)
        self._write(np.zeros_like(matrix.values), matrix.signs.astype(float))
        self._solver = qdldl.Solver(self._upper, upper=True)

    def _write(self, values: Vector, diagonal: Vector) -> None:
        self._upper.data[:] = np.bincount(self._places, np.concatenate((values, diagonal)))

    def factor(self, floors: Vector, static: float) -> None:
        matrix = self._matrix
        self._used = floors * np.where(matrix.hollow, _HOLLOW, _WITH_A_DIAGONAL * (matrix.signs > 0.0))
        self._write(matrix.values, matrix.diagonal + matrix.signs * (self._used + static * floors))
        self._solver.update(self._upper, upper=True)

    def floors_used(self) -> Vector:
        return self._used

    def solve(self, rhs: Table, out: Table) -> None:
        for given, solved in zip(rhs, out, strict=True):
            solved[: self._matrix.size] = self._solver.solve(given[: self._matrix.size])
