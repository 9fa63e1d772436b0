"""The product of all cones in a problem. The paper's step sees the cones only through its methods."""

import math

from ..clock import Clock
from ..compiling import Compiled, Vector, new_vector
from ..linalg.vectors import write_multiple
from .batch import CENTRING_POWER, Batch, Neighbourhood, Pair
from .hessian import FactoredHessian
from .matrix_batch import MatrixBatch
from .nonnegative import LINEAR_PATIENCE
from .rows import INEQUALITY, ConeRows
from .symmetries import Symmetries

# The most that one curved kind of cone may outweigh another, and that the linear rows may outweigh them all.
_CURVED_RATIO = 10.0
_LINEAR_RATIO = 3.0


class ConeProduct(Compiled):
    """Each method does for the whole product what its namesake in Batch does for one kind."""

    rows: ConeRows
    # The orthant comes first, if there is one, and then the other kinds in their order. So the cheap steps to
    # the boundary shorten the costly searches.
    batches: list[Batch]
    matrix_batches: list[MatrixBatch]
    is_polyhedral: bool
    has_matrices: bool
    largest_order: int
    degree: float
    patience: int
    centring_power: int
    shadows: Pair
    hessian: FactoredHessian
    symmetries: Symmetries

    def __init__(self, rows: ConeRows) -> None:
        """`join` follows once it has its batches."""
        self.rows = rows
        self.is_polyhedral = rows.linear_rows == rows.size
        self.has_matrices = rows.matrix_rows > 0

    def join(self, balanced_barrier: bool, balanced_kinds: bool) -> None:
        rows = self.rows
        self.shadows = Pair(rows.size)
        curved_rows = rows.size - rows.linear_rows
        self.hessian = hessian = FactoredHessian(rows.size, curved_rows - rows.matrix_rows)
        self.symmetries = Symmetries(rows.size, curved_rows)
        eta = new_vector(rows.size)
        self.patience = LINEAR_PATIENCE
        self.centring_power = CENTRING_POWER
        for batch in self.batches:
            batch.weight = 1.0
            batch.shadows = self.shadows
            batch.hessian = hessian
            batch.eta = eta
            batch.first_multiplier = hessian.multiplier_count
            batch.first_vector_entry = hessian.vector_entries
            batch.add_pattern(hessian)
            batch.add_symmetries(self.symmetries)
            if balanced_barrier:
                batch.balance_barrier()
            self.patience = min(self.patience, batch.patience)
            self.centring_power = min(self.centring_power, batch.centring_power)
        for matrix_batch in self.matrix_batches:
            self.largest_order = max(self.largest_order, matrix_batch.largest_order)
        hessian.allocate()
        if balanced_kinds and not self.is_polyhedral:
            self._balance_kinds()
        for batch in self.batches:
            self.degree += batch.weight * batch.degree

    def _balance_kinds(self) -> None:
        """A step along a curved boundary is only as long as the root of the cone's share of the gap.

        A few cones among very many rows would have to crawl, so no kind weighs far more than a curved one.
        """
        curved = self.batches[1:] if self.rows.counts[INEQUALITY] else self.batches
        most = math.inf
        for batch in curved:
            most = min(most, _CURVED_RATIO * batch.degree)
        total = 0.0
        for batch in curved:
            batch.weight = min(1.0, most / batch.degree)
            total += batch.weight * batch.degree
        if self.rows.counts[INEQUALITY]:
            orthant = self.batches[0]
            orthant.weight = min(1.0, _LINEAR_RATIO * total / orthant.degree)

    def keep_to(self, clock: Clock) -> None:
        for batch in self.batches:
            batch.keep_to(clock)

    def scale_exactly(self, is_exact: bool) -> None:
        for batch in self.batches:
            batch.scale_exactly(is_exact)

    def write_centre(self, log_sizes: Vector, point: Pair) -> None:
        for batch in self.batches:
            batch.write_centre(log_sizes, point)
            for run in range(batch.runs.count):
                z = point.z[batch.runs.of(run)]
                write_multiple(z, batch.weight, z)

    def evaluate_point(self, point: Pair, neighbourhood: Neighbourhood, mu: float) -> float:
        least = math.inf
        for batch in self.batches:
            centrality = batch.evaluate_point(point, neighbourhood, batch.weight * mu)
            if not centrality > 0.0:
                return 0.0
            least = min(least, centrality)
        return least

    def scale(self, point: Pair, mu: float, is_primal_dual: bool) -> None:
        self.hessian.times_z[:] = point.s
        for batch in self.batches:
            if is_primal_dual or not batch.has_dual_scaling:
                batch.scale_primal_dual(point)
            else:
                batch.scale_by_dual(point, batch.weight * mu)

    def write_centring_rhs(self, point: Pair, target: float, eta_share: float, out: Vector) -> None:
        for batch in self.batches:
            batch.write_centring_rhs(point, batch.weight * target, eta_share, out)

    def predict(self, point: Pair, affine: Pair, step: float, corrects_nonsymmetric: bool) -> float:
        for batch in self.batches:
            if corrects_nonsymmetric or not batch.has_dual_scaling:
                step = batch.predict(point, affine, step)
            else:
                step = batch.longest_step(point, affine, step)
        return step

    def longest_step(self, point: Pair, direction: Pair, step: float) -> float:
        for batch in self.batches:
            step = batch.longest_step(point, direction, step)
        return step
