"""Reductions of the linear rows and their variables, after Andersen and Andersen (1995).

They decide no status. Where they meet a contradiction that propagation.py has missed, the problem stays whole
for the iteration to judge.
"""

import math

from ...compiling import Indices, compiled, new_indices
from ...form import Form
from ...kkt.embedding import Point
from ...linalg.vectors import gathered, largest, places_of
from ...strategy import Rules
from ..step import Selection
from .forcing_rows import reduce_forcing_rows, undo_forcing
from .free_singletons import reduce_free_singletons
from .implied_bounds import reduce_implied_bounds
from .pivots import undo_pivot
from .reduced_problem import PIVOT, ReducedProblem
from .short_rows import drop_bounds_of_domains, reduce_short_rows

# A round costs about as much as this share of the rows does in a whole solve. So does restating the problem.
_LEAST_GAIN = 0.01
# With fewer linear rows, a solve is all fixed cost.
_FEWEST_ROWS = 100


@compiled
def reduced(form: Form, rules: Rules, only_short_rows: bool) -> "LinearReduction | None":
    forcing_rows = rules.forcing_rows and not only_short_rows
    implied_bounds = rules.implied_bounds and not only_short_rows
    free_singletons = rules.free_singletons and not only_short_rows
    least_gain = _LEAST_GAIN * form.b.size
    if form.cones.linear_rows < max(_FEWEST_ROWS, least_gain) or form.cones.matrix_rows:
        return None
    work = ReducedProblem(form)
    reads_bounds = forcing_rows or implied_bounds
    if implied_bounds and form.cones.linear_rows < form.b.size:
        drop_bounds_of_domains(work, form.cones)
    reduce_short_rows(work, reads_bounds)
    while not work.has_contradiction:
        dropped_before = work.dropped_rows
        if forcing_rows:
            reduce_forcing_rows(work)
        if implied_bounds:
            reduce_implied_bounds(work)
        if free_singletons:
            reduce_free_singletons(work)
        reduce_short_rows(work, reads_bounds)
        if work.dropped_rows - dropped_before < least_gain:
            break
    has_overflowed = not abs(work.offset) + largest(work.b_terms) + largest(work.c_terms) < math.inf
    if work.has_contradiction or has_overflowed or work.dropped_rows < least_gain:
        return None
    return LinearReduction(form, work)


@compiled
def _rows_left(work: ReducedProblem) -> Indices:
    """The equalities come first, then the inequalities, and then the other cones in their order."""
    rows = new_indices(work.kinds.size - work.dropped_rows)
    count = 0
    for group in range(3):
        for row in range(work.kinds.size):
            if min(work.kinds[row], 2) == group:
                rows[count] = row
                count += 1
    return rows


class LinearReduction(Selection):
    work: ReducedProblem

    def __init__(self, before: Form, work: ReducedProblem) -> None:
        Selection.__init__(self, before, _rows_left(work), places_of(work.is_kept, True))
        self.work = work
        self.form = form = before.select(self.rows, self.columns)
        form.c = gathered(work.c, self.columns)
        form.b = gathered(work.b, self.rows)
        form.restate_objective(work.offset, 1.0)

    def back(self, point: Point) -> Point:
        """The slacks of inequalities are left to Domains."""
        work = self.work
        whole = Selection.back(self, point)
        for record in range(work.records - 1, -1, -1):
            if work.record_kinds[record] == PIVOT:
                undo_pivot(work, record, whole)
            else:
                undo_forcing(work, record, whole.z)
        return whole
