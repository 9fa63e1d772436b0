"""How far a vector is from a cone that has a barrier f, or from its dual.

The cone itself has a test. A q is inside the dual if q'x + f(x) has a minimum, and any x with a Newton
decrement below 1 proves that. So a search that fails can only reject a vector.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Protocol

import numpy as np
from scipy.optimize import brentq

from ..rules import ROUNDING
from .arrays import Vector, norm

# Shifts are multiples of a block's largest entry. One below the least is rounding, and counts as none.
_LEAST_SHIFTS = {False: 1e-18, True: ROUNDING}
_LARGEST_SHIFT = 1e18
# Each shift that is tried is at most this far from the last, so that its search starts near its end.
_STRIDE = 100.0
_PRECISION = 1.1
# The square of a decrement that is a proof, with a margin for rounding.
_PROOF = 0.8
_NEWTON_STEPS = 30
# A search along a line ends where the slope is this share of what it was, and one along the centre at this.
_LINE_ACCURACY = 0.1
_CENTRE_ACCURACY = 1e-6
_WIDENINGS = 40


class Barrier(Protocol):
    degree: float
    centre: Vector

    def is_interior(self, x: Vector) -> bool: ...

    def gradient(self, x: Vector) -> Vector: ...

    def inverse_hessian(self, x: Vector) -> Callable[[Vector], Vector]:
        """It raises LinAlgError where rounding has left the Hessian singular."""

    def start(self, q: Vector, guess: Vector) -> Vector:
        """Where to look for the minimum of q'x + f(x)."""


class _NoProof(Exception):
    """The vector is outside the dual cone, or too near to its boundary for floating point."""


class BarrierTest:
    """`inward` has the directions of the shifts, in the cone and in its dual. Their largest entry is 1."""

    def __init__(self, barrier: Barrier) -> None:
        self._barrier = barrier
        self.inward = tuple(each / norm(each) for each in (barrier.centre, -barrier.gradient(barrier.centre)))
        self._last: tuple[tuple[bytes, bool], Vector] | None = None

    def least_shifts(self, blocks: Vector, dual: bool) -> Vector:
        """One for each row. A check often asks twice in a row."""
        question = blocks.tobytes(), dual
        if not self._last or self._last[0] != question:
            sizes = abs(blocks).max(axis=1)
            shifts = [
                size and self._least_shift(v / size, dual) for v, size in zip(blocks, sizes, strict=True)
            ]
            self._last = question, sizes * shifts
        return self._last[1]

    def _least_shift(self, v: Vector, dual: bool) -> float:
        contains = _DualSearch(self._barrier, v).contains if dual else self._barrier.is_interior
        inward = self.inward[dual]
        low, high = _LEAST_SHIFTS[dual], 1.0
        if not dual and contains(v + low * inward):
            return 0.0
        while not contains(v + high * inward):
            low, high = high, _STRIDE * high
            if high > _LARGEST_SHIFT:
                return math.inf
        while low == _LEAST_SHIFTS[dual]:
            shift = max(high / _STRIDE, low)
            if not contains(v + shift * inward):
                low = _PRECISION * shift if shift == low else shift
            elif shift == low:
                return 0.0
            else:
                high = shift
        while high > _PRECISION * low:
            middle = math.sqrt(low * high)
            low, high = (low, middle) if contains(v + middle * inward) else (middle, high)
        return high


class _DualSearch:
    """It tests shifts of z into the dual cone. Each search starts where the last proof was found."""

    def __init__(self, barrier: Barrier, z: Vector) -> None:
        self._barrier = barrier
        self._z = z
        self._x = barrier.centre
        self._has_z = False

    def contains(self, q: Vector) -> bool:
        with suppress(_NoProof, np.linalg.LinAlgError):
            return self._has_z or self._search(q)
        return False

    def _search(self, q: Vector) -> bool:
        barrier = self._barrier
        x = barrier.start(q, self._x)
        for _ in range(_NEWTON_STEPS):
            x, gradient = self._least_along_centre(q, self._on_scale(q, x) * x)
            solve = barrier.inverse_hessian(x)
            direction = -solve(q + gradient)
            square = -float(direction @ (q + gradient))
            if not 0.0 <= square < math.inf:
                break
            if square < _PROOF:
                self._x = x
                # The same point often proves z itself, which settles every smaller shift.
                residual = barrier.degree / abs(self._z @ x) * self._z + gradient
                self._has_z = 0.0 <= float(residual @ solve(residual)) < _PROOF
                return True
            x = self._least_along_line(q, x, direction, square)
        return False

    def _on_scale(self, q: Vector, x: Vector) -> float:
        """The multiple of x at which q'x + f(x) is least."""
        if not q @ x > 0.0:
            raise _NoProof
        return self._barrier.degree / float(q @ x)

    def _least_along_line(self, q: Vector, x: Vector, direction: Vector, square: float) -> Vector:
        """Each trial moves along the centre too. Without that, a curved boundary allows only tiny steps."""

        @cache
        def trial(length: float) -> tuple[Vector, float]:
            point, gradient = self._least_along_centre(q, x + length * direction)
            self._on_scale(q, point)
            return point, float((q + gradient) @ direction) / square

        return trial(_root(lambda length: trial(length)[1] if length else -1.0, _LINE_ACCURACY))[0]

    def _least_along_centre(self, q: Vector, x: Vector) -> tuple[Vector, Vector]:
        """The point and its gradient. The x may lie outside."""
        barrier = self._barrier
        step = self._on_scale(q, barrier.centre) / barrier.degree * barrier.centre  # its product with q is 1

        def excess(length: float) -> float:
            """It is -1 at the boundary, and grows from there about linearly."""
            point = x + length * step
            return -1.0 / float(barrier.gradient(point) @ step) - 1.0 if barrier.is_interior(point) else -1.0

        point = x + _root(excess, _CENTRE_ACCURACY) * step
        if not barrier.is_interior(point):
            raise _NoProof
        return point, barrier.gradient(point)


def _root(function: Callable[[float], float], accuracy: float) -> float:
    """Where a rising function is within `accuracy` of zero. The search starts from 0."""

    @cache
    def rounded(length: float) -> float:
        if not math.isfinite(value := function(length)):
            raise _NoProof
        return 0.0 if abs(value) <= accuracy else value

    if not rounded(0.0):
        return 0.0
    near, far = 0.0, -math.copysign(1.0, rounded(0.0))
    for _ in range(_WIDENINGS):
        if rounded(near) * rounded(far) <= 0.0:
            return float(brentq(rounded, near, far, xtol=_CENTRE_ACCURACY, disp=False))
        near, far = far, 8.0 * far
    raise _NoProof
