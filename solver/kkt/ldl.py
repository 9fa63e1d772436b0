"""A sparse LDL' factorization with given signs of the pivots: plain loops, then BLAS for the supernodes."""

from contextlib import AbstractContextManager, nullcontext
from functools import partial

import numpy as np

from ..jit import INDEX, Packed, PackedTable, Vector, kernel, uint32
from . import blas
from .lanes import LANES
from .panels import BATCH, factor_panels
from .pivots import has_cancelled, replacement
from .short_columns import apply_updates, plan_updates
from .symbolic import WIDEST, Pattern
from .triangular import solve_factored


@kernel
def _factor_columns(
    bounds: Packed, indices: Packed, row_bounds: Packed, row_entries: PackedTable, signs: Vector,
    pivots: Vector, magnitudes: Vector, floors: Vector, inverses: Vector, factor: Vector,
    work: Vector,
) -> int:  # fmt: skip
    """Return how many pivots had the wrong sign."""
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
    """The caller writes the matrix to `pivots` and `values`, in the pattern's order and places.

    `magnitudes` holds the sum of the sizes of the terms that each diagonal entry was formed from.
    A pivot that cancels is raised to at least its entry of `floors`. Floors that were not needed are cleared.
    BLAS keeps to the given number of threads inside `with threads`.
    """

    def __init__(self, pattern: Pattern, signs: Vector, threads: int) -> None:
        self._pattern, self.signs = pattern, signs[pattern.order]
        self.pivots, self.magnitudes, self.floors, self._inverses = np.zeros((4, signs.size))
        self.values, self._work = np.zeros(pattern.entries + LANES), np.zeros(signs.size + LANES)
        self._panels = None
        self.threads: AbstractContextManager[None] = nullcontext()
        if pattern.singles < signs.size:
            self.threads, tallest = (
                blas.Threads(threads),
                int(np.diff(pattern.bounds[pattern.singles :]).max()),
            )
            tails, places, waiting = plan_updates(pattern)
            self._short_columns = partial(
                apply_updates, pattern.bounds, pattern.indices, tails, places, self.pivots, self.magnitudes,
                self.values,
            )  # fmt: skip
            self._panels = partial(
                factor_panels, *blas.addresses(), waiting, pattern.firsts, pattern.block_of,
                pattern.bounds, pattern.offsets, pattern.indices, self.signs, self.pivots, self.magnitudes,
                self.floors, self.values, np.empty((3, pattern.firsts.size), INDEX),
                np.empty((2, signs.size), INDEX), np.empty((4, max(tallest, WIDEST) * max(BATCH, WIDEST))),
            )  # fmt: skip
        # Solves for each row of a table, in place.
        self.solve = partial(
            solve_factored, pattern.singles, pattern.firsts, pattern.bounds, pattern.offsets, pattern.indices,
            self._inverses, self.values, self._work,
        )  # fmt: skip

    def factor(self) -> int:
        """Return how many pivots had the wrong sign, and were replaced."""
        pattern = self._pattern
        wrong = _factor_columns(
            pattern.bounds, pattern.indices, pattern.row_bounds, pattern.row_entries, self.signs, self.pivots,
            self.magnitudes, self.floors, self._inverses, self.values, self._work,
        )  # fmt: skip
        if self._panels:
            self._short_columns()
            wrong += self._panels()
            np.reciprocal(self.pivots[pattern.singles :], out=self._inverses[pattern.singles :])
        return wrong
