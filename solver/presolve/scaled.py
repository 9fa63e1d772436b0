"""A presolved problem in the scale of one start."""

from ..compiling import Compiled, Vector, appended
from ..cones.kinds import cone_product
from ..cones.product import ConeProduct
from ..cones.rows import ConeRows
from ..form import Form
from ..kkt.embedding import Point
from ..linalg.vectors import multiply_entries, write_multiple
from ..strategy import Rules
from . import Presolved
from .matrices.whitening import is_affordable
from .remote_bounds import RemoteBounds
from .scaling import Scaling
from .step import Step


class ConeProducts(Compiled):
    """The last two that were made. A set-up uses the cones with its remote bounds and without them."""

    rules: Rules
    kept: list[ConeProduct]

    def __init__(self, rules: Rules) -> None:
        self.rules = rules

    def of(self, rows: ConeRows) -> ConeProduct:
        for product in self.kept:
            if product.rows.equals(rows):
                return product
        product = cone_product(rows, self.rules.balanced_barrier, self.rules.balanced_kinds)
        self.kept = appended(self.kept[max(len(self.kept) - 1, 0) :], product)
        return product


class Scaled(Compiled):
    """The iteration sees `form` and `cones`."""

    steps: list[Step]
    form: Form
    cones: ConeProduct
    scaling: Scaling
    remote: RemoteBounds | None
    seeks_rays: bool
    may_be_whitened: bool
    is_whitened: bool

    def __init__(
        self, presolved: Presolved, products: ConeProducts, equilibrate: bool, sizes: Vector
    ) -> None:
        """The `sizes` are as in Scaling."""
        form = presolved.form
        self.steps = presolved.steps
        self.seeks_rays = presolved.seeks_rays
        self.cones = products.of(form.cones)
        self.scaling = Scaling(form, self.cones, equilibrate, sizes)
        if self.scaling.has_remote_bounds:
            self.remote = remote = RemoteBounds(form, self.scaling.is_remote)
            self.steps = appended(self.steps, remote)
            self.cones = products.of(remote.form.cones)
            self.scaling = Scaling(remote.form, self.cones, equilibrate, sizes)
        self.steps = appended(self.steps, self.scaling)
        self.form = self.scaling.form
        self.may_be_whitened = self.cones.has_matrices and is_affordable(self.form)

    def forward(self, point: Point) -> Point:
        """It may overwrite the point."""
        for step in self.steps:
            point = step.forward(point)
        return point

    def back(self, point: Point) -> Point:
        """It may overwrite the point, whose tau is 1 or 0."""
        for place in range(len(self.steps) - 1, -1, -1):
            point = self.steps[place].back(point)
        return point

    def crossing(self, x: Vector, tau: float) -> Vector:
        """Where the way to the scaled x / tau, or along x if tau is 0, crosses a bound that was left out.

        It is empty if there is no such place.
        """
        if self.remote is None:
            return x[:0]
        unscaled = x.copy()
        multiply_entries(unscaled, self.scaling.columns)
        write_multiple(unscaled, 1.0 / tau if tau else 1.0, unscaled)
        share = self.remote.share_used(unscaled, 1.0 * (tau > 0.0))
        if not share > (tau > 0.0):
            return x[:0]
        write_multiple(unscaled, 1.0 / share, unscaled)
        return unscaled
