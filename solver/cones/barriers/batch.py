"""The Batch of the barrier cones. It calls their users' code, so its work is done in Python, by method.py."""

from ...clock import Clock
from ...compiling import Held, Vector, interpreted
from ..batch import Batch, Neighbourhood, Pair
from ..hessian import FactoredHessian
from ..rows import ConeRows
from ..symmetries import Symmetries
from .labels import barrier_at
from .method import BarrierMethod


class BarrierBatch(Batch):
    method: Held[BarrierMethod]
    clock: Clock
    is_exact: bool

    def __init__(self, rows: ConeRows, kind: int) -> None:
        Batch.__init__(self, rows, kind)
        self.clock = Clock()
        self._set_up()

    @interpreted
    def _set_up(self) -> None:
        barriers = [barrier_at(self.rows, start) for start in self.cones.starts]
        self.method = BarrierMethod(self, barriers)
        self.degree = self.method.degree

    def keep_to(self, clock: Clock) -> None:
        self.clock = clock

    def scale_exactly(self, is_exact: bool) -> None:
        self.is_exact = is_exact

    @interpreted
    def add_pattern(self, hessian: FactoredHessian) -> None:
        self.method.add_pattern(self)

    @interpreted
    def write_centre(self, log_sizes: Vector, point: Pair) -> None:
        self.method.write_centre(point)

    @interpreted
    def evaluate_point(self, point: Pair, neighbourhood: Neighbourhood, mu: float) -> float:
        return self.method.evaluate_point(self, point, neighbourhood, mu)

    @interpreted
    def scale_primal_dual(self, point: Pair) -> None:
        self.method.scale(point, self.is_exact)

    @interpreted
    def write_centring_rhs(self, point: Pair, target: float, eta_share: float, out: Vector) -> None:
        self.method.write_centring_rhs(point, target, eta_share, out)

    @interpreted
    def write_correction(self, point: Pair, affine: Pair) -> None:
        self.method.write_correction(affine)

    @interpreted
    def longest_step(self, point: Pair, direction: Pair, step: float) -> float:
        return self.method.longest_step(point, direction, step)

    def add_symmetries(self, symmetries: Symmetries) -> None:
        """All that is known of the cone is that it is one."""
        for cone in range(self.cones.count):
            symmetries.share_size(self.cones.starts[cone], self.cones.ends[cone])
