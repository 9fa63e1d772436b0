"""A sparse LDL' factorization with given signs of the pivots: plain loops, then BLAS for the supernodes."""

from contextlib import AbstractContextManager, nullcontext
from functools import partial

import numpy as np

from ..compiling import blas
from ..compiling.jit import INDEX, Codes, Vector, kernel, uint32
from .lanes import LANES
from .panels import BATCH, Workspace, factor_panels
from .pivots import has_cancelled, replacement
from .short_columns import apply_updates, plan_updates
from .symbolic import WIDEST, Factor, Layout, Pattern
from .triangular import solve_factored


@kernel
def _factor_columns(layout: Layout, numbers: Factor, inverses: Vector, work: Vector) -> int:
    """Return how many pivots had the wrong sign."""
    _, _, _, bounds, _, indices, row_bounds, row_entries = layout
    signs, pivots, magnitudes, floors, factor = numbers
    one, wrong = uint32(1), 0
    for k in range(row_bounds.size - 1):
        pivot, magnitude = pivots[k], magnitudes[k]
        if row_bounds[k] != row_bounds[k + 1]:
            for entry in range(bounds[k], bounds[k + 1]):
                work[indices[entry]] = factor[entry]
            for slot in range(row_bounds[k], row_bounds[k + 1]):
                column, place = row_entries[slot, 0], row_entries[slot, 1]
                weight = factor[place] * pivots[column]
                pivot -= weight * factor[place]
                magnitude += abs(weight * factor[place])
                for entry in range(place + one, bounds[column + one]):
                    work[indices[entry]] -= weight * factor[entry]
            for entry in range(bounds[k], bounds[k + 1]):
                factor[entry] = work[indices[entry]]
        if has_cancelled(pivot, signs[k], magnitude):
            own, wrong = slice(bounds[k], bounds[k + 1]), wrong + (not signs[k] * pivot > 0.0)
            pivot = replacement(pivot, signs[k], magnitude, floors[k], factor[own], indices[own], signs)
        floors[k] *= abs(pivot) == floors[k]
        pivots[k] = pivot
        inverses[k] = inverse = 1.0 / pivot
        for entry in range(bounds[k], bounds[k + 1]):
            factor[entry] *= inverse
    return wrong


class SparseLDL:
    """The caller writes the matrix to `numbers`, in the pattern's order and places.

    BLAS keeps to the given number of threads inside `with threads`.
    """

    def __init__(self, pattern: Pattern, signs: Codes, threads: int) -> None:
        self._layout = layout = pattern.layout
        pivots, magnitudes, floors, self._inverses = np.zeros((4, signs.size))
        values, self._work = np.zeros(pattern.entries + LANES), np.zeros(signs.size + LANES)
        self.numbers = Factor(signs[pattern.order].astype(float), pivots, magnitudes, floors, values)
        self._panels = None
        self.threads: AbstractContextManager[None] = nullcontext()
        if layout.singles < signs.size:
            self.threads = blas.Threads(threads)
            tallest = int((layout.bounds[layout.singles + 1 :] - layout.bounds[layout.singles : -1]).max())
            tails, places, waiting = plan_updates(pattern)
            work = Workspace(
                queues=np.empty((3, layout.firsts.size), INDEX),
                lookup=np.empty((2, signs.size), INDEX),
                products=np.empty((4, max(tallest, WIDEST) * max(BATCH, WIDEST))),
            )
            self._short_columns = partial(apply_updates, layout, self.numbers, tails, places)
            self._panels = partial(factor_panels, blas.addresses(), layout, self.numbers, waiting, work)
        # Solves for each row of a table, in place.
        self.solve = partial(solve_factored, layout, self._inverses, values, self._work)

    def factor(self) -> int:
        """Return how many pivots had the wrong sign, and were replaced."""
        wrong = _factor_columns(self._layout, self.numbers, self._inverses, self._work)
        if self._panels:
            self._short_columns()
            wrong += self._panels()
            singles = self._layout.singles
            np.reciprocal(self.numbers.pivots[singles:], out=self._inverses[singles:])
        return wrong
