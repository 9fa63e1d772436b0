"""The costs from which the objective's size is taken, and with it the size of the starting multipliers.

The cost of a mean of n entries stands for n terms, as in a sum of logarithms, so each multiplier is near 1/n
of it. But multipliers add up along a chain of short linear rows, such as a shape constraint, and a start that
is too small costs far more iterations than one that is too large.
"""

import numpy as np

from ..compiling.jit import INDEX, Codes, Indices, Packed, Vector, kernel
from ..cones import ConeProduct
from ..cones.base import INEQUALITY
from ..data.rows import Rows
from .sizes import root_of

# A longer row is a sum, whose variables all share one multiplier.
_LONGEST_LINK = 6


@kernel
def _longest_chain(bounds: Packed, columns: Packed, kinds: Codes, roots: Packed, counts: Packed) -> int:
    """The most variables that short linear rows connect."""
    longest = 1
    for j in range(roots.size):
        roots[j], counts[j] = j, 1
    for i in range(kinds.size):
        if kinds[i] <= INEQUALITY and bounds[i + 1] - bounds[i] <= _LONGEST_LINK:
            for entry in range(bounds[i] + 1, bounds[i + 1]):
                own, other = root_of(roots, columns[entry - 1]), root_of(roots, columns[entry])
                if own != other:
                    roots[other], counts[own] = own, counts[own] + counts[other]
                    longest = max(longest, counts[own])
    return longest


@kernel
def _share(
    starts: Indices, ends: Indices, terms: Vector, bounds: Packed, columns: Packed, chain: int, c: Vector,
    costs: Vector,
) -> None:  # fmt: skip
    for k in range(starts.size):
        for j in columns[bounds[starts[k]] : bounds[ends[k]]]:
            costs[j] = min(costs[j], abs(c[j]) * chain / terms[k])


def shared_costs(c: Vector, A: Rows, kinds: Codes, cones: ConeProduct) -> Vector:
    costs = np.abs(c)
    if means := [own for batch in cones.batches if (own := batch.means())]:
        chain = _longest_chain(A.bounds, A.columns, kinds, *np.empty((2, c.size), INDEX))
        for own in means:
            _share(*own, A.bounds, A.columns, chain, c, costs)
    return costs
