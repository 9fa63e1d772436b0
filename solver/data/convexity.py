"""Whether P is positive semidefinite, as far as the solver needs it to be."""

import math

import numpy as np
import scipy.sparse as sp

from ..compiling.jit import INDEX, PackedTable, Vector, kernel
from ..iteration.clock import Clock
from ..kkt.graph import Graph
from ..kkt.ldl import SparseLDL
from ..kkt.ordering import sparse_order
from ..kkt.symbolic import Pattern
from .rows import Rows

# With a unit diagonal, an eigenvalue above minus this is taken for the rounding of the data.
_SLACK = 1e-4


@kernel
def _normalize(
    P: Rows, diagonal: Vector, scales: Vector, edges: PackedTable, out: Vector
) -> tuple[int, float]:
    """Scale to a unit diagonal and list the entries below it. Return their count and Gershgorin's radius."""
    bounds, columns, values = P
    least, count, radius = 1e-300, 0, 0.0
    for own in diagonal:
        least = max(least, 1e-10 * own)
    for i in range(diagonal.size):
        diagonal[i] = max(diagonal[i], least)
        scales[i] = 1.0 / math.sqrt(diagonal[i])
    for i in range(diagonal.size):
        total = 0.0
        for entry in range(bounds[i], bounds[i + 1]):
            j = columns[entry]
            value = values[entry] * scales[i] * scales[j]
            total += abs(value) * (j != i)
            if j > i:
                edges[0, count], edges[1, count], out[count], count = j, i, value, count + 1
        radius = max(radius, total)
    return count, radius


def require_convex(P: sp.csc_array, threads: int, clock: Clock) -> None:
    """P may lack what the rounding of its entries explains, to so many digits or to so many decimals."""
    size, whole, room = P.shape[0], Rows.of_columns(P), P.data.size // 2
    diagonal, edges, values = whole.diagonal(size), np.empty((2, room), INDEX), np.empty(room)
    count, radius = _normalize(whole, diagonal, np.empty(size), edges, values)
    if radius <= 1.0 + _SLACK:
        return
    rows, columns, values = edges[0, :count], edges[1, :count], values[:count]
    pattern = Pattern(sparse_order(Graph.of(size, rows, columns), clock), rows, columns)
    ldl = SparseLDL(pattern, np.ones(size, np.int8), threads)

    def is_definite(shifts: Vector) -> bool:
        ldl.numbers.pivots[:] = ldl.numbers.magnitudes[:] = 1.0 + shifts[pattern.order]
        ldl.numbers.values[:] = 0.0
        ldl.numbers.values[pattern.places] = values
        with ldl.threads:
            return not ldl.factor()

    if not (is_definite(np.full(size, _SLACK)) or is_definite(_SLACK + _lost_to_decimals(P) / diagonal)):
        raise ValueError(
            "P must be positive semidefinite, but it is indefinite, so the objective is not convex"
        )


def _lost_to_decimals(P: sp.csc_array) -> Vector:
    """For each row, what a matrix that was saved with few decimals may need on its diagonal.

    Its entries are then multiples of one step, which is no larger than the least gap between two of them.
    """
    from scipy.sparse.csgraph import connected_components  # only a P that is in doubt pays for the import

    magnitudes = np.unique(np.r_[0.0, np.abs(P.data)])
    gaps = np.diff(magnitudes)
    step = gaps[gaps > 1e-12 * magnitudes[1:]].min()
    count, blocks = connected_components(P, directed=False)
    largest = np.zeros(count)
    np.maximum.at(largest, blocks, abs(P).sum(axis=0))
    # Errors of either sign add up like the root of their number, but never to much of a block's norm.
    return np.minimum(step * np.sqrt(np.bincount(blocks)), 10.0 * _SLACK * largest)[blocks]
