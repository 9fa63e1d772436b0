"""How much the pivots of the KKT matrix are enlarged.

Dynamic regularization replaces a pivot that is zero or has cancelled. Static regularization adds to every
pivot, so that less cancels, and is only used once a factorization has proved poor.
"""

from ..compiling import Compiled, Vector, new_vector
from ..linalg.quasidefinite import Factorization
from ..linalg.vectors import add_multiple
from .embedding import Point, Residuals
from .matrix import KKTMatrix

# What stands in for a pivot, in a row whose terms are as large as its unknown.
_DYNAMIC = 1e-9
# The static amount, as a share of the dynamic one, for each unit of a strength above 1.
_STATIC_SHARE = 1e-4


class Regularization(Compiled):
    matrix: KKTMatrix
    # Below 1 it lowers the dynamic amounts. Above 1 it sets the static share.
    strength: float
    amounts: Vector
    static_share: float

    def __init__(self, matrix: KKTMatrix) -> None:
        self.matrix = matrix
        self.strength = 1.0
        self.amounts = new_vector(matrix.size)

    def update(self, point: Point, residuals: Residuals) -> None:
        """An amount times its unknown is an error in its row, so it shrinks as the unknown grows."""
        level = _DYNAMIC * min(self.strength, 1.0)
        unit = max(point.tau, point.kappa)
        n = point.x.size
        for j in range(n):
            self.amounts[j] = level * (residuals.dual.terms[j] + unit) / (abs(point.x[j]) + unit)
        is_equality = self.matrix.has_zero_diagonal[n:]
        for i in range(point.z.size):
            amount = level * (residuals.primal.terms[i] + unit) / (abs(point.z[i]) + unit)
            self.amounts[n + i] = amount if is_equality[i] else 0.0
        self.amounts[n + point.z.size :][: self.matrix.hessian.block.step_rows.size].fill(level)
        self.static_share = 0.0
        if self.strength > 1.0:
            self.static_share = _STATIC_SHARE * self.strength
            self._extend_to_cones(level)

    def _extend_to_cones(self, level: float) -> None:
        matrix = self.matrix
        amplification = matrix.amplification()
        for i in range(matrix.m):
            if not matrix.has_zero_diagonal[matrix.n + i]:
                self.amounts[matrix.n + i] = level / amplification[i]

    def added_by(self, factorization: Factorization) -> Vector:
        """About how much each pivot of its last factors was enlarged."""
        added = new_vector(self.amounts.size)
        factorization.write_replaced_pivots(added)
        add_multiple(added, self.static_share, self.amounts)
        return added
