"""The KKT matrix with its short cone rows eliminated, and the factorization of what remains.

A short cone row has a true pivot and causes little fill. Taking these first gives most variables a true
pivot too, and leaves the ordering a much smaller graph. No two of them are neighbours, so each step on them
is one flat loop over their entries.
"""

from typing import NamedTuple

import numpy as np

from ..compiling.jit import (
    INDEX,
    NONE,
    Indices,
    Mask,
    Packed,
    PackedTable,
    Table,
    Vector,
    int64,
    kernel,
    uint64,
)
from ..iteration.clock import Clock
from .backend import Matrix
from .graph import Graph
from .ldl import SparseLDL
from .matrix import Segments
from .ordering import choose_order
from .symbolic import Factor, Pattern

_SHORT_ROW = 6
# An active inequality's term drowns the others in its variables' pivots. Along a chain of differences that
# loses few digits, but second differences, as in a convex fit, lose them all.
_SHORT_INEQUALITY = 2
# Rows of the table of the short rows' entries: where its value is, the short row, and the other node.
_SOURCE, _ROW, _OTHER = range(3)


class Plan(NamedTuple):
    """The `nodes` that remain, the entries of the `short` rows, the `kept` ones, and `pairs` in a short row.

    The last two fields hold the short rows' part of the factor.
    """

    nodes: Packed
    short: PackedTable
    kept: Packed
    pairs: PackedTable
    inverses: Vector
    multipliers: Vector


@kernel
def _classify(
    segments: Segments, n: int, m: int, is_inequality: Mask, must_stay: Mask, label: Packed, starts: Packed
) -> tuple[int, int, int]:
    """Number the nodes that remain. Return their count, and those of the short rows' entries and pairs."""
    segment_rows, bounds, columns, _ = segments
    for k in range(segment_rows.size):
        starts[segment_rows[k]] += bounds[k + 1] - bounds[k]
        for entry in range(bounds[k], bounds[k + 1] if segment_rows[k] >= n + m else bounds[k]):
            starts[columns[entry]] += 1
    remaining = entries = pairs = 0
    for node in range(label.size):
        degree, starts[node] = int64(starts[node]), entries
        longest = _SHORT_INEQUALITY if is_inequality[node] else _SHORT_ROW
        if n <= node < n + m and degree <= longest and not must_stay[node]:
            label[node], entries, pairs = NONE, entries + degree, pairs + degree * (degree - 1) // 2
        else:
            label[node], remaining = remaining, remaining + 1
    return remaining, entries, pairs


@kernel
def _split(
    segments: Segments,
    label: Packed,
    free: Packed,
    hollow: Mask,
    plan: Plan,
    lacking: Mask,
    edges: PackedTable,
) -> None:
    """The edges that remain are the kept entries, and then each pair of entries of a short row."""
    segment_rows, bounds, columns, _ = segments
    nodes, short, kept, pairs, _, _ = plan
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
    diagonal: Vector,
    values: Vector,
    static: float,
    given_floors: Vector,
    plan: Plan,
    places: Indices,
    out: Factor,
) -> None:
    order, short, kept, pairs, inverses, multipliers = plan
    signs, pivots, magnitudes, floors, factor = out
    sources, rows, others, left, right = short[_SOURCE], short[_ROW], short[_OTHER], pairs[0], pairs[1]
    for i in range(inverses.size):
        inverses[i] = 1.0 / (diagonal[i] - static * given_floors[i])
    for k in range(order.size):
        floors[k] = given_floors[order[k]]
        pivots[k] = diagonal[order[k]] + static * signs[k] * floors[k]
    for entry in range(factor.size):
        factor[entry] = 0.0
    for k in range(kept.size):
        factor[uint64(places[k])] += values[kept[k]]
    for slot in range(sources.size):
        multipliers[slot] = multiplier = values[sources[slot]] * inverses[rows[slot]]
        pivots[others[slot]] -= multiplier * values[sources[slot]]
    for k in range(order.size):
        magnitudes[k] = abs(diagonal[order[k]]) + abs(pivots[k] - diagonal[order[k]])
    paired = places[kept.size :]
    for k in range(left.size):
        factor[uint64(paired[k])] -= multipliers[left[k]] * values[right[k]]


@kernel
def _condense(plan: Plan, given: Table, work: Table) -> None:
    order, short, _, _, _, multipliers = plan
    rows, others = short[_ROW], short[_OTHER]
    for side in range(given.shape[0]):
        rhs, vector = given[side], work[side]
        for k in range(order.size):
            vector[k] = rhs[order[k]]
        for slot in range(rows.size):
            vector[others[slot]] -= multipliers[slot] * rhs[rows[slot]]


@kernel
def _expand(plan: Plan, given: Table, work: Table, solved: Table) -> None:
    order, short, _, _, inverses, multipliers = plan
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
        self, matrix: Matrix, threads: int, supports: bool, dense_hessians: bool, clock: Clock
    ) -> None:
        label, starts = np.zeros((2, matrix.size), INDEX)
        must_stay = matrix.hollow if matrix.in_clique is None else matrix.hollow | matrix.in_clique
        if dense_hessians:
            must_stay = np.ones_like(must_stay)
        size, entries, couples = _classify(
            matrix.segments, matrix.n, matrix.m, matrix.is_inequality, must_stay, label, starts
        )
        self._plan = plan = Plan(
            nodes=np.empty(size, INDEX),
            short=np.empty((3, entries), INDEX),
            kept=np.empty(matrix.columns.size - entries, INDEX),
            pairs=np.empty((2, couples), INDEX),
            inverses=np.empty(matrix.size),
            multipliers=np.empty(entries),
        )
        lacking, edges = np.empty(size, np.bool_), np.empty((2, plan.kept.size + couples), INDEX)
        _split(matrix.segments, label, starts, matrix.hollow, plan, lacking, edges)

        graph = Graph.of(size, *edges)
        tree = choose_order(graph, lacking, supports, matrix.n + matrix.m if dense_hessians else None, clock)
        del graph
        pattern = Pattern(tree, *edges)
        self.ldl = SparseLDL(pattern, matrix.signs[plan.nodes], threads)
        # From here on, the nodes are in the factor's order.
        plan.nodes[:], plan.short[_OTHER] = plan.nodes[pattern.order], pattern.position[plan.short[_OTHER]]
        self._matrix, self._places, self.threads = matrix, pattern.places, self.ldl.threads
        self._work = np.empty((2, size))
        # In the time of a multiplication by BLAS.
        solve = 10.0 * pattern.entries + 50.0 * matrix.columns.size + 100.0 * matrix.size + 2e5
        self.solves_per_factorization = (tree.work + 50.0 * pattern.entries) / solve

    def factor(self, floors: Vector, static: float) -> None:
        matrix = self._matrix
        _assemble(matrix.diagonal, matrix.values, static, floors, self._plan, self._places, self.ldl.numbers)
        self.ldl.factor()

    def floors_used(self) -> Vector:
        used = np.zeros(self._matrix.size)
        used[self._plan.nodes] = self.ldl.numbers.floors
        return used

    def solve(self, rhs: Table, out: Table) -> None:
        work = self._work[: len(rhs)]
        _condense(self._plan, rhs, work)
        self.ldl.solve(work)
        _expand(self._plan, rhs, work, out)
