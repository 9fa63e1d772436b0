"""Regularization of a pivot that is zero or whose terms cancel. `magnitude` is the sum of their sizes."""

from ..jit import inline


@inline
def has_cancelled(pivot: float, sign: float, magnitude: float) -> bool:
    return not sign * pivot > 1e-10 * magnitude


@inline
def replacement(pivot: float, sign: float, magnitude: float, largest_entry: float, floor: float) -> float:
    """A pivot must stand above its rounding noise, and must not blow up the column below it."""
    noise = 0.0 if sign * pivot > 1e-15 * magnitude else 1e-13 * magnitude
    return sign * max(abs(pivot), noise, 1e-9 * min(largest_entry, magnitude), floor)
