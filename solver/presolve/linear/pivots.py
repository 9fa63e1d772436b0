"""An equality is solved for one variable, and both go. Several reductions end in this step."""

from ...compiling.jit import NONE, Packed, Vector, helper, inline, int64
from ...data.rows import is_quadratic
from .workspace import (
    GONE,
    PIVOT,
    SEARCHED,
    Workspace,
    drop_row,
    push_record,
    save,
    subtract,
)


@inline
def _move_entry(work: Workspace, entry: int, column: int, value: float) -> None:
    """Let the entry's row gain the value in another column, in its place if need be."""
    (bounds, columns, values), row = work.A, work.entry_rows[entry]
    work.totals[SEARCHED] += bounds[row + 1] - bounds[row]
    for other in range(bounds[row], bounds[row + 1]):
        if columns[other] == column and values[other] != 0.0:
            values[other] += value
            if abs(values[other]) <= 1e-14 * abs(value):
                values[other] = 0.0
                work.row_counts[row] -= 1
                work.column_counts[column] -= 1
            return
    columns[entry], values[entry] = column, value
    work.nexts[entry], work.firsts[column] = work.firsts[column], entry
    work.row_counts[row] += 1
    work.column_counts[column] += 1


@helper
def pivot(work: Workspace, chosen: int) -> None:
    """On an entry whose row has at most one other, or whose column has none. Only a lone one may be in P."""
    bounds, columns, values = work.A
    row, j, size = work.entry_rows[chosen], columns[chosen], values[chosen]
    shift, shift_terms, partner = work.b[row] / size, work.b_terms[row] / abs(size), -1
    drop_row(work, row)
    push_record(work, PIVOT, chosen)
    work.is_kept[j] = False
    work.offset[0] += work.c[j] * shift
    for entry in range(bounds[row], bounds[row + 1]):
        if entry != chosen and values[entry] != 0.0:
            partner, ratio = int64(entry), values[entry] / size
            subtract(work.c, work.c_terms, columns[entry], ratio * work.c[j], abs(ratio) * work.c_terms[j])
    if is_quadratic(work.P, j):
        for entry in range(work.P.bounds[j], work.P.bounds[j + 1]):
            other, term = work.P.columns[entry], work.P.values[entry] * shift
            if other == j:
                work.offset[0] += 0.5 * term * shift
            elif work.is_kept[other]:
                subtract(work.c, work.c_terms, other, -term, abs(term))
    following = work.firsts[j]
    while following != NONE:
        own, following = following, work.nexts[following]
        target, value = work.entry_rows[own], values[own]
        if value != 0.0 and work.kinds[target] != GONE:
            save(work, target, value)
            subtract(work.b, work.b_terms, target, value * shift, abs(value) * shift_terms)
            values[own] = 0.0
            work.row_counts[target] -= 1
            if partner >= 0:
                _move_entry(work, own, columns[partner], -value * values[partner] / size)


@inline
def undo_pivot(
    work: Workspace, chosen: int, rows: Packed, column: Vector, tau: float, x: Vector, z: Vector
) -> None:
    """The variable meets its row, and the row's multiplier meets the variable's dual equation."""
    bounds, columns, values = work.A
    row, j = work.entry_rows[chosen], columns[chosen]
    rest, cost = tau * work.b[row], tau * work.c[j]
    for entry in range(bounds[row], bounds[row + 1]):
        rest -= values[entry] * x[columns[entry]]
    x[j] = rest / values[chosen]
    if tau and is_quadratic(work.P, j):
        for entry in range(work.P.bounds[j], work.P.bounds[j + 1]):
            cost += work.P.values[entry] * x[work.P.columns[entry]]
    for k in range(rows.size):
        cost += column[k] * z[rows[k]]
    z[row] = -cost / values[chosen]
