"""The problem as the reductions change it, and the stack of records from which they are undone.

A row that is gone keeps the entries that it had then, and a variable that is gone keeps its cost. Undoing
starts with zeros for both, so a sum over a whole row or column counts just what was there at the time.
"""

import math
from typing import NamedTuple

import numpy as np

from ...compiling.jit import (
    INDEX,
    NONE,
    Codes,
    Indices,
    Mask,
    Packed,
    PackedTable,
    Table,
    Vector,
    helper,
    inline,
    int64,
)
from ...data.rows import Rows
from ..form import Form

GONE = -1  # as the kind of a row
# Sums that differ by this share of their terms are equal.
ROUNDING = 2e-15
LOWER, UPPER = 0, 1
# The kinds of records, and the entries of Workspace.totals.
PIVOT, FORCED_DOWN, FORCED_UP = range(3)
RECORDS, SAVED, DROPPED, SEARCHED, CONTRADICTIONS = range(5)


class Stack(NamedTuple):
    """A record holds its kind, the pivot's entry or the forcing row, and where its saved pairs start."""

    records: PackedTable
    rows: Packed
    values: Vector


class Workspace(NamedTuple):
    """An entry that is zero is gone. A column lists its entries from `firsts` on, through `nexts`.

    `limits` holds each variable's LOWER and UPPER bound, and `limit_rows` the rows that state them.
    `b_terms` and `c_terms` hold the sizes of all that has been added up in b and c.
    """

    A: Rows
    b: Vector
    c: Vector
    P: Rows
    kinds: Codes
    is_kept: Mask
    row_counts: Packed
    column_counts: Packed
    entry_rows: Packed
    firsts: Packed
    nexts: Packed
    limits: Table
    limit_rows: PackedTable
    b_terms: Vector
    c_terms: Vector
    units: Vector
    stack: Stack
    totals: Indices
    offset: Vector

    @classmethod
    def of(cls, form: Form) -> "Workspace":
        (m, n), entries = (form.b.size, form.c.size), form.A.values.size
        return cls(
            A=Rows(form.A.bounds, form.A.columns.copy(), form.A.values.copy()),
            b=form.b.copy(),
            c=form.c.copy(),
            P=form.P,
            kinds=form.row_kinds(),
            is_kept=np.empty(n, np.bool_),
            row_counts=np.empty(m, INDEX),
            column_counts=np.empty(n, INDEX),
            entry_rows=np.empty(entries, INDEX),
            firsts=np.empty(n, INDEX),
            nexts=np.empty(entries, INDEX),
            limits=np.empty((n, 2)),
            limit_rows=np.empty((n, 2), INDEX),
            b_terms=np.abs(form.b),
            c_terms=np.abs(form.c),
            units=np.empty(m),
            # An entry is saved by at most one forcing row and one pivot. Doubletons may use as much again.
            stack=Stack(np.empty((m, 3), INDEX), np.empty(4 * entries, INDEX), np.empty(4 * entries)),
            totals=np.zeros(5, np.int64),
            offset=np.zeros(1),
        )


@helper
def link_columns(work: Workspace) -> None:
    bounds, columns, values = work.A
    for j in range(work.c.size):
        work.is_kept[j], work.column_counts[j], work.firsts[j] = True, 0, NONE
        work.limits[j, LOWER], work.limits[j, UPPER] = -math.inf, math.inf
        work.limit_rows[j, LOWER] = work.limit_rows[j, UPPER] = NONE
    for row in range(work.b.size):
        count = 0
        for entry in range(bounds[row], bounds[row + 1]):
            if values[entry] != 0.0:
                j = columns[entry]
                work.entry_rows[entry], work.nexts[entry], work.firsts[j] = row, work.firsts[j], entry
                work.column_counts[j] += 1
                count += 1
        work.row_counts[row], work.units[row] = count, 1.0


@inline
def next_entry(values: Vector, entry: int) -> int:
    """The first entry from this one on that is not gone."""
    while values[entry] == 0.0:
        entry += 1
    return entry


@inline
def first_entry(A: Rows, row: int) -> int:
    """Of a row that has one left."""
    return next_entry(A.values, int64(A.bounds[row]))


@inline
def subtract(sums: Vector, terms: Vector, place: int, amount: float, its_terms: float) -> None:
    """What is left of terms that cancel is zero, since scaling would take their rounding for a size."""
    sums[place] -= amount
    terms[place] += its_terms
    if abs(sums[place]) <= ROUNDING * terms[place]:
        sums[place] = 0.0


@inline
def drop_row(work: Workspace, row: int) -> None:
    """Its multiplier is zero, unless a record says otherwise."""
    bounds, columns, values = work.A
    work.kinds[row] = GONE
    work.totals[DROPPED] += 1
    for entry in range(bounds[row], bounds[row + 1]):
        if values[entry] != 0.0:
            j, side = columns[entry], UPPER if values[entry] > 0.0 else LOWER
            work.column_counts[j] -= 1
            if work.limit_rows[j, side] == row:
                work.limit_rows[j, side], work.limits[j, side] = NONE, math.copysign(math.inf, values[entry])


@inline
def push_record(work: Workspace, kind: int, subject: int) -> None:
    record = work.stack.records[work.totals[RECORDS]]
    record[0], record[1], record[2] = kind, subject, work.totals[SAVED]
    work.totals[RECORDS] += 1


@inline
def save(work: Workspace, row: int, value: float) -> None:
    """With the last record."""
    work.stack.rows[work.totals[SAVED]], work.stack.values[work.totals[SAVED]] = row, value
    work.totals[SAVED] += 1
