"""An answer with its measures."""

import math

from ..compiling import Compiled, Vector, compiled
from ..form import Form
from ..iteration.rays import Ray
from ..iteration.status import INFEASIBILITY_RAY
from ..kkt.embedding import Point
from ..linalg.vectors import largest, write_multiple

# What `Checked.write_measures` writes, by the names of the fields of Solution.
MEASURES = ("objective", "primal_residual", "dual_residual", "gap", "cone_violation", "slope")


class Checked(Compiled):
    """A solution or a certificate. Solution describes the measures, and one that does not apply is NaN."""

    kind: int
    point: Point
    objective: float
    primal_residual: float
    dual_residual: float
    gap: float
    slope: float
    cone_violation: float
    # The check is passed if this is within the tolerance.
    error: float
    # While the method gains, it goes on until this is too.
    shortfall: float
    # Of a solution: how far a rounding of the data may move the objective, and its size in each part.
    sensitivity: float
    part_sizes: Vector

    def __init__(self, point: Point, kind: int) -> None:
        self.kind = kind
        self.point = point
        self.primal_residual = self.dual_residual = self.gap = self.slope = math.nan

    def add_error(self, measure: float) -> None:
        """NaN counts as infinite."""
        self.error = max(self.error, measure) if measure < math.inf else math.inf
        self.shortfall = max(self.shortfall, self.error)

    def write_measures(self, out: Vector) -> None:
        out[0] = self.objective
        out[1] = self.primal_residual
        out[2] = self.dual_residual
        out[3] = self.gap
        out[4] = self.cone_violation
        out[5] = self.slope

    def is_better_than(self, other: "Checked", tolerance: float) -> bool:
        are_answers = max(self.error, other.error) <= tolerance
        return self.shortfall < other.shortfall if are_answers else self.error < other.error


@compiled
def checked_ray(form: Form, point: Point, kind: int) -> Checked:
    """It is scaled to a slope of 1, and what is no part of it becomes NaN."""
    is_of_z = kind == INFEASIBILITY_RAY
    ray = Ray(form, point, is_of_z, True)
    ray.purify()
    descent, _ = ray.descent()
    write_multiple(point.x, math.nan if is_of_z else 1.0 / descent, point.x)
    write_multiple(point.s, math.nan if is_of_z else 1.0 / descent, point.s)
    write_multiple(point.z, 1.0 / descent if is_of_z else math.nan, point.z)
    checked = Checked(point, kind)
    checked.objective = math.inf if is_of_z else -math.inf
    checked.primal_residual = math.nan if is_of_z else ray.primal_residual
    checked.dual_residual = ray.dual_residual
    checked.cone_violation = ray.cone_violation
    checked.slope = ray.slope
    checked.error = 0.0 if ray.is_certificate() and largest(ray.vector()) < math.inf else math.inf
    return checked
