"""A quick estimate of an iterate's errors, in norms of the scaled data.

It only says when answers/check.py should measure the iterate, and how well to solve for a step.
"""

import math

from ..compiling import Compiled, Vector, compiled, new_vector
from ..compiling.scalars import TINY, exp, from_bits, sqrt, square
from ..cones.rows import INEQUALITY, SEMIDEFINITE
from ..form import Form
from ..kkt.embedding import Point, Residuals
from ..linalg.vectors import ROUNDING, dot, largest, length, raise_norm, weighted_largest

# A residual that a direction is asked to remove must stand a digit above its rounding.
_CLEAR_OF_ROUNDING = 10.0 * ROUNDING
# A residual below this share of the goal is small enough.
_SMALL_ENOUGH = 0.3
# Terms that all vanish give an objective no scale. It is then measured by this share of the guessed one.
VANISHED = 1e-4
# While the method gains, it goes on until a small objective is zero beside this share of the guess, or has
# all but this multiple of the digits that were asked for.
_ZERO = 1e-10
_LOST_DIGITS = 100.0
# However loose the tolerance, a larger error than this and ten tolerances is not near.
_NEAR = 1e-3


@compiled
def nearness(tolerance: float) -> float:
    """The largest error of an inaccurate solution."""
    return min(sqrt(tolerance), max(_NEAR, 10.0 * tolerance))


class Accuracy(Compiled):
    form: Form
    tolerance: float
    # What the caller will add to the objective.
    constant: float
    # What the errors must come down to. It starts as the tolerance.
    goal: float
    weights: Vector  # of the rows
    has_objective: bool

    primal: float
    dual: float
    gap: float
    has_digits: bool
    # In the user's units.
    primal_objective: float
    dual_objective: float
    # The lengths of the residuals, and what an error in a direction is compared with.
    primal_length: float
    dual_length: float
    primal_scale: float
    dual_scale: float

    def __init__(self, form: Form, tolerance: float, constant: float) -> None:
        self.form = form
        self.tolerance = self.goal = tolerance
        self.constant = constant
        self.has_objective = form.has_objective()
        self.weights = new_vector(form.b.size)
        for row in range(form.b.size):
            self.weights[row] = exp(-form.log_sizes[row]) if form.log_sizes[row] else 1.0

    def error(self) -> float:
        return max(self.primal, self.dual, self.gap)

    def measure(self, point: Point, residuals: Residuals) -> None:
        primal = residuals.primal
        dual = residuals.dual
        primal_error, whole_error, reference = self._measure_rows(point, primal.values)
        primal_terms = weighted_largest(primal.terms, self.weights)
        self.primal = max(primal_error - ROUNDING * primal_terms, 0.0) / reference
        primal_need = whole_error / reference

        self.dual_length = length(dual.values)
        dual_terms = largest(dual.terms)
        reference = max(point.tau * max(1.0, largest(self.form.c)), largest(residuals.Px.values))
        dual_need = largest(dual.values) / reference
        self.dual = max(dual_need - ROUNDING * dual_terms / reference, 0.0)

        of_primal = abs(dot(point.z, primal.values)) / square(point.tau)
        of_dual = abs(dot(point.x, dual.values)) / square(point.tau)
        size = self._measure_gap(point, residuals, max(of_primal, of_dual))
        primal_need = self._needed(self.primal_length, max(primal_need, of_primal / size), point)
        dual_need = self._needed(self.dual_length, max(dual_need, of_dual / size), point)
        self.primal_scale = max(primal_need, residuals.mu, _CLEAR_OF_ROUNDING * primal_terms)
        self.dual_scale = max(dual_need, residuals.mu, _CLEAR_OF_ROUNDING * dual_terms)

    def _needed(self, residual: float, error: float, point: Point) -> float:
        """No residual counts as less than the goal asks of it."""
        is_enough = point.tau >= point.kappa and 0.0 < error < _SMALL_ENOUGH * self.goal
        return residual * _SMALL_ENOUGH * self.goal / error if is_enough else residual

    def _measure_rows(self, point: Point, residual: Vector) -> tuple[float, float, float]:
        """The norms of the error, of the whole residual, and of b as far as Ax reaches it.

        In an inequality only a violation is an error, since the slack that is returned follows from x.
        """
        kinds = self.form.cones.kinds
        error = whole = reach = 0
        squares = 0.0
        for i in range(residual.size):
            weight = self.weights[i]
            value = residual[i]
            excess = value - point.s[i]
            b = abs(point.tau * self.form.b[i])
            Ax = abs(excess + point.tau * self.form.b[i])
            violation = 0.0 if excess < 0.0 else excess
            error = raise_norm(error, (violation if kinds[i] == INEQUALITY else value) * weight)
            whole = raise_norm(whole, value * weight)
            reach = raise_norm(reach, (Ax if (Ax < b) & (kinds[i] < SEMIDEFINITE) else b) * weight)
            squares += square(value * weight)
        self.primal_length = sqrt(squares)
        return from_bits(error), from_bits(whole), max(point.tau, from_bits(reach))

    def _measure_gap(self, point: Point, residuals: Residuals, of_residuals: float) -> float:
        """The residuals' terms may cancel the rest of the gap, so each counts. Return the value's size."""
        unit = self.form.objective_unit
        offset = self.form.offset / unit
        curvature = residuals.xPx / square(point.tau)
        primal = residuals.cx / point.tau + 0.5 * curvature + offset
        dual = -residuals.bz / point.tau - 0.5 * curvature + offset
        self.primal_objective = unit * primal
        self.dual_objective = unit * dual
        if not self.has_objective:
            self.has_digits = True
            return math.inf

        terms = (residuals.cx_terms + residuals.bz_terms) / point.tau + curvature + abs(offset)
        doubt = max(max(abs(primal - dual), of_residuals) - ROUNDING * terms, 0.0)
        value = min(abs(primal), abs(dual))
        size = max(value, min(max(terms, VANISHED), 1.0 / unit))
        self.gap = doubt / size
        value = min(value, abs(primal + self.constant / unit))
        is_zero = max(value, doubt) <= self.tolerance * min(max(terms, _ZERO), 1.0 / unit)
        self.has_digits = is_zero or doubt <= _LOST_DIGITS * self.tolerance * value
        return max(value, TINY)

    def as_ray(self, is_of_z: bool, point: Point, residuals: Residuals) -> float:
        """The error of A'z = 0, or of Ax + s = 0 and Px = 0, beside the slope."""
        error = 0
        if is_of_z:
            slope = -residuals.bz
            for j in range(point.x.size):
                Atz = residuals.dual.values[j] - point.tau * self.form.c[j] - residuals.Px.values[j]
                error = raise_norm(error, Atz)
            rounding = ROUNDING * largest(residuals.dual.terms)
        else:
            slope = -residuals.cx
            error = raise_norm(error, largest(residuals.Px.values))
            for i in range(point.s.size):
                error = raise_norm(
                    error, (residuals.primal.values[i] + point.tau * self.form.b[i]) * self.weights[i]
                )
            rounding = ROUNDING * largest(residuals.primal.terms)
        return max(from_bits(error) - rounding, 0.0) / slope if slope > 0.0 else math.inf
