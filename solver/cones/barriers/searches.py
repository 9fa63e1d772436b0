"""Searches along a line for one cone. They need no Hessian.

The room of a point is 1 / e'shadow, with the axis e. It is at most the distance to the boundary along -e, and
at least that over the degree. Near the boundary it falls linearly.
"""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

from ...compiling import Vector

if TYPE_CHECKING:
    from .barrier import Barrier

_MOST_TRIALS = 40
# The distance to the boundary is found to this share of it, and of what it leaves of a full step.
_PRECISION = 0.1
_LEAST_REMAINDER = 1e-3
# A search along the axis ends this near its goal, in the norm of the Hessian.
_OF_ROOM = 0.05
_ROUNDING = 1e-15
# A search for the conjugate point ends this near the minimum on its line, or at this share of the first
# slope.
_NEAR_MINIMUM = 0.3
_MOST_SLOPES = 12
_FLAT = 0.1
_MOST_GROWTH = 10.0
# With a smaller squared decrement, no step is longer than Newton's. Rounding may have shortened a part of it.
_FAR = 10.0


class Site(NamedTuple):
    point: Vector
    shadow: Vector


def step_to_boundary(
    is_inside: Callable[[Vector], bool], point: Vector, direction: Vector, step: float
) -> float:
    """The distance along the direction, or `step` if that is less."""
    if is_inside(point + step * direction):
        return step
    inside, outside = 0.0, step
    for _ in range(_MOST_TRIALS):
        if outside - inside <= _PRECISION * min(inside, max(1.0 - inside, _LEAST_REMAINDER)):
            break
        middle = 0.5 * (inside + outside)
        inside, outside = (middle, outside) if is_inside(point + middle * direction) else (inside, middle)
    return inside


def _room(axis: Vector, shadow: Vector) -> Any:
    """It stays a number of NumPy's, which may be divided by zero."""
    return 1.0 / (axis @ shadow)


def rest_of(barrier: "Barrier", p: Vector, is_exact: bool = False) -> Site | None:
    """p - t e for the t of the balanced barrier, which is N times the room there. None if p is outside."""
    return _along_axis(barrier, p, 0.0, 1.0 / barrier.weight, 0.0 if is_exact else _OF_ROOM)


def settled(barrier: "Barrier", q: Vector, x: Vector) -> Site | None:
    """The least q'x + f(x) along the axis.

    It takes an x back that a straight step has carried a little outside.
    """
    room = _room(barrier.axis, q)
    return _along_axis(barrier, x + barrier.weight * room * barrier.axis, room, 0.0, _OF_ROOM)


def _along_axis(barrier: "Barrier", p: Vector, wanted: float, growth: float, nearness: float) -> Site | None:
    """The p - t e whose room is wanted + growth t, by secants."""
    if not barrier.is_clear(p):
        return None
    axis = barrier.axis
    site = Site(p, barrier.shadow(p))
    room = _room(axis, site.shadow)
    # The share of the room at the end that will be rounding.
    noise = _ROUNDING * float(abs(site.shadow) @ abs(p)) * room / (wanted + growth * room)
    if not noise < 1.0:
        return None
    precision = max(nearness / math.sqrt(barrier.degree), 0.1 * noise)
    shift, rate = 0.0, 1.0
    low, high = -math.inf, barrier.degree * room
    for _ in range(_MOST_TRIALS):
        excess = room - wanted - growth * shift
        if not abs(excess) > precision * room:
            break
        low, high = (shift, high) if excess > 0.0 else (low, shift)
        trial = shift + excess / (rate + growth)
        trial = trial if low < trial < high else 0.5 * (low + high)
        while low < trial and not barrier.is_clear(point := p - trial * axis):
            high, trial = trial, 0.5 * (low + trial) if trial - low > precision * room else low
        if not low < trial < high:
            break
        site = Site(point, barrier.shadow(point))
        new_room = _room(axis, site.shadow)
        rate = min(max((room - new_room) / (trial - shift), 1.0 / barrier.degree), 1.0)
        shift, room = trial, new_room
    return site


def least_on_line(barrier: "Barrier", q: Vector, x: Vector, direction: Vector, squares: float) -> Site | None:
    """The least q'x + f(x) along Newton's direction, whose squared norm is given.

    Along the line, f is taken for a single logarithm, whose pole follows from the last slope.
    """
    found = None
    short, step, long = 0.0, 1.0, math.inf
    for _ in range(_MOST_SLOPES):
        if not (site := settled(barrier, q, x + step * direction)):
            long, step = step, 0.5 * (short + step)
            continue
        found = site
        slope: Any = (q - site.shadow) @ direction
        pole = 1.0 / step - squares / (squares + slope)
        root = 1.0 / max(1.0 + pole, 1.0 / (_MOST_GROWTH * step))
        is_near = not abs(root - step) * math.sqrt(squares) > _NEAR_MINIMUM * abs(1.0 - pole * step)
        if is_near or abs(slope) < _FLAT * squares or (slope < 0.0 and step >= 1.0 and squares < _FAR):
            break
        short, long = (step, long) if slope < 0.0 else (short, step)
        step = root if short < root < long else min(0.5 * (short + long), 2.0 * step)
    return found
