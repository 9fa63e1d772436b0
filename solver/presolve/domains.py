"""Bounds on single variables, which hold exactly in the x that is returned.

An iterate only meets Ax + s = b to the tolerance, and an entry of -1e-12 is outside the domain of x ln x.
"""

import numpy as np

from ..compiling.jit import Codes, Indices, Mask, Vector, inline, kernel
from ..compiling.vectors import dot, largest, reinterpret
from ..cones.base import EQUALITY, INEQUALITY
from ..data.rows import Rows
from .form import Form


@inline
def _is_bound(A: Rows, kinds: Codes, signed: Mask, row: int) -> bool:
    entry, is_signed = A.bounds[row], signed[row] or kinds[row] <= INEQUALITY
    return is_signed and A.bounds[row + 1] - entry == 1 and A.values[entry] != 0.0


@kernel
def _clip(A: Rows, b: Vector, kinds: Codes, signed: Mask, s: Vector, x: Vector) -> None:
    bounds, columns, values = A
    # In a curved cone the bound itself may be outside a function's domain, and the slack is not.
    for row in range(b.size):
        if kinds[row] > INEQUALITY and _is_bound(A, kinds, signed, row):
            j, entry = columns[bounds[row]], values[bounds[row]]
            if entry * x[j] >= b[row]:
                x[j] = (b[row] - s[row]) / entry
    for row in range(b.size):
        if _is_bound(A, kinds, signed, row):
            j, entry, is_equality = columns[bounds[row]], values[bounds[row]], kinds[row] == EQUALITY
            limit = b[row] / entry + 0.0
            if not is_equality and entry * limit > b[row]:  # the quotient has been rounded outwards
                limit = reinterpret(reinterpret(limit) + (1 if b[row] < 0.0 else -1))
            if is_equality or (x[j] > limit if entry > 0.0 else x[j] < limit):
                x[j] = limit


@kernel
def _absorb(A: Rows, b: Vector, kinds: Codes, x: Vector, change: Vector, s: Vector) -> float:
    """Let the slacks of inequalities follow the change. Return the largest residual that it has raised."""
    (bounds, columns, values), worst = A, 0.0
    for row in range(b.size):
        total, sizes, shift = -b[row], abs(b[row]), 0.0
        for entry in range(bounds[row], bounds[row + 1]):
            term = values[entry] * x[columns[entry]]
            total, sizes, shift = (
                total + term,
                sizes + abs(term),
                shift + values[entry] * change[columns[entry]],
            )
        if shift != 0.0:
            if kinds[row] == INEQUALITY:
                s[row] = max(-total, 0.0)
            if abs(total + s[row]) > abs(total + s[row] - shift):
                worst = max(worst, abs(total + s[row]) - 1e-14 * sizes)
    return worst


class Domains:
    def __init__(self, form: Form, signed: Indices) -> None:
        """`signed` holds at least those rows of curved cones that are never negative."""
        self._form, self._signed = form, np.zeros(form.b.size, np.bool_)
        self._signed[signed] = True

    def enforce(self, x: Vector, s: Vector, z: Vector) -> tuple[float, float]:
        """Move x, and return what that may cost: in the primal residual, and in the objective."""
        form, kinds, before = self._form, self._form.row_kinds(), x.copy()
        _clip(form.A, form.b, kinds, self._signed, s, x)
        change = np.subtract(x, before, out=before)
        if not largest(change):
            return 0.0, 0.0
        return _absorb(form.A, form.b, kinds, x, change, s), abs(dot(form.c, change))
