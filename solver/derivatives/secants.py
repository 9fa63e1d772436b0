"""Anderson's method, which speeds up a refinement whose corrections fall slowly.

It works on the corrections and not on the residuals, so it sees a step that changes no equation.
"""

from ..compiling import DERIVATIVES, Compiled, appended, compiled
from ..compiling.scalars import sqrt
from ..kkt.embedding import Point
from ..linalg.vectors import dot

COMPILE_UNIT = DERIVATIVES

# A step that changes the next correction by less than this share of itself does nothing to the equations.
_IDLE = 1e-3


class Secant(Compiled):
    """A step, and by how much it has lowered the correction."""

    step: Point
    effect: Point

    def __init__(self, step: Point, effect: Point) -> None:
        self.step = step
        self.effect = effect

    def weight_in(self, correction: Point) -> float:
        return _inner(correction, self.effect) / _inner(self.effect, self.effect)


class Secants(Compiled):
    # Their effects are orthogonal.
    known: list[Secant]
    # The last correction, and the step to take for it.
    correction: Point
    step: Point

    def __init__(self, first_correction: Point) -> None:
        self.correction = first_correction.copy()
        self.step = first_correction.copy()

    def learn_from(self, correction: Point) -> bool:
        """It follows the last step. Find the next, or return False if the last was idle."""
        new = Secant(self.step, self.correction)
        add_point(new.effect, -1.0, correction)
        for secant in self.known:
            weight = secant.weight_in(new.effect)
            add_point(new.step, -weight, secant.step)
            add_point(new.effect, -weight, secant.effect)
        if length_of(new.effect) < _IDLE * length_of(new.step):
            return False
        self.known = appended(self.known, new)
        self.correction = correction
        self.step = correction.copy()
        for secant in self.known:
            weight = secant.weight_in(correction)
            add_point(self.step, weight, secant.step)
            add_point(self.step, -weight, secant.effect)
        return True


@compiled
def add_point(out: Point, weight: float, other: Point) -> None:
    out.move_apart(out, weight, weight, 1.0, other)


@compiled
def length_of(point: Point) -> float:
    return sqrt(_inner(point, point))


@compiled
def _inner(first: Point, second: Point) -> float:
    return dot(first.x, second.x) + dot(first.s, second.s) + dot(first.z, second.z)
