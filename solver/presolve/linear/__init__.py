"""Reductions of the linear rows and their variables, in compiled sweeps. Each has a file of its own.

They decide no status. Where they meet a contradiction, the problem stays whole for the iteration to judge.
"""

import numpy as np

from ...compiling.jit import INDEX, NONE, Mask, Vector, int64, kernel
from ...cones import Cone, Nonnegative, Zero
from ...cones.base import EQUALITY, INEQUALITY, SEMIDEFINITE
from ...data.rows import Rows
from ...iteration.strategy import REDUCTIONS
from ..form import Form, Triple
from ..regrouping import cones_left, curvature_of, regrouped
from ..scaling import write_slacks
from .doubletons import reduce_doubletons
from .forcing_rows import reduce_forcing_rows, undo_forcing
from .free_singletons import reduce_free_singletons
from .implied_bounds import reduce_implied_bounds
from .pivots import undo_pivot
from .short_rows import reduce_short_rows
from .workspace import (
    CONTRADICTIONS,
    DROPPED,
    FORCED_DOWN,
    GONE,
    PIVOT,
    RECORDS,
    SAVED,
    Workspace,
    link_columns,
)

_FORCING, _DOUBLETONS, _IMPLIED, _SINGLETONS = range(len(REDUCTIONS))
# A round costs about as much as this share of the rows does in a whole solve. So does restating the problem.
_LEAST_GAIN = 0.01
# With fewer linear rows, a solve is all fixed cost.
_FEWEST_ROWS = 100


@kernel
def _reduce(work: Workspace, is_used: Mask) -> None:
    reads_bounds = is_used[_FORCING] or is_used[_IMPLIED]
    link_columns(work)
    reduce_short_rows(work, reads_bounds)
    while not work.totals[CONTRADICTIONS]:
        before = work.totals[DROPPED]
        if is_used[_FORCING]:
            reduce_forcing_rows(work)
        if is_used[_DOUBLETONS]:
            reduce_doubletons(work)
            reduce_short_rows(work, reads_bounds)
        if is_used[_IMPLIED]:
            reduce_implied_bounds(work)
        if is_used[_SINGLETONS]:
            reduce_free_singletons(work)
        reduce_short_rows(work, reads_bounds)
        if work.totals[DROPPED] - before < _LEAST_GAIN * work.b.size:
            return


@kernel
def _undo(work: Workspace, tau: float, x: Vector, z: Vector) -> None:
    records, saved_rows, saved_values = work.stack
    end = work.totals[SAVED]
    for place in range(work.totals[RECORDS] - 1, -1, -1):
        kind, subject, start = records[place, 0], records[place, 1], int64(records[place, 2])
        rows, values, end = saved_rows[start:end], saved_values[start:end], start
        if kind == PIVOT:
            undo_pivot(work, subject, rows, values, tau, x, z)
        else:
            undo_forcing(subject, kind == FORCED_DOWN, rows, values, z)


@kernel
def _compact(work: Workspace, out: Rows) -> int:
    """Write the entries that are not gone."""
    bounds, columns, values = work.A
    count = out.bounds[0] = 0
    for row in range(work.b.size):
        for entry in range(bounds[row], bounds[row + 1] if work.kinds[row] != GONE else bounds[row]):
            out.columns[count], out.values[count] = columns[entry], values[entry]
            count += values[entry] != 0.0
        out.bounds[row + 1] = count
    return count


class LinearReduction:
    """The equalities come first in `form`, then the inequalities, and then the other cones in their order."""

    @classmethod
    def where_it_applies(cls, form: Form, names: tuple[str, ...]) -> "LinearReduction | None":
        """The reductions of short rows are made, and those that have one of the `names`."""
        linear_rows = form.counts[EQUALITY] + form.counts[INEQUALITY]
        if linear_rows < max(_FEWEST_ROWS, _LEAST_GAIN * form.b.size) or form.counts[SEMIDEFINITE]:
            return None
        work = Workspace.of(form)
        is_used = np.array([name in names for name in REDUCTIONS])
        _reduce(work, is_used)
        if work.totals[CONTRADICTIONS] or work.totals[DROPPED] < _LEAST_GAIN * form.b.size:
            return None
        is_finite = np.isfinite(work.offset[0] + work.b_terms.max() + work.c_terms.sum())
        return cls(form, work) if is_finite else None

    def __init__(self, form: Form, work: Workspace) -> None:
        self._before, self._work, self._kept = form, work, work.is_kept.nonzero()[0]
        is_curved = work.kinds > INEQUALITY
        equalities, inequalities = (
            (work.kinds == EQUALITY).nonzero()[0],
            (work.kinds == INEQUALITY).nonzero()[0],
        )
        self.origins = np.concatenate((equalities, inequalities, is_curved.nonzero()[0]))
        self._dropped = (work.kinds == GONE) & (form.row_kinds() == INEQUALITY)
        self.units, self.offset = work.units[self.origins], float(work.offset[0])

        left = Rows(*map(np.empty_like, work.A))
        count = _compact(work, left)
        columns = Rows(left.bounds, left.columns[:count], left.values[:count]).transposed(form.c.size)
        targets = np.full(form.b.size, NONE, INDEX)
        targets[self.origins] = np.arange(self.origins.size)
        A = regrouped(columns, self._kept, targets, np.ones(form.b.size), self.origins.size)
        cones: list[Cone] = [Zero(equalities.size), Nonnegative(inequalities.size)]
        if is_curved.any():
            cones += cones_left(form, is_curved)
        P = curvature_of(form, self._kept)
        self.form = Form.with_cones(work.c[self._kept], A, work.b[self.origins], P, cones)

    def leaves_same_as(self, other: "LinearReduction") -> bool:
        return np.array_equal(self.origins, other.origins) and np.array_equal(self._kept, other._kept)

    def forward(self, x: Vector, s: Vector, z: Vector) -> Triple:
        return x[self._kept], s[self.origins], z[self.origins]

    def back(self, x: Vector, s: Vector, z: Vector, tau: float) -> Triple:
        before = self._before
        variables, (slacks, multipliers) = np.zeros(before.c.size), np.zeros((2, before.b.size))
        variables[self._kept], slacks[self.origins], multipliers[self.origins] = x, s, z
        _undo(self._work, tau, variables, multipliers)
        write_slacks(before.A, before.b, self._dropped, tau, variables, slacks)
        return variables, slacks, multipliers
