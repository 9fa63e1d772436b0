"""The KKT matrix with its short cone rows eliminated, and the factorization of what remains.

A short cone row has a true pivot and causes little fill. Taking these first gives most variables a true
pivot too, and leaves the ordering a much smaller graph. No two of them are neighbours, so each step on them
is one flat loop over their entries.
"""

from functools import partial

import numpy as np

from ..clock import Clock
from ..jit import INDEX, NONE, Indices, Mask, Packed, PackedTable, Table, Vector, int64, kernel, uint64
from .graph import Graph
from .ldl import SparseLDL
from .matrix import KKTMatrix
from .ordering import choose_order
from .symbolic import Pattern

_SHORT_ROW = 6
# Rows of the table of the short rows' entries: where its value is, the short row, and the other node.
_SOURCE, _ROW, _OTHER = range(3)


@kernel
def _classify(
    segment_rows: Packed, bounds: Packed, columns: Packed, n: int, m: int, longest: int, hollow: Mask,
    label: Packed, starts: Packed,
) -> tuple[int, int, int]:  # fmt: skip
    """Number the nodes that remain. Return their count, and those of the short rows' entries and pairs."""
    for k in range(segment_rows.size):
        starts[segment_rows[k]] += bounds[k + 1] - bounds[k]
        for entry in range(bounds[k], bounds[k + 1] if segment_rows[k] >= n + m else bounds[k]):
            starts[columns[entry]] += 1
    remaining = entries = pairs = 0
    for node in range(label.size):
        degree, starts[node] = int64(starts[node]), entries
        if n <= node < n + m and degree <= longest and not hollow[node]:
            label[node], entries, pairs = NONE, entries + degree, pairs + degree * (degree - 1) // 2
        else:
            label[node], remaining = remaining, remaining + 1
    return remaining, entries, pairs


@kernel
def _split(
    segment_rows: Packed, bounds: Packed, columns: Packed, label: Packed, free: Packed, hollow: Mask,
    nodes: Packed, lacking: Mask, short: PackedTable, kept: Packed, pairs: PackedTable, edges: PackedTable,
) -> None:  # fmt: skip
    """The edges that remain are the kept entries, and then each pair of entries of a short row."""
    count = 0
    for node in range(label.size):
        if label[node] != NONE:
            nodes[label[node]], lacking[label[node]] = node, hollow[node]
    for k in range(segment_rows.size):
        row = segment_rows[k]
        for entry in range(bounds[k], bounds[k + 1]):
            own, other = (row, columns[entry]) if label[row] == NONE else (columns[entry], row)
            if label[own] == NONE:
                slot = free[own]
                short[_SOURCE, slot], short[_ROW, slot], short[_OTHER, slot] = entry, own, label[other]
                free[own], lacking[label[other]] = slot + 1, False
            else:
                kept[count], edges[0, count], edges[1, count] = entry, label[row], label[own]
                count += 1
    first = 0
    for slot in range(short.shape[1]):
        first = first if short[_ROW, first] == short[_ROW, slot] else slot
        for earlier in range(first, slot):
            pairs[0, count - kept.size], pairs[1, count - kept.size] = slot, short[_SOURCE, earlier]
            edges[0, count], edges[1, count] = short[_OTHER, slot], short[_OTHER, earlier]
            count += 1


@kernel
def _assemble(
    diagonal: Vector, signs: Vector, static: float, given_floors: Vector, values: Vector, order: Packed,
    short: PackedTable, kept: Packed, pairs: PackedTable, places: Indices, inverses: Vector,
    multipliers: Vector, pivots: Vector, magnitudes: Vector, floors: Vector, factor: Vector,
) -> None:  # fmt: skip
    sources, rows, others, left, right = short[_SOURCE], short[_ROW], short[_OTHER], pairs[0], pairs[1]
    for i in range(inverses.size):
        inverses[i] = 1.0 / (diagonal[i] - static * given_floors[i])
    for k in range(order.size):
        floors[k] = given_floors[order[k]]
        pivots[k] = diagonal[order[k]] + static * signs[k] * floors[k]
    for entry in range(factor.size):
        factor[entry] = 0.0
    for k in range(kept.size):
        factor[uint64(places[k])] = values[kept[k]]
    for slot in range(sources.size):
        multipliers[slot] = multiplier = values[sources[slot]] * inverses[rows[slot]]
        pivots[others[slot]] -= multiplier * values[sources[slot]]
    for k in range(order.size):
        magnitudes[k] = abs(diagonal[order[k]]) + abs(pivots[k] - diagonal[order[k]])
    paired = places[kept.size :]
    for k in range(left.size):
        factor[uint64(paired[k])] -= multipliers[left[k]] * values[right[k]]


