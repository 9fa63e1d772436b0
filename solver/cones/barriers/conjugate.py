"""The conjugate point of q: the x whose shadow is q. It minimizes q'x + f(x), so Newton's method finds it.

It exists just if q is inside the dual cone, and any x with a Newton decrement below 1 proves that. Each step
is first tried with Chebyshev's correction, which makes it exact for a symmetric cone.
"""

from collections.abc import Callable

import numpy as np

from ...compiling import Indices, Vector
from .hessians import Hessians
from .searches import least_on_line, rest_of, settled

# A q that takes more is too far from the central path.
_MOST_STEPS = 12
# The squared decrement that is small enough, and in a small cone that for each unit of its degree.
NEAR = 0.5
_NEAR_BY_DEGREE = 0.003
# A corrected step is taken if it leaves less than this share of the slope along it.
_LEFT_SLOPE = 0.3


def find_conjugate(
    hessians: Hessians, q: Vector, x: Vector, gives_up: Callable[[Vector], bool]
) -> Vector | None:
    """From the given x. Return the squared decrements, with the Hessians factored where they were taken."""
    stack = hessians.stack
    x = stack.times(stack.degrees / stack.dots(q, x), x)
    shadow = np.empty(stack.dim)
    for barrier, rows in stack:
        start = barrier.conjugate_point(q[rows]) if barrier.has_conjugate else x[rows]
        if start is None or not (site := settled(barrier, q[rows], start)):
            return None
        x[rows], shadow[rows] = site
    near = np.minimum(NEAR, _NEAR_BY_DEGREE * stack.balanced_degrees)
    moving = np.arange(stack.count)
    for _ in range(_MOST_STEPS):
        if not stack.dots(q, x).min() > 0.0 or gives_up(x):
            return None
        hessians.factor_at(x, shadow, moving)
        direction = hessians.solve(shadow - q)
        squares = abs(stack.dots(direction, shadow - q))
        moving = np.flatnonzero(~(squares < near))
        if not moving.size:
            return squares
        corrected = direction + _correction(hessians, q, direction, moving)
        for cone in moving:
            barrier, rows = stack.barriers[cone], stack.slices[cone]
            own, step = q[rows], corrected[rows]
            site = settled(barrier, own, x[rows] + step)
            if not (site and abs((site.shadow - own) @ step) < _LEFT_SLOPE * ((shadow[rows] - own) @ step)):
                site = least_on_line(barrier, own, x[rows], direction[rows], squares[cone])
            if not site:
                return None
            x[rows], shadow[rows] = site
    return None


def _correction(hessians: Hessians, q: Vector, direction: Vector, cones: Indices) -> Vector:
    """The shadow one step back shows how it bends.

    The balanced barrier's is taken, since that exists farther out.
    """
    stack = hessians.stack
    behind = hessians.point - direction + stack.times(stack.shifts(hessians.shadow), stack.axis)
    bend = np.zeros(stack.dim)
    for cone in cones:
        rows = stack.slices[cone]
        if site := rest_of(stack.barriers[cone], behind[rows]):
            bend[rows] = site.shadow + q[rows] - 2.0 * hessians.shadow[rows]
    return hessians.solve(bend)
