"""A variable that stands in just one linear row can always meet it, so both go."""

from ...compiling.jit import helper, int64
from ...cones.base import EQUALITY, INEQUALITY
from ...data.rows import is_quadratic
from .pivots import pivot
from .workspace import GONE, Workspace


@helper
def reduce_free_singletons(work: Workspace) -> None:
    values = work.A.values
    for j in range(work.c.size):
        if work.column_counts[j] != 1 or not work.is_kept[j] or is_quadratic(work.P, j):
            continue
        entry = work.firsts[j]
        while values[entry] == 0.0 or work.kinds[work.entry_rows[entry]] == GONE:
            entry = work.nexts[entry]
        row = work.entry_rows[entry]
        # An inequality counts as an equality if the cost pushes against it.
        is_tight = work.kinds[row] == EQUALITY or (
            work.kinds[row] == INEQUALITY and work.c[j] * values[entry] < 0.0
        )
        if is_tight:
            pivot(work, int64(entry))
