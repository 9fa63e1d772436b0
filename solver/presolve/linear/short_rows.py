"""Rows with no entry go. An equality with one fixes its variable, and an inequality with one is a bound."""

import math

from ...compiling import NONE, compiled
from ...cones.rows import EQUALITY, INEQUALITY, ConeRows
from ...linalg.vectors import filled
from .pivots import pivot
from .reduced_problem import MOST_GROWTH, ReducedProblem


@compiled
def reduce_short_rows(work: ReducedProblem, reads_bounds: bool) -> None:
    for row in range(work.b.size):
        if work.row_lengths[row] > 1 or not work.is_linear(row):
            continue
        is_equality = work.kinds[row] == EQUALITY
        if work.row_lengths[row] == 0:
            if work.b[row] < 0.0 or (is_equality and work.b[row] > 0.0):
                work.has_contradiction = True
            else:
                work.drop_row(row)
            continue
        entry = work.first_entry(row)
        growth = work.growth_of_fixing(entry)
        if is_equality and growth <= MOST_GROWTH:
            pivot(work, entry, growth)
        elif not is_equality and reads_bounds:
            _take_bound(work, row, entry)


@compiled
def drop_bounds_of_domains(work: ReducedProblem, cones: ConeRows) -> None:
    """A curved cone keeps some of its rows from being negative, so x >= 0 beside ln x says nothing new."""
    A = work.A
    # The largest value of x_j is at place 2j + 1, and that of -x_j at 2j.
    limits = filled(2 * A.width, math.inf)
    for is_second_pass in range(2):
        for row in range(A.height):
            if cones.is_signed[row] and A.lone_column(row) != NONE:
                place = work.least_place(A.starts[row], -1.0)
                limit = work.b[row] / abs(A.first_value(row))
                if cones.kinds[row] != INEQUALITY:
                    limits[place] = min(limits[place], limit)
                elif is_second_pass and limit >= limits[place]:
                    work.drop_row(row)


@compiled
def _take_bound(work: ReducedProblem, row: int, entry: int) -> None:
    """Of two on one side the looser goes."""
    coefficient = work.A.values[entry]
    place = work.least_place(entry, -1.0)
    limit = work.b[row] / coefficient
    other = work.limit_rows[place]
    if other == row:
        return
    if other != NONE:
        if coefficient * limit >= coefficient * work.limits[place]:
            work.drop_row(row)
            return
        work.drop_row(other)
    work.limit_rows[place] = row
    work.limits[place] = limit
