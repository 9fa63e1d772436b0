"""The barrier cones' block of the KKT matrix. It keeps the structure of their Hessians, as in (24).

For the Dual of a cone, W stands where the paper has H. Otherwise W is the inverse of H, so the steps of s
become unknowns, and W stands in their rows.

Each cone has four more unknowns after its own terms. Two add the positive terms of scaling.py. Its negative
terms would break Definition 1, so each is a step along a vector v at a price c, which removes
H v v'H / (v'H v + c). The vectors are the offset, at almost no price, and the axis.
"""

import numpy as np

from ...compiling import INDEX, Indices, Vector
from ...linalg.sparse import SparseRows, entry_rows
from ..explicit_block import ExplicitBlock
from ..hessian import FactoredHessian
from .hessians import Hessians
from .scaling import Scaling

_OWN_UNKNOWNS = 4
# The offset's price is this share of the curvature that takes its place, and stands above its pivot's
# rounding.
_ALMOST_FREE = 1e-3
_ROUNDING = 3e-14


class Block:
    """A node is a row of the Hessians' matrix, or one of the further unknowns."""

    def __init__(self, hessians: Hessians, rows: Indices, target: FactoredHessian) -> None:
        """`rows` are those of the cones in the problem."""
        self._hessians = hessians
        self._target = target
        stack, matrix = hessians.stack, hessians.matrix
        self._owners = owners = np.r_[hessians.owners, np.tile(np.arange(stack.count), _OWN_UNKNOWNS)]
        # The entries of D, and those of the terms.
        middle, end = matrix.segments.starts[[stack.dim, -1]]
        self._parts = slice(middle), slice(middle, end)
        self._entry_owners = (
            np.split(owners[entry_rows(matrix.segments)], [middle]) if stack.count > 1 else [0, 0]
        )
        self._sides = np.where(stack.is_dual, -1.0, 1.0)

        # The unknown of each node is a row of z, or else one of the block's own.
        m = target.diagonal.size
        self._is_own = is_own = np.r_[
            ~stack.is_dual.repeat(stack.dims), np.ones(owners.size - stack.dim, bool)
        ]
        unknowns = m + np.cumsum(is_own) - 1
        unknowns[~is_own] = self._dual_rows = rows[~is_own[: stack.dim]]
        step_rows = rows[is_own[: stack.dim]]

        # A step along a vector meets its cone's Hessian, but for the empty rows. The axis meets the offset
        # too.
        met = np.flatnonzero(~matrix.has_zero_diagonal)
        offsets = matrix.size + 2 * stack.count + np.arange(stack.count)
        by_cones = [nodes[np.argsort(owners[nodes], kind="stable")] for nodes in (met, np.r_[met, offsets])]
        self._neighbours = [np.arange(stack.dim), np.arange(stack.dim), *by_cones]
        lengths = [
            np.diff(matrix.segments.starts),
            *(np.bincount(owners[nodes], minlength=stack.count) for nodes in self._neighbours),
        ]
        columns = unknowns[np.concatenate((matrix.segments.columns, *self._neighbours))]

        # Last come the ones that join each step of s to its row.
        starts = np.concatenate(([0], *lengths, np.ones(step_rows.size, int))).cumsum()
        entries = SparseRows(
            m + is_own.sum(), *_indices(starts, np.r_[columns, step_rows]), np.ones(starts[-1])
        )
        signs = self._sides[owners] * np.r_[hessians.signs, np.repeat([-1.0, 1.0], 2 * stack.count)]
        segment_rows = np.r_[unknowns, m : m + step_rows.size]
        block = ExplicitBlock(entries, *_indices(segment_rows, step_rows), signs[is_own].astype(np.int8))
        empty = unknowns[: matrix.size][matrix.has_zero_diagonal]
        block.zero_diagonals, block.weak = _indices(np.r_[empty, step_rows], unknowns[matrix.size :])
        target.block = block

    def write(self, scaling: Scaling, mus: Vector) -> None:
        """As in (24), only the cones' rows carry the root of mu, so that the other pivots are near 1."""
        hessians = self._hessians
        stack, matrix = hessians.stack, hessians.matrix
        roots = np.sqrt(mus * scaling.factors)
        sides = self._sides[self._owners]
        units = np.r_[roots.repeat(stack.dims), np.ones(sides.size - stack.dim)]

        # The offset as the entries see it. It lacks what they have lost, which counts in its price.
        offset = hessians.solve_by_entries(scaling.removed) + scaling.shift_for(scaling.removed)
        prices = np.maximum(1.0 - stack.dots(offset, scaling.removed), 0.0)
        prices += _ALMOST_FREE * np.minimum(scaling.ratios, 1.0)
        prices += _ROUNDING * stack.dots(offset, offset * matrix.diagonal[: stack.dim])
        axis = stack.times(hessians.axis_curvatures**-0.5, stack.axis)
        of_offset, of_axis = hessians.augmented_times(offset), hessians.augmented_times(axis)
        of_both = np.r_[of_axis, np.zeros(2 * stack.count), stack.dots(offset, of_axis[: stack.dim])]
        columns = zip((scaling.added, scaling.lacking, of_offset, of_both), self._neighbours, strict=True)
        further = np.concatenate([column[nodes] * (sides * units)[nodes] for column, nodes in columns])

        block = self._target.block
        values, given = block.segments.values, matrix.segments.values
        for entries, owners, factors in zip(self._parts, self._entry_owners, (roots**2, roots), strict=True):
            np.multiply(given[entries], (self._sides * factors)[owners], out=values[entries])
        values[given.size : given.size + further.size] = further
        offset_pivots = stack.dots(offset, of_offset[: stack.dim]) + prices
        axis_pivots = stack.dots(axis, of_axis[: stack.dim]) + scaling.prices / hessians.axis_curvatures
        diagonal = np.concatenate((matrix.diagonal, -np.ones(2 * stack.count), offset_pivots, axis_pivots))
        diagonal *= sides * units**2
        block.diagonal[:] = diagonal[self._is_own]
        self._target.diagonal[self._dual_rows] = -diagonal[~self._is_own]


def _indices(first: np.ndarray, second: np.ndarray) -> tuple[Indices, Indices]:
    return first.astype(INDEX), second.astype(INDEX)
