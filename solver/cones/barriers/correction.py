"""The second-order term of the central path, from third derivatives (Dahl and Andersen, 2022).

With dx = -inverse(F'') dq / mu, it is inverse(F'') F'''[dp, dx] / 2 in the units of p.
"""

import numpy as np

from ...compiling import Vector
from ...compiling.scalars import TINY
from .barrier import Barrier
from .scaling import Scaling

# A difference of gradients steps this far in the norm of the Hessian. Within 1, it stays inside the cone.
# Near the boundary it goes further, or the rounding of the gradient would drown it.
_SHORTEST, _LONGEST = 0.05, 0.4
_ROUNDING = 1e-16


def second_order_term(scaling: Scaling, dp: Vector, times_dx: Vector) -> Vector:
    """For the affine direction, with -dq / mu as the last argument."""
    hessians = scaling.hessians
    stack, x, shadow = hessians.stack, hessians.point, hessians.shadow
    dt = scaling.shift_in(dp)
    dr = dp - stack.times(dt, stack.axis)
    dx = hessians.solve(times_dx)

    # Much of each direction is along x, where homogeneity gives the derivatives.
    of_dr, of_dx = (stack.dots(shadow, step) / stack.degrees for step in (dr, dx))
    first, second = dr - stack.times(of_dr, x), dx - stack.times(of_dx, x)
    first_norms = np.sqrt(abs(stack.dots(first, hessians.times(first))) + TINY)
    second_norms = np.sqrt(abs(stack.dots(second, times_dx - stack.times(of_dx, shadow))) + TINY)
    first_unit, second_unit = stack.times(1.0 / first_norms, first), stack.times(1.0 / second_norms, second)
    third = np.concatenate(
        [
            _mixed(
                barrier, x[rows], float(abs(shadow[rows]) @ abs(x[rows])), first_unit[rows], second_unit[rows]
            )
            for barrier, rows in stack
        ]
    )
    of_rest = hessians.solve(stack.times(0.5 * first_norms * second_norms, third))
    of_rest -= stack.times(of_dr, second) + stack.times(of_dx, dr)
    return of_rest - stack.times(dt / scaling.shifts, scaling.shift_for(times_dx))


def _mixed(barrier: Barrier, x: Vector, cancelled: float, first: Vector, second: Vector) -> Vector:
    """f'''(x)[first, second], for directions with the norm 1. `cancelled` sums the sizes of g'x's terms."""
    plus, minus = first + second, first - second
    if barrier.has_third_derivative:
        return 0.25 * (barrier.third_derivative(x, plus) - barrier.third_derivative(x, minus))
    length = min(max((_ROUNDING * barrier.degree * cancelled) ** 0.25, _SHORTEST), _LONGEST)
    total = np.zeros(barrier.dim)
    for sign, step in ((1.0, plus), (1.0, -plus), (-1.0, minus), (-1.0, -minus)):
        point = x + length * step
        if not barrier.is_interior(point):
            return np.zeros(barrier.dim)
        total -= sign * barrier.shadow(point)
    return total / (2.0 * length) ** 2
