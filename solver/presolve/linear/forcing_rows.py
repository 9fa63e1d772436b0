"""A row that its variables can only just meet fixes them at their bounds. One that they always meet goes."""

import math

from ...compiling.jit import Packed, Vector, helper, inline
from ...cones.base import EQUALITY, INEQUALITY
from .activities import least_side, least_sum
from .pivots import pivot
from .workspace import (
    CONTRADICTIONS,
    FORCED_DOWN,
    FORCED_UP,
    ROUNDING,
    Workspace,
    drop_row,
    first_entry,
    push_record,
    save,
)


@inline
def _bound_of(work: Workspace, entry: int, sign: float) -> int:
    return work.limit_rows[work.A.columns[entry], least_side(sign * work.A.values[entry])]


@helper
def _force(work: Workspace, row: int, sign: float) -> None:
    """Each bound is saved with how much its multiplier rises with the row's, before the pivots' records."""
    bounds, _, values = work.A
    drop_row(work, row)
    push_record(work, FORCED_DOWN if sign > 0.0 else FORCED_UP, row)
    for entry in range(bounds[row], bounds[row + 1]):
        if values[entry] != 0.0:
            bound = _bound_of(work, entry, sign)
            save(work, bound, abs(values[entry] / values[first_entry(work.A, bound)]))
    for entry in range(bounds[row], bounds[row + 1]):
        if values[entry] != 0.0:
            pivot(work, first_entry(work.A, _bound_of(work, entry, sign)))


@helper
def reduce_forcing_rows(work: Workspace) -> None:
    for row in range(work.b.size):
        kind, count = work.kinds[row], work.row_counts[row]
        if not EQUALITY <= kind <= INEQUALITY or count == 0:
            continue
        for sign in (1.0, -1.0):
            if sign < 0.0 and count == 1:
                break  # a bound would be implied by itself
            largest, others, _, sizes = least_sum(work.A, work.limits, row, sign)
            room = sign * work.b[row] - (largest + others)
            noise = ROUNDING * (work.b_terms[row] + abs(largest) + sizes)
            if not room <= noise < math.inf:
                continue
            if kind == INEQUALITY and sign < 0.0:
                drop_row(work, row)
            elif room < -noise:
                work.totals[CONTRADICTIONS] += 1
            else:
                _force(work, row, sign)
            break


@inline
def undo_forcing(row: int, is_positive: bool, bounds: Packed, rises: Vector, z: Vector) -> None:
    """The row gets the least multiplier that leaves none of the bounds a negative one."""
    size = 0.0
    for k in range(bounds.size):
        size = max(size, -z[bounds[k]] / rises[k])
    for k in range(bounds.size):
        z[bounds[k]] = max(z[bounds[k]] + size * rises[k], 0.0)
    z[row] = size if is_positive else -size