@kernel
def _condense(order: Packed, short: PackedTable, multipliers: Vector, given: Table, work: Table) -> None:
    rows, others = short[_ROW], short[_OTHER]
    for side in range(given.shape[0]):
        rhs, vector = given[side], work[side]
        for k in range(order.size):
            vector[k] = rhs[order[k]]
        for slot in range(rows.size):
            vector[others[slot]] -= multipliers[slot] * rhs[rows[slot]]


@kernel
def _expand(
    order: Packed,
    short: PackedTable,
    multipliers: Vector,
    inverses: Vector,
    given: Table,
    work: Table,
    solved: Table,
) -> None:
    rows, others = short[_ROW], short[_OTHER]
    for side in range(given.shape[0]):
        rhs, vector, out = given[side], work[side], solved[side]
        for i in range(inverses.size):
            out[i] = rhs[i] * inverses[i]
        for slot in range(rows.size):
            out[rows[slot]] -= multipliers[slot] * vector[others[slot]]
        for k in range(order.size):
            out[order[k]] = vector[k]


class CondensedLDL:
    def __init__(
        self, matrix: KKTMatrix, threads: int, supports: bool, dense_hessians: bool, clock: Clock
    ) -> None:
        segments = matrix.segment_rows, matrix.bounds, matrix.columns
        label, starts = np.zeros((2, matrix.size), INDEX)
        longest = -1 if dense_hessians else _SHORT_ROW
        size, entries, couples = _classify(
            *segments, matrix.n, matrix.m, longest, matrix.hollow, label, starts
        )
        nodes, lacking, short = np.empty(size, INDEX), np.empty(size, np.bool_), np.empty((3, entries), INDEX)
        kept, pairs = np.empty(matrix.columns.size - entries, INDEX), np.empty((2, couples), INDEX)
        edges = np.empty((2, kept.size + couples), INDEX)
        _split(*segments, label, starts, matrix.hollow, nodes, lacking, short, kept, pairs, edges)

        graph = Graph.of(size, *edges)
        tree = choose_order(graph, lacking, supports, matrix.n + matrix.m if dense_hessians else None, clock)
        del graph
        pattern = Pattern(tree, *edges)
        order, short[_OTHER] = nodes[pattern.order], pattern.position[short[_OTHER]]
        self.ldl = ldl = SparseLDL(pattern, matrix.signs[nodes], threads)
        multipliers, inverses, self._work = np.empty(entries), np.empty(matrix.size), np.empty((2, size))
        self._matrix, self._order, self.threads = matrix, order, ldl.threads
        self._assembly = (
            order,
            short,
            kept,
            pairs,
            pattern.places,
            inverses,
            multipliers,
            ldl.pivots,
            ldl.magnitudes,
            ldl.floors,
            ldl.values,
        )
        self._condense, self._expand = (
            partial(_condense, order, short, multipliers),
            partial(_expand, order, short, multipliers, inverses),
        )

    def factor(self, floors: Vector, static: float) -> None:
        _assemble(self._matrix.diagonal, self.ldl.signs, static, floors, self._matrix.values, *self._assembly)
        self.ldl.factor()

    def floors_used(self) -> Vector:
        used = np.zeros(self._matrix.size)
        used[self._order] = self.ldl.floors
        return used

    def solve(self, rhs: Table, out: Table) -> None:
        work = self._work[: len(rhs)]
        self._condense(rhs, work)
        self.ldl.solve(work)
        self._expand(rhs, work, out)
