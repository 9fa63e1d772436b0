"""The scaling matrix W: a BFGS update of the balanced barrier's Hessian at the conjugate point.

That point is x + t e, and f has the Hessian H at x. A step of p is shared between x and t, so

    F'' = H - H e e'H / (e'H e + price),    with the price N / t^2 for a step of t.

With the offset o of p from the conjugate point, and the change y of the shadow on the way back,

    W / mu = F'' - F'' o o'F'' / o'F'' o + y y' / o'y.

So W maps p to q, and the shadow of q to that of p, as Tuncel (2001) asks of a primal-dual scaling. The
conjugate point is not exact, so W shrinks a little, and one more term of rank one makes up what W p lacks.
"""

import numpy as np

from ...compiling import Vector
from .hessians import Hessians

# With a smaller o'y, the Hessian is right as it is.
_LEAST_CURVATURE = 1e-2
# A squared decrement counts as at least this, which keeps the last term clear of rounding.
_LEAST_DECREMENT = 1e-3


class Scaling:
    """`factors` are those by which the terms make W, and `times` and `solve` take W / mu."""

    def __init__(self, hessians: Hessians) -> None:
        """It starts as F''."""
        self.hessians = hessians
        self._stack = stack = hessians.stack
        self.shifts = stack.shifts(hessians.shadow)
        self.prices = stack.weights / self.shifts**2
        self.factors = self.ratios = np.ones(stack.count)
        self.added = self.removed = self.lacking = self._offset = np.zeros(stack.dim)

    def update(self, p: Vector, shadow: Vector, goal: Vector, decrements: Vector) -> None:
        """The goal is q / mu, and the Hessians miss its conjugate point by these squared decrements."""
        stack, hessians = self._stack, self.hessians
        multiples = stack.dots(hessians.shadow, p) / stack.balanced_degrees
        offset = p - stack.times(multiples, hessians.point + stack.times(self.shifts, stack.axis))
        change = stack.times(1.0 / multiples, hessians.shadow) - shadow
        times_offset = self._hessian_times(offset)
        new, old = stack.dots(offset, change), stack.dots(offset, times_offset)
        is_updated = np.minimum(new, old) > _LEAST_CURVATURE
        # The new curvature along the offset over the old, and the vectors of the update's two terms.
        self.ratios = np.where(is_updated, new / old, 1.0)
        self.added = stack.times(np.where(is_updated, new**-0.5, 0.0), change)
        self.removed = stack.times(np.where(is_updated, old**-0.5, 0.0), times_offset)
        self._offset = stack.times(np.where(is_updated, new**-0.5, 0.0), offset)

        times_p = stack.times(multiples, hessians.shadow) + stack.along(self.added, p)
        kept = 1.0 - np.sqrt((decrements + _LEAST_DECREMENT) / stack.balanced_degrees)
        self.factors = kept * stack.dots(goal, p) / stack.dots(times_p, p)
        lack = stack.times(1.0 / self.factors, goal) - times_p
        self.lacking = stack.times(stack.dots(lack, p) ** -0.5, lack)

    def shift_in(self, step: Vector) -> Vector:
        """The part of a step of p that falls to t."""
        return self._stack.dots(self.hessians.times_axis, step) / (
            self.hessians.axis_curvatures + self.prices
        )

    def shift_for(self, rhs: Vector) -> Vector:
        """What t adds to the inverse of H."""
        return self._stack.times(self._stack.dots(self._stack.axis, rhs) / self.prices, self._stack.axis)

    def _hessian_times(self, vector: Vector) -> Vector:
        return self.hessians.times(vector - self._stack.times(self.shift_in(vector), self._stack.axis))

    def times(self, vector: Vector) -> Vector:
        along = self._stack.along
        terms = along(self.added, vector) + along(self.lacking, vector) - along(self.removed, vector)
        return self._stack.times(self.factors, self._hessian_times(vector) + terms)

    def solve(self, rhs: Vector) -> Vector:
        """As if the conjugate point were exact."""
        stack = self._stack
        of_offset = stack.dots(self._offset, rhs)
        rhs = rhs - stack.times(of_offset, self.added)
        rest = self.hessians.solve(rhs) + self.shift_for(rhs)
        return rest + stack.times(of_offset - stack.dots(self.added, rest), self._offset)
