"""Variables that only carry an equality's value into a cone are substituted out.

Standard forms put variables in cones and all else in equalities. Such a variable has no cost and two entries:
one in an equality, and the only one of a cone's row. That row becomes the equality, with no fill.
"""

import numpy as np

from ..compiling.jit import (
    INDEX,
    NONE,
    Codes,
    Indices,
    Mask,
    Packed,
    PackedTable,
    Table,
    Vector,
    int64,
    kernel,
    uint32,
)
from ..cones import Zero
from ..cones.base import EQUALITY, INEQUALITY, SEMIDEFINITE
from ..data.rows import Rows, is_quadratic
from .form import Form, Triple
from .regrouping import curvature_of

# An equality with more candidates than this is a sum over a cone's rows, and no definition of one.
_MOST_CANDIDATES = 3
# Rows of the table of substitutions, and of the table of their two entries.
_COLUMN, _EQUALITY, _ROW = range(3)
_IN_EQUALITY, _IN_ROW = range(2)


@kernel
def _choose(
    A: Rows, kinds: Codes, b: Vector, c: Vector, P: Rows, work: PackedTable, chosen: PackedTable,
    entries: Table,
) -> int:  # fmt: skip
    bounds, columns, values = A
    counts, lone_row, count = work[0], work[1], 0
    for column in columns:
        counts[column] += 1
    for row in range(kinds.size):
        if (
            bounds[row + 1] - bounds[row] == 1
            and EQUALITY < kinds[row] < SEMIDEFINITE
            and values[bounds[row]] != 0.0
        ):
            j = columns[bounds[row]]
            if kinds[row] == INEQUALITY and b[row] != 0.0:
                continue  # the slack of a loose bound keeps no digit of its variable
            if counts[j] == 2 and c[j] == 0.0 and not is_quadratic(P, j):
                lone_row[j] = row + 1
    for row in range(kinds.size):
        best, candidates = 0, 0
        for entry in range(bounds[row], bounds[row + 1] if kinds[row] == EQUALITY else bounds[row]):
            if lone_row[columns[entry]] and values[entry] != 0.0:
                if candidates == 0 or kinds[lone_row[columns[entry]] - 1] != INEQUALITY:
                    best = int64(entry)
                candidates += 1
        if 0 < candidates <= _MOST_CANDIDATES:
            lone = lone_row[columns[best]] - 1
            chosen[_COLUMN, count], chosen[_EQUALITY, count], chosen[_ROW, count] = columns[best], row, lone
            entries[_IN_EQUALITY, count], entries[_IN_ROW, count] = values[best], values[bounds[lone]]
            count += 1
    return count


@kernel
def _gather(
    bounds: Packed, columns: Packed, values: Vector, sources: Indices, factors: Vector, label: Packed,
    new_bounds: Packed, new_columns: Packed, new_values: Vector,
) -> None:  # fmt: skip
    """Row i becomes factors[i] times row sources[i], in the columns that have a label."""
    count = uint32(0)
    for i in range(sources.size):
        for entry in range(bounds[sources[i]], bounds[sources[i] + 1]):
            if label[columns[entry]] != NONE:
                new_columns[count], new_values[count] = label[columns[entry]], factors[i] * values[entry]
                count += uint32(1)
        new_bounds[i + 1] = count


def _gathered(matrix: Rows, sources: Indices, factors: Vector, label: Packed) -> Rows:
    bounds, columns, values = (
        np.zeros(sources.size + 1, INDEX),
        np.empty_like(matrix.columns),
        np.empty_like(matrix.values),
    )
    _gather(*matrix, sources, factors, label, bounds, columns, values)
    return Rows(bounds, columns[: bounds[-1]], values[: bounds[-1]])


def _without(size: int, dropped: Packed) -> Mask:
    kept = np.ones(size, np.bool_)
    kept[dropped] = False
    return kept


class Substitution:
    offset = 0.0

    @classmethod
    def where_it_applies(cls, form: Form) -> "Substitution | None":
        if not (most := form.counts[EQUALITY]):
            return None
        chosen, entries, work = (
            np.empty((3, most), INDEX),
            np.empty((2, most)),
            np.zeros((2, form.c.size), INDEX),
        )
        count = _choose(form.A, form.row_kinds(), form.b, form.c, form.P, work, chosen, entries)
        return cls(form, chosen[:, :count].astype(np.int64), entries[:, :count]) if count else None

    def __init__(self, form: Form, chosen: Indices, entries: Vector) -> None:
        (self._columns, self._equalities, self._rows), (m, n) = chosen, (form.b.size, form.c.size)
        self._factors, self._entries = -entries[_IN_ROW] / entries[_IN_EQUALITY], entries[_IN_ROW]
        self._kept_rows, self._kept_columns = _without(m, self._equalities), _without(n, self._columns)
        self._bounds, variables = form.b[self._rows], self._kept_columns.nonzero()[0]
        label, sources, factors, b = np.full(n, NONE, INDEX), np.arange(m), np.ones(m), form.b.copy()
        label[variables] = np.arange(variables.size)
        sources[self._rows], factors[self._rows] = self._equalities, self._factors
        b[self._rows] += self._factors * form.b[self._equalities]
        factors = factors[self._kept_rows]
        self.origins, self.units = self._kept_rows.nonzero()[0], 1.0 / np.abs(factors)

        dims = form.dims - np.bincount(
            form.dims.cumsum().searchsorted(self._equalities, "right"), minlength=form.dims.size
        )
        cones = list(form.cones)
        for position in (dims != form.dims).nonzero()[0].tolist():
            cones[position] = Zero(int(dims[position]))
        P = curvature_of(form, variables)
        A = _gathered(form.A, sources[self._kept_rows], factors, label)
        counts = list(form.counts)
        counts[EQUALITY] -= self._equalities.size
        self.form = Form(form.c[variables], A, b[self._kept_rows], P, cones, dims, form.kinds, counts)

    def forward(self, x: Vector, s: Vector, z: Vector) -> Triple:
        return x[self._kept_columns], s[self._kept_rows], z[self._kept_rows]

    def back(self, x: Vector, s: Vector, z: Vector, tau: float) -> Triple:
        """The variable follows from its slack, so that it lies in its cone."""
        variables, (slacks, multipliers) = (
            np.empty(self._kept_columns.size),
            np.zeros((2, self._kept_rows.size)),
        )
        variables[self._kept_columns], slacks[self._kept_rows], multipliers[self._kept_rows] = x, s, z
        variables[self._columns] = (tau * self._bounds - slacks[self._rows]) / self._entries
        multipliers[self._equalities] = self._factors * multipliers[self._rows]
        return variables, slacks, multipliers
