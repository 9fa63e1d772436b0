"""The built-in factorization: short rows are eliminated first, and what remains goes to the sparse LDL'.

A short row has a true pivot and causes little fill. Taking these first gives most other rows a true pivot
too, and leaves the ordering a much smaller graph. No two of them are neighbours, so each step on them is one
flat loop over their entries.
"""

import numpy as np

from ..clock import Clock
from ..compiling import (
    NONE,
    Compiled,
    Indices,
    Mask,
    Offsets,
    Vector,
    compiled,
    inline,
    interpreted,
    new_codes,
    new_indices,
    new_mask,
    new_vector,
)
from .graph import Graph
from .layout import Layout, layout_that_fits
from .ldl import SparseLDL
from .ordering import sparse_order
from .quasidefinite import Factorization, QuasiDefinite
from .tree import Tree
from .true_pivots import with_true_pivots
from .vectors import add_multiple, dot, scatter

# Measured costs, in the time of a multiplication by BLAS: of a solve and its check, for each entry of L, each
# entry of the matrix and each row, and to start; and of a factorization for each entry of L, beside its work.
_SOLVE_COST_OF_L = 10.0
_SOLVE_COST_OF_ENTRY = 50.0
_SOLVE_COST_OF_ROW = 100.0
_SOLVE_COST_TO_START = 2e5
_FACTOR_COST_OF_L = 50.0
_SHORTEST_RUN = 32


