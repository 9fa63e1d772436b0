"""An equality with two entries replaces one of its variables by the other, which adds no entry to any row."""

import math

from ...compiling.jit import helper, inline
from ...cones.base import EQUALITY
from ...data.rows import is_quadratic
from .activities import least_term
from .pivots import pivot
from .workspace import SAVED, SEARCHED, Workspace, first_entry, next_entry

# A smaller pivot, as a share of its partner, would magnify the other variable's rounding.
_LEAST_SHARE = 1e-3
# Long rows are searched once for each of their variables that goes, up to this many passes over A.
_MOST_PASSES = 20


@inline
def _may_go(work: Workspace, entry: int, partner: int) -> bool:
    (_, columns, values), b = work.A, work.b[work.entry_rows[entry]]
    if is_quadratic(work.P, columns[entry]) or abs(values[entry]) < _LEAST_SHARE * abs(values[partner]):
        return False
    # A variable that became a difference, as of a loose budget and its slack, would lose its digits.
    if b != 0.0 and least_term(work.A, work.limits, partner, -math.copysign(1.0, b)) < -0.5 * abs(b):
        return False
    return work.totals[SAVED] + work.column_counts[columns[entry]] <= 2 * values.size


@helper
def reduce_doubletons(work: Workspace) -> None:
    _, columns, values = work.A
    for row in range(work.b.size):
        if work.kinds[row] != EQUALITY or work.row_counts[row] != 2:
            continue
        if work.totals[SEARCHED] > _MOST_PASSES * values.size:
            return
        shorter = first_entry(work.A, row)
        longer = next_entry(values, shorter + 1)
        if work.column_counts[columns[longer]] < work.column_counts[columns[shorter]]:
            shorter, longer = longer, shorter
        for entry, partner in ((shorter, longer), (longer, shorter)):
            if _may_go(work, entry, partner):
                pivot(work, entry)
                break
