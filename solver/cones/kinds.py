"""The Batch of each kind of cone. A new kind gets a line here."""

from collections.abc import Sequence

from ..compiling import appended, compiled
from . import rows
from .barriers.batch import BarrierBatch
from .barriers.labels import label_barriers
from .base import Cone, cone_rows
from .batch import Batch
from .exponential import ExponentialBatch
from .generalized_power import GeneralizedPowerBatch
from .log_det import LogDetBatch
from .matrix_batch import MatrixBatch
from .nonnegative import NonnegativeBatch
from .power import PowerBatch
from .power_mean import PowerMeanBatch
from .product import ConeProduct
from .quantum_entropy import QuantumEntropyBatch
from .relative_entropy import RelativeEntropyBatch
from .rotated import RotatedBatch
from .rows import ConeRows
from .second_order import SecondOrderBatch
from .semidefinite import SemidefiniteBatch


@compiled
def cone_product(layout: ConeRows, balanced_barrier: bool, balanced_kinds: bool) -> ConeProduct:
    product = ConeProduct(layout)
    for kind in range(rows.INEQUALITY, rows.SEMIDEFINITE):
        if layout.counts[kind]:
            product.batches = appended(product.batches, _batch(layout, kind))
    for kind in range(rows.SEMIDEFINITE, rows.KINDS):
        if layout.counts[kind]:
            batch = _matrix_batch(layout, kind)
            product.batches = appended(product.batches, batch)
            product.matrix_batches = appended(product.matrix_batches, batch)
    product.join(balanced_barrier, balanced_kinds)
    return product


@compiled
def _batch(layout: ConeRows, kind: int) -> Batch:
    if kind == rows.INEQUALITY:
        return NonnegativeBatch(layout, kind)
    if kind == rows.SECOND_ORDER:
        return SecondOrderBatch(layout, kind)
    if kind == rows.ROTATED:
        return RotatedBatch(layout, kind)
    if kind == rows.EXPONENTIAL:
        return ExponentialBatch(layout, kind)
    if kind == rows.POWER:
        return PowerBatch(layout, kind)
    if kind == rows.GENERALIZED_POWER:
        return GeneralizedPowerBatch(layout, kind)
    if kind == rows.POWER_MEAN:
        return PowerMeanBatch(layout, kind)
    if kind == rows.RELATIVE_ENTROPY:
        return RelativeEntropyBatch(layout, kind)
    return BarrierBatch(layout, kind)


@compiled
def _matrix_batch(layout: ConeRows, kind: int) -> MatrixBatch:
    if kind % rows.AS_VARIABLE == rows.SEMIDEFINITE:
        return SemidefiniteBatch(layout, kind)
    if kind % rows.AS_VARIABLE == rows.LOG_DET:
        return LogDetBatch(layout, kind)
    return QuantumEntropyBatch(layout, kind)


def described(cones: Sequence[Cone]) -> ConeRows:
    """`cone_rows`, with the barriers of those that have one."""
    found = cone_rows(cones)
    if found.counts[rows.BARRIER]:
        label_barriers(found, cones)
    return found
