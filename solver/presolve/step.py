"""What every step of presolve offers: the problem that it leaves, and the maps to and from that."""

from typing import Any

from ..compiling import Compiled, Held, Indices, Vector, compiled, interpreted
from ..cones.rows import INEQUALITY
from ..form import Form
from ..kkt.embedding import Point
from ..linalg.vectors import gathered, scatter


class Step(Compiled):
    before: Form
    form: Form

    def forward(self, point: Point) -> Point:
        """A solution of the problem before, as a point of `form`. It may overwrite its argument."""
        return point

    def back(self, point: Point) -> Point:
        """The reverse. The point's tau is 1 for a solution and 0 for a ray."""
        return point

    def forward_change(self, change: Point) -> Point:
        """Like `forward`, for a change of c in its x and of b in its s. No reduction has it."""
        return self.forward(change)


class PythonStep(Step):
    """A rare step, which is written with NumPy. Its `maps` has the same two methods."""

    maps: Held[Any]

    def __init__(self, form: Form, maps: Held[Any]) -> None:
        self.form = form
        self.maps = maps

    @interpreted
    def forward(self, point: Point) -> Point:
        return self.maps.forward(point)

    @interpreted
    def back(self, point: Point) -> Point:
        return self.maps.back(point)


class Selection(Step):
    """A step that keeps some rows and variables. What it drops comes back as zero, for a subclass to fill."""

    rows: Indices
    columns: Indices

    def __init__(self, before: Form, rows: Indices, columns: Indices) -> None:
        self.before = before
        self.rows = rows
        self.columns = columns

    def forward(self, point: Point) -> Point:
        point.x = gathered(point.x, self.columns)
        point.s = gathered(point.s, self.rows)
        point.z = gathered(point.z, self.rows)
        return point

    def back(self, point: Point) -> Point:
        whole = Point(self.before.c.size, self.before.b.size)
        whole.tau = point.tau
        scatter(point.x, self.columns, whole.x)
        scatter(point.s, self.rows, whole.s)
        scatter(point.z, self.rows, whole.z)
        return whole


@compiled
def point_of(x: Vector, s: Vector, z: Vector, tau: float) -> Point:
    """It shares the vectors."""
    point = Point(0, 0)
    point.x = x
    point.s = s
    point.z = z
    point.tau = tau
    return point


@compiled
def write_inequality_slacks(form: Form, point: Point) -> None:
    """The slack of a loose bound is only as accurate as the bound is large, so x gives the better one."""
    for row in range(form.b.size):
        if form.cones.kinds[row] == INEQUALITY:
            point.s[row] = max(point.tau * form.b[row] - form.A.row_dot(row, point.x), 0.0)
