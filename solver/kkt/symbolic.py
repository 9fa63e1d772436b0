"""The layout of the factor L: single columns first, then supernodes.

A supernode is a run of columns with one list of rows, stored as a dense panel, column by column. Its rows
include its own. A single column holds only its rows below the diagonal. A block is either of the two.
"""

from typing import NamedTuple

import numpy as np

from ..compiling.jit import INDEX, NONE, Indices, Packed, PackedTable, Vector, helper, int64, kernel
from .memory import require
from .tree import Tree

# Wider panels would waste more on their upper triangles, and are no faster.
WIDEST = 128
# Below this many multiplications in all, or in a panel, plain loops are faster than BLAS.
_LEAST_WORK, _LEAST_PANEL_WORK = 1e5, 600


class Layout(NamedTuple):
    """Block k has the columns from firsts[k], the rows in indices[bounds[k]:] and values from offsets[k].

    For the row of each single column, `row_entries` lists the (column, place) of its entries.
    """

    singles: int
    firsts: Packed
    block_of: Packed
    bounds: Packed
    offsets: Indices
    indices: Packed
    row_bounds: Packed
    row_entries: PackedTable


class Factor(NamedTuple):
    """The numbers on a Layout: the matrix at first, and then its factors.

    `magnitudes` holds the sum of the sizes of the terms that each diagonal entry was formed from.
    A pivot that cancels is raised to at least its entry of `floors`. Floors that were not needed are cleared.
    """

    signs: Vector
    pivots: Vector
    magnitudes: Vector
    floors: Vector
    values: Vector


@helper
def _find_runs(parent: Packed, counts: Indices, ends: Packed, dense: Packed) -> None:
    """Chain columns into runs while few zeros have to be stored, and mark those that become supernodes."""
    start, zeros = 0, 0
    for k in range(parent.size):
        width, joins = k + 1 - start, False
        if parent[k] == k + 1 and width < WIDEST:
            more = width * (counts[k + 1] + 1 - counts[k])
            share = (zeros + more) / ((width + 1) * (counts[k + 1] + 0.5 * width + 1))
            joins = (
                more == 0 or counts[k] >= 8 and share <= (0.4 if width < 6 else 0.2 if width < 24 else 0.06)
            )
            zeros += more
        if not joins:
            is_dense = width >= 4 and width * (counts[k] + 0.5 * width) ** 2 >= 2 * _LEAST_PANEL_WORK
            for column in range(start, k + 1):
                is_dense |= dense[column] != 0
            for column in range(start, k + 1):
                dense[column], ends[column] = is_dense, k + 1
            if is_dense and parent[k] != NONE:
                dense[parent[k]] = 1  # single columns come first, so none may depend on a supernode
            start, zeros = k + 1, 0


@kernel
def _form_blocks(
    old_order: Packed,
    old_parent: Packed,
    counts: Indices,
    use_panels: bool,
    nodes: PackedTable,
    spans: Indices,
) -> tuple[int, int]:
    """Return the numbers of single columns and of blocks. `spans` gets the two kinds of running totals."""
    order, position, block_of, firsts, parent, ends, dense = (
        nodes[0],
        nodes[1],
        nodes[2],
        nodes[3],
        nodes[4],
        nodes[5],
        nodes[6],
    )
    size, singles = old_order.size, 0
    if use_panels:
        _find_runs(old_parent, counts, ends, dense)
    for k in range(size):
        singles += dense[k] == 0
    bounds, offsets, column, block = spans[: size + 1], spans[size + 1 :], 0, 0
    for kind in range(2 if singles < size else 1):
        for k in range(size):
            if dense[k] == kind:
                order[column], position[old_order[k]], block_of[column] = old_order[k], column, block
                column += 1
                if kind == 0 or ends[k] == k + 1:
                    width = column - firsts[block]
                    height = counts[k] + kind * width
                    bounds[block + 1], offsets[block + 1] = (
                        bounds[block] + height,
                        offsets[block] + height * width,
                    )
                    parent[block], firsts[block + 1] = old_parent[k], column
                    block += 1
    for k in range(block):
        if parent[k] != NONE:
            parent[k] = block_of[position[old_order[parent[k]]]]
    return singles, block


@kernel
def _fill_pattern(
    rows: Packed, columns: Packed, layout: Layout, nodes: PackedTable, scratch: Packed, places: Indices
) -> None:
    singles, firsts, block_of, bounds, offsets, indices, row_bounds, row_entries = layout
    position, parent, seen, free = nodes[1], nodes[4], nodes[5], nodes[6]
    size = nodes.shape[1] - 1
    starts, edges = scratch[: size + 2], scratch[size + 2 :]
    for k in range(rows.size):
        starts[max(position[rows[k]], position[columns[k]]) + 2] += 1
    for i in range(2, starts.size):
        starts[i] += starts[i - 1]
    for k in range(rows.size):
        row = max(position[rows[k]], position[columns[k]])
        edges[starts[row + 1]] = k
        starts[row + 1] += 1
    for block in range(bounds.size):
        free[block] = bounds[block]
    # Row by row, every block on the way from an entry up to the diagonal gains that row.
    count = 0
    for row in range(size):
        own = block_of[row]
        seen[own] = row
        if row >= singles:
            indices[free[own]] = row
            free[own] += 1
        for slot in range(starts[row], starts[row + 1]):
            edge = edges[slot]
            column = min(position[rows[edge]], position[columns[edge]])
            block = start = block_of[column]
            while seen[block] != row:
                indices[free[block]] = row
                if row < singles:
                    row_entries[count, 0], row_entries[count, 1] = block, free[block]
                    count += 1
                free[block] += 1
                seen[block], block = row, parent[block]
            height = int64(bounds[start + 1]) - bounds[start]
            places[edge] = (
                offsets[start] + (int64(column) - firsts[start]) * height + free[start] - 1 - bounds[start]
            )
        if row < singles:
            row_bounds[row + 1] = count


class Pattern:
    """`places` says where among the factor's `entries` values each given edge lies."""

    def __init__(self, tree: Tree, rows: Packed, columns: Packed) -> None:
        size = tree.order.size
        nodes, spans = np.zeros((7, size + 1), INDEX), np.zeros(2 * size + 2, np.int64)
        singles, blocks = _form_blocks(
            tree.order, tree.parent, tree.counts, tree.work >= _LEAST_WORK, nodes, spans
        )
        self.order, self.position = nodes[0, :size], nodes[1, :size]
        offsets = spans[size + 1 : size + blocks + 2]
        self.entries, listed, in_singles = int(offsets[-1]), int(spans[blocks]), int(spans[singles])
        require(self.entries, listed, 8 * self.entries + 4 * listed + 8 * in_singles)
        # Views would keep the whole workspace for as long as the factor.
        self.layout = Layout(
            singles=singles,
            firsts=nodes[3, : blocks + 1].copy(),
            block_of=nodes[2, :size].copy(),
            bounds=spans[: blocks + 1].astype(INDEX),
            offsets=offsets.copy(),
            indices=np.empty(listed, INDEX),
            row_bounds=np.zeros(singles + 1, INDEX),
            row_entries=np.empty((in_singles, 2), INDEX),
        )
        self.places = np.empty(rows.size, np.int64)
        _fill_pattern(rows, columns, self.layout, nodes, np.zeros(size + 2 + rows.size, INDEX), self.places)