class Condensation(Compiled):
    """Which rows are short, and the pattern that they leave. The rows that remain are called nodes."""

    matrix: QuasiDefinite
    rows_of_nodes: Indices
    has_zero_diagonal: Mask
    is_weak: Mask
    # For each entry of a short row: its place in the matrix's values, that row, and the node in its column.
    # After the `scattered` ones come the runs, each with one node, and with places and rows that follow on.
    scattered: int
    run_starts: Indices
    short_places: Indices
    short_rows: Indices
    short_nodes: Indices
    # The places of the entries between nodes.
    kept_places: Indices
    # For each pair of entries in one short row: one's number among the short entries, and the other's place.
    pair_entries: Indices
    pair_places: Indices
    # The edges between nodes: those of the kept entries, and then those of the pairs.
    first_nodes: Indices
    second_nodes: Indices

    def __init__(self, matrix: QuasiDefinite) -> None:
        self.matrix = matrix
        segments = matrix.segments
        lengths = segments.column_lengths()
        for segment in range(segments.height):
            lengths[matrix.segment_rows[segment]] += segments.row_length(segment)
        node_of_row = new_indices(matrix.size)
        next_free = new_indices(matrix.size)
        nodes = entries = pairs = 0
        for row in range(matrix.size):
            if lengths[row] <= matrix.short_lengths[row]:
                node_of_row[row] = NONE
                next_free[row] = entries
                entries += lengths[row]
                pairs += lengths[row] * (lengths[row] - 1) // 2
            else:
                node_of_row[row] = nodes
                nodes += 1
        self.rows_of_nodes = new_indices(nodes)
        self.has_zero_diagonal = new_mask(nodes)
        self.is_weak = new_mask(nodes)
        self.short_places = new_indices(entries)
        self.short_rows = new_indices(entries)
        self.short_nodes = new_indices(entries)
        self.kept_places = new_indices(segments.columns.size - entries)
        self.pair_entries = new_indices(pairs)
        self.pair_places = new_indices(pairs)
        self.first_nodes = new_indices(self.kept_places.size + pairs)
        self.second_nodes = new_indices(self.kept_places.size + pairs)
        by_rows = self._sort_entries(node_of_row, next_free, self._find_runs(node_of_row))
        self._list_pairs(by_rows)

    def _find_runs(self, node_of_row: Indices) -> Mask:
        """Mark the segments that are runs, as the vectors of a large cone are. Their loops vectorize."""
        segments = self.matrix.segments
        is_run = new_mask(segments.height)
        self.run_starts = new_indices(self.short_rows.size // _SHORTEST_RUN + 1)
        runs = 0
        for segment in range(segments.height):
            if segments.row_length(segment) >= _SHORTEST_RUN:
                columns = segments.columns[segments.starts[segment] : segments.starts[segment + 1]]
                breaks = 0
                for k in range(columns.size):
                    breaks += (columns[k] != columns[0] + k) | (node_of_row[columns[k]] != NONE)
                if breaks == 0:
                    is_run[segment] = True
                    runs += 1
                    self.run_starts[runs] = self.run_starts[runs - 1] + columns.size
        self.scattered = self.short_rows.size - self.run_starts[runs]
        self.run_starts = self.run_starts[: runs + 1]
        for run in range(runs + 1):
            self.run_starts[run] += self.scattered
        return is_run

    def _sort_entries(self, node_of_row: Indices, next_free: Indices, is_run: Mask) -> Indices:
        """Return the short entries row by row."""
        matrix = self.matrix
        by_rows = new_indices(self.short_rows.size)
        for row in range(matrix.size):
            if node_of_row[row] != NONE:
                self.rows_of_nodes[node_of_row[row]] = row
                self.has_zero_diagonal[node_of_row[row]] = matrix.has_zero_diagonal[row]
                self.is_weak[node_of_row[row]] = matrix.is_weak[row]
        kept = scattered = 0
        in_runs = self.scattered
        for segment in range(matrix.segments.height):
            row = matrix.segment_rows[segment]
            for place in matrix.segments.entries(segment):
                column = matrix.segments.columns[place]
                if node_of_row[row] != NONE and node_of_row[column] != NONE:
                    self.kept_places[kept] = place
                    self.first_nodes[kept] = node_of_row[row]
                    self.second_nodes[kept] = node_of_row[column]
                    kept += 1
                    continue
                short_row = row if node_of_row[row] == NONE else column
                node = node_of_row[row + column - short_row]
                entry = in_runs if is_run[segment] else scattered
                in_runs += is_run[segment]
                scattered += not is_run[segment]
                by_rows[next_free[short_row]] = entry
                next_free[short_row] += 1
                self.short_places[entry] = place
                self.short_rows[entry] = short_row
                self.short_nodes[entry] = node
                self.has_zero_diagonal[node] = False
        return by_rows

    def _list_pairs(self, by_rows: Indices) -> None:
        pair = row_start = 0
        for position in range(by_rows.size):
            entry = by_rows[position]
            if self.short_rows[entry] != self.short_rows[by_rows[row_start]]:
                row_start = position
            for earlier in by_rows[row_start:position]:
                self.pair_entries[pair] = entry
                self.pair_places[pair] = self.short_places[earlier]
                self.first_nodes[self.kept_places.size + pair] = self.short_nodes[entry]
                self.second_nodes[self.kept_places.size + pair] = self.short_nodes[earlier]
                pair += 1

    @inline
    def run(self, run: int) -> tuple[slice, int, int]:
        """Its entries, the row of the first, and its node."""
        first = self.run_starts[run]
        return (
            slice(first, self.run_starts[run + 1]),
            int(self.short_rows[first]),
            int(self.short_nodes[first]),
        )

    def graph(self) -> Graph:
        graph = Graph(self.rows_of_nodes.size, self.first_nodes, self.second_nodes)
        graph.late_count = self.matrix.term_count
        return graph

    def renumber(self, layout: Layout) -> Offsets:
        """Put the nodes in the layout's order, and return each edge's place in it. The edges are dropped."""
        places = layout.fill_pattern(self.first_nodes, self.second_nodes)
        self.first_nodes = self.second_nodes = new_indices(0)
        rows = self.rows_of_nodes.copy()
        for node in range(rows.size):
            self.rows_of_nodes[node] = rows[layout.order[node]]
        for entry in range(self.short_nodes.size):
            self.short_nodes[entry] = layout.positions[self.short_nodes[entry]]
        return places


class CondensedLDL(Factorization):
    matrix: QuasiDefinite
    condensation: Condensation
    ldl: SparseLDL
    edge_places: Offsets
    # The short rows' part of the factors. The first has an entry for every row.
    inverse_pivots: Vector
    multipliers: Vector
    # Right-hand sides on the nodes.
    condensed: Vector
    second_condensed: Vector

    def __init__(self, condensation: Condensation, layout: Layout, work: float) -> None:
        self.matrix = matrix = condensation.matrix
        self.condensation = condensation
        signs = new_codes(layout.size)
        for node in range(layout.size):
            signs[node] = matrix.signs[condensation.rows_of_nodes[node]]
        self.edge_places = condensation.renumber(layout)
        self.ldl = SparseLDL(layout, signs)
        self.inverse_pivots = new_vector(matrix.size)
        self.multipliers = new_vector(condensation.short_rows.size)
        self.condensed = new_vector(layout.size)
        self.second_condensed = new_vector(layout.size)
        self.dense_order = layout.dense_order()
        solve_cost = _SOLVE_COST_TO_START + _SOLVE_COST_OF_L * layout.entries
        solve_cost += _SOLVE_COST_OF_ENTRY * matrix.segments.columns.size + _SOLVE_COST_OF_ROW * matrix.size
        self.solves_per_factorization = (work + _FACTOR_COST_OF_L * layout.entries) / solve_cost

    def factor(self, regularization: Vector, static_share: float) -> None:
        condensation = self.condensation
        factors = self.ldl.factors
        diagonal = self.matrix.diagonal
        values = self.matrix.segments.values
        rows = condensation.rows_of_nodes
        # A short row's pivot is negative.
        for row in range(diagonal.size):
            self.inverse_pivots[row] = 1.0 / (diagonal[row] - static_share * regularization[row])
        for node in range(rows.size):
            factors.regularization[node] = amount = regularization[rows[node]]
            factors.pivots[node] = diagonal[rows[node]] + static_share * factors.signs[node] * amount
        factors.values.fill(0.0)
        for edge in range(condensation.kept_places.size):
            factors.values[self.edge_places[edge]] += values[condensation.kept_places[edge]]
        for entry in range(condensation.scattered):
            value = values[condensation.short_places[entry]]
            self.multipliers[entry] = multiplier = value * self.inverse_pivots[condensation.short_rows[entry]]
            factors.pivots[condensation.short_nodes[entry]] -= multiplier * value
        for run in range(condensation.run_starts.size - 1):
            entries, row, node = condensation.run(run)
            multipliers = self.multipliers[entries]
            given_values = values[condensation.short_places[entries.start] :]
            for k in range(multipliers.size):
                multipliers[k] = given_values[k] * self.inverse_pivots[row + k]
            factors.pivots[node] -= dot(multipliers, given_values)
        for node in range(rows.size):
            given = diagonal[rows[node]]
            factors.magnitudes[node] = abs(given) + abs(factors.pivots[node] - given)
        places = self.edge_places[condensation.kept_places.size :]
        for pair in range(places.size):
            multiplier = self.multipliers[condensation.pair_entries[pair]]
            factors.values[places[pair]] -= multiplier * values[condensation.pair_places[pair]]
        self.ldl.factor()

    def write_replaced_pivots(self, out: Vector) -> None:
        scatter(self.ldl.factors.regularization, self.condensation.rows_of_nodes, out)

    def solve(self, rhs: Vector, out: Vector) -> None:
        self._condense(rhs, self.condensed)
        self.ldl.solve(self.condensed)
        self._expand(rhs, self.condensed, out)

    def solve_pair(self, rhs: Vector, out: Vector, second_rhs: Vector, second_out: Vector) -> None:
        self._condense(rhs, self.condensed)
        self._condense(second_rhs, self.second_condensed)
        self.ldl.solve_pair(self.condensed, self.second_condensed)
        self._expand(rhs, self.condensed, out)
        self._expand(second_rhs, self.second_condensed, second_out)

    def _condense(self, rhs: Vector, condensed: Vector) -> None:
        condensation = self.condensation
        for node in range(condensed.size):
            condensed[node] = rhs[condensation.rows_of_nodes[node]]
        for entry in range(condensation.scattered):
            term = self.multipliers[entry] * rhs[condensation.short_rows[entry]]
            condensed[condensation.short_nodes[entry]] -= term
        for run in range(condensation.run_starts.size - 1):
            entries, row, node = condensation.run(run)
            condensed[node] -= dot(self.multipliers[entries], rhs[row:])

    def _expand(self, rhs: Vector, solved: Vector, out: Vector) -> None:
        condensation = self.condensation
        for row in range(self.inverse_pivots.size):
            out[row] = rhs[row] * self.inverse_pivots[row]
        for entry in range(condensation.scattered):
            term = self.multipliers[entry] * solved[condensation.short_nodes[entry]]
            out[condensation.short_rows[entry]] -= term
        for run in range(condensation.run_starts.size - 1):
            entries, row, node = condensation.run(run)
            add_multiple(
                out[row : row + entries.stop - entries.start], -solved[node], self.multipliers[entries]
            )
        scatter(solved, condensation.rows_of_nodes, out)


@compiled
def condensed_ldl(matrix: QuasiDefinite, true_pivots: bool, clock: Clock) -> CondensedLDL:
    """Order the matrix and lay out its factors."""
    condensation = Condensation(matrix)
    tree = _order(condensation, true_pivots, clock)
    return CondensedLDL(condensation, layout_that_fits(tree), tree.work)


@compiled
def _order(condensation: Condensation, true_pivots: bool, clock: Clock) -> Tree:
    graph = condensation.graph()
    tree = sparse_order(graph, clock)
    clock.check()
    if not true_pivots:
        return tree
    return with_true_pivots(graph, tree, condensation.has_zero_diagonal, condensation.is_weak)


@interpreted
def ldl_with_dense_blocks(matrix: QuasiDefinite, clock: Clock) -> CondensedLDL:
    """The terms of low rank go first and their neighbours last, where they leave dense blocks.

    This only serves to measure what the paper's augmentation buys.
    """
    first_term = matrix.size - matrix.term_count
    matrix.short_lengths[:] = NONE
    condensation = Condensation(matrix)
    graph = condensation.graph()
    order = sparse_order(graph, clock).order
    turns = np.ones(graph.size, np.int8)
    turns[graph.neighbours[graph.starts[first_term] :]] = 2
    turns[first_term:] = 0
    tree = Tree(graph, order[np.argsort(turns[order], kind="stable")])
    return CondensedLDL(condensation, layout_that_fits(tree), tree.work)
