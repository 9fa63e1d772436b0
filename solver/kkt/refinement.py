"""Iterative refinement, accelerated by minimizing the residual over all corrections so far.

Plain refinement stalls where regularization outweighs an eigenvalue. This removes a few such directions in as
many steps, though the residual may stand still until the last of them is found.
"""

import math
from collections.abc import Callable

import numpy as np

from ..compiling.jit import Vector
from ..compiling.vectors import accumulate, dot, length

# Errors of a direction, as shares of the residuals that it is meant to remove.
ACCURATE, USABLE = 1e-3, 1e-1

# Solve(rhs, out) is approximate. Residual(rhs, y, out) writes rhs - Ky.
Solve = Callable[[Vector, Vector], None]
Residual = Callable[[Vector, Vector, Vector], object]


def refine(
    y: Vector,
    rhs: Vector,
    error: Vector,
    weights: Vector,
    solve: Solve,
    residual: Residual,
    goal: float,
    left: int,
) -> float:
    """Improve y, whose residual is `error`, in up to `left` steps. Return the weighted residual."""
    while True:
        error *= weights
        promised, steps = _minimize(y, error, weights, solve, residual, goal, left)
        if steps <= 2:
            return promised
        # Corrections that nearly cancel leave more than they promise, which a fresh start removes.
        residual(rhs, y, error)
        norm, left = length(weights * error), left - steps
        if not (left and norm > max(goal, 2.0 * promised)):
            return norm


def _minimize(
    y: Vector, weighted: Vector, weights: Vector, solve: Solve, residual: Residual, goal: float, most: int
) -> tuple[float, int]:
    """Conjugate residuals. Return the norm that `weighted` has reached, and the steps."""
    zero, norm, source = np.zeros(y.size), length(weighted), weighted
    earlier: list[tuple[Vector, Vector, float]] = []
    for _ in range(most):
        correction, effect = np.empty_like(y), np.empty_like(y)
        solve(np.divide(source, weights, out=effect), correction)
        residual(zero, correction, effect)
        effect *= weights
        for old_correction, old_effect, old_square in earlier:
            overlap = dot(effect, old_effect) / old_square
            accumulate(effect, -overlap, old_effect)
            accumulate(correction, -overlap, old_correction)
        if not 0.0 < (square := dot(effect, effect)) < math.inf:
            break
        earlier.append((correction, effect, square))
        amount = -dot(weighted, effect) / square
        accumulate(y, amount, correction)
        accumulate(weighted, amount, effect)
        before, norm = norm, length(weighted)
        is_slow = norm > 0.7 * before
        if norm <= (USABLE if is_slow else goal):
            break
        # A residual that has hardly moved would give the same correction again.
        source = effect if is_slow else weighted
    return norm, len(earlier)
