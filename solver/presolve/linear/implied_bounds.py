"""A bound goes if a row implies it, given the other variables' bounds.

A variable with no bound has no pivot of its own in the linear system. So its last bound only goes where that
makes it a free singleton.
"""

from ...compiling.jit import NONE, helper
from ...cones.base import EQUALITY, INEQUALITY
from ...data.rows import is_quadratic
from .activities import least_side, least_sum, least_term
from .workspace import Workspace, drop_row

# Through a smaller share of a row's largest entry, the row's residual would let the variable stray far.
_LEAST_SHARE = 1e-3


@helper
def reduce_implied_bounds(work: Workspace) -> None:
    bounds, columns, values = work.A
    for row in range(work.b.size):
        kind = work.kinds[row]
        if not EQUALITY <= kind <= INEQUALITY or work.row_counts[row] < 2:
            continue
        for turn in range(2 if kind == EQUALITY else 1):
            sign = -1.0 if turn else 1.0
            largest, others, place, sizes = least_sum(work.A, work.limits, row, sign)
            if sizes > 1e300:
                continue
            top = 0.0
            for entry in range(bounds[row], bounds[row + 1]):
                top = max(top, abs(values[entry]))
            for entry in range(bounds[row], bounds[row + 1]):
                j, coefficient = columns[entry], sign * values[entry]
                side = 1 - least_side(coefficient)
                bound = work.limit_rows[j, side]
                if abs(coefficient) < _LEAST_SHARE * top or bound == NONE:
                    continue
                is_singleton = kind == EQUALITY and work.column_counts[j] == 2 and not is_quadratic(work.P, j)
                if work.limit_rows[j, 1 - side] == NONE and not is_singleton:
                    continue
                rest = (
                    others
                    if entry == place
                    else others - least_term(work.A, work.limits, entry, sign) + largest
                )
                if sign * work.b[row] - rest <= coefficient * work.limits[j, side]:
                    drop_row(work, bound)
