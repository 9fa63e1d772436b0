"""Iterative refinement, accelerated by conjugate residuals."""

import math
from collections.abc import Callable

import numpy as np

from ..jit import Vector
from ..vectors import accumulate, dot

_MOST_STEPS = 8


def refine(
    y: Vector,
    error: Vector,
    weights: Vector,
    solve: Callable[[Vector, Vector], None],
    residual: Callable[[Vector, Vector, Vector], object],
    goal: float,
) -> float:
    """Improve y, whose residual is `error`, until the weighted residual is below `goal`, and return it.

    Plain refinement stalls where regularization outweighs an eigenvalue. Minimizing the residual over all
    corrections so far removes a few such directions in as many steps, and never makes y worse.
    """
    zero = np.zeros_like(y)
    earlier: list[tuple[Vector, Vector]] = []
    weighted = weights * error
    norm, slow_steps = math.sqrt(dot(weighted, weighted)), 0
    for _ in range(_MOST_STEPS):
        correction, effect = np.empty_like(y), np.empty_like(y)
        solve(weighted / weights, correction)
        residual(zero, correction, effect)
        effect *= weights
        for old_correction, old_effect in earlier:
            overlap = dot(effect, old_effect)
            accumulate(effect, -overlap, old_effect)
            accumulate(correction, -overlap, old_correction)
        length = math.sqrt(dot(effect, effect))
        if not 0.0 < length < math.inf:
            break
        effect /= length
        correction /= length
        amount = -dot(weighted, effect)
        accumulate(y, amount, correction)
        accumulate(weighted, amount, effect)
        before, norm = norm, math.sqrt(dot(weighted, weighted))
        slow_steps = slow_steps + 1 if norm > 0.7 * before else 0
        if norm <= goal or slow_steps == 3:
            break
        earlier.append((correction, effect))
    return norm
