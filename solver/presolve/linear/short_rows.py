"""Rows with no entry go. An equality with one fixes its variable, and an inequality with one is a bound."""

from ...compiling.jit import NONE, helper, inline, int64
from ...cones.base import EQUALITY, INEQUALITY
from .pivots import pivot
from .workspace import CONTRADICTIONS, LOWER, UPPER, Workspace, drop_row, first_entry


@inline
def _take_bound(work: Workspace, row: int, entry: int) -> None:
    """Of two on one side the looser goes, and the other answers for its residual."""
    j, size = work.A.columns[entry], work.A.values[entry]
    side, limit = UPPER if size > 0.0 else LOWER, work.b[row] / size
    other = int64(work.limit_rows[j, side])
    if other == row:
        return
    if other != NONE:
        ratio = size / work.A.values[first_entry(work.A, other)]
        is_tighter = size * limit < size * work.limits[j, side]
        kept, looser, scale = (row, other, 1.0 / ratio) if is_tighter else (other, row, ratio)
        work.units[kept] = max(work.units[kept], scale * work.units[looser])
        drop_row(work, looser)
        if not is_tighter:
            return
    work.limit_rows[j, side], work.limits[j, side] = row, limit


@helper
def reduce_short_rows(work: Workspace, reads_bounds: bool) -> None:
    for row in range(work.b.size):
        kind = work.kinds[row]
        if work.row_counts[row] > 1 or not EQUALITY <= kind <= INEQUALITY:
            continue
        if work.row_counts[row] == 0:
            if work.b[row] < 0.0 or (kind == EQUALITY and work.b[row] > 0.0):
                work.totals[CONTRADICTIONS] += 1
            else:
                drop_row(work, row)
        elif kind == EQUALITY:
            pivot(work, first_entry(work.A, row))
        elif reads_bounds:
            _take_bound(work, row, first_entry(work.A, row))
