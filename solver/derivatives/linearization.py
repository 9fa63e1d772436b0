"""The optimality conditions, linearized at the solution:

    P dx + A'dz = u        A dx + ds = v        (ds, dz) keeps s and z complementary

The Newton system near the solution nearly solves them, and refinement does the rest. Where the solution is
not unique they are singular, and the part of u and v that would make it jump is left out.
"""

import math

from ..clock import Clock
from ..compiling import DERIVATIVES, Compiled
from ..compiling.scalars import TINY
from ..kkt.assembly import assembled
from ..kkt.bordered import BorderedSystem
from ..kkt.embedding import Point
from ..kkt.newton import NewtonSystem
from ..linalg.precise_ldl import MOST_PRECISE_COLUMNS
from ..linalg.vectors import add_multiple
from ..presolve.scaled import Scaled
from ..strategy import Rules
from .complementarity import Complementarity
from .path import PathStepper
from .secants import Secants, add_point, length_of

COMPILE_UNIT = DERIVATIVES

_MOST_CORRECTIONS = 20
# As shares of the result: a correction that is the last, one that may be rounding, and one that is useless.
_SETTLED = 1e-8
_ROUNDING = 1e-5
_USELESS = 1e-2
# Corrections that keep this share of their size have stalled.
_STALLED = 0.7
# An error is at most this many times the residual, or the equations count as singular.
_WORST_CONDITION = 1e7
# Each removal of a jump leaves one that is many times smaller, until it is rounding.
_MOST_REMOVALS = 4


class Linearization(Compiled):
    scaled: Scaled
    stepper: PathStepper
    system: BorderedSystem
    complementarity: Complementarity
    # In the user's terms, with more digits than the solve has given it.
    solution: Point
    # Of the last result: its last correction as a share of it, and whether refinement has met a jump.
    error: float
    has_jump: bool

    def __init__(self, scaled: Scaled, stepper: PathStepper) -> None:
        self.scaled = scaled
        self.stepper = stepper
        self.system = stepper.system.system
        stepper.trial.move(stepper.point, 1.0, stepper.direction)
        limit = stepper.trial.normalized(False)
        point = stepper.point.normalized(False)
        stepper.free_workspace()
        self.complementarity = Complementarity(scaled.form.cones, scaled.cones.largest_order, point, limit)
        self.solution = scaled.back(limit.copy())

    def solve(self, given: Point) -> Point:
        """It has u as its x and v as its s, and is overwritten. The result has dx and dz."""
        for step in self.scaled.steps:
            given = step.forward_change(given)
        rhs = Point(given.x.size, given.s.size)
        rhs.x = given.x
        rhs.s = given.s
        self.complementarity.remove_slack_from(rhs.s)
        change = self._without_jumps(rhs)
        if not self.error <= _ROUNDING and self._takes_twice_the_digits():
            change = self._without_jumps(rhs)
        return self.scaled.back(change)

    def _without_jumps(self, rhs: Point) -> Point:
        size = length_of(rhs)
        change = self._refined(rhs, size)
        for _ in range(_MOST_REMOVALS):
            if not (self.has_jump or self.error > _USELESS):
                break
            rhs = rhs.copy()
            add_point(rhs, -1.0, self._unmet_part(rhs, size))
            self.complementarity.remove_slack_from(rhs.s)
            change = self._refined(rhs, size)
        return change

    def _refined(self, rhs: Point, size: float) -> Point:
        change = self._correction(rhs)
        secants = Secants(change)
        last_length = length_of(change)
        self.has_jump = False
        for _ in range(_MOST_CORRECTIONS):
            correction = self._correction(self._residual(rhs, change))
            length = length_of(correction)
            self.error = length / max(length_of(change), size, TINY)
            if not self.error > _SETTLED:
                add_point(change, 1.0, correction)
                break
            if self.error < _ROUNDING and length > _STALLED * last_length:
                break
            self.has_jump = not secants.learn_from(correction)
            if self.has_jump:
                break
            add_point(change, 1.0, secants.step)
            last_length = length
        if self.error > _ROUNDING:
            # Where the solution is not unique, rounding keeps correcting what changes no equation.
            unmet = length_of(self._residual(rhs, change)) / size
            self.error = min(self.error, _WORST_CONDITION * unmet)
            self.has_jump &= self.error > _ROUNDING
        return change

    def _unmet_part(self, rhs: Point, size: float) -> Point:
        """That of u and v which no correction removes."""
        unmet = rhs
        last_length = math.inf
        for _ in range(_MOST_CORRECTIONS):
            removed = unmet.copy()
            unmet = self._residual(unmet, self._correction(unmet))
            add_point(removed, -1.0, unmet)
            if not _SETTLED * size < length_of(removed) < _STALLED * last_length:
                break
            last_length = length_of(removed)
        return unmet

    def _correction(self, residual: Point) -> Point:
        correction = Point(residual.x.size, residual.s.size)
        self.system.solve_without_tau(residual.x, residual.s, correction)
        self.complementarity.impose_on(correction)
        return correction

    def _residual(self, rhs: Point, change: Point) -> Point:
        form = self.scaled.form
        residual = rhs.copy()
        form.P.add_product(-1.0, change.x, residual.x)
        form.A.add_transposed_product(-1.0, change.z, residual.x)
        form.A.add_product(-1.0, change.x, residual.s)
        add_multiple(residual.s, -1.0, change.s)
        return residual

    def _takes_twice_the_digits(self) -> bool:
        """Elimination squares the condition of A. Return whether it has factored anew."""
        stepper = self.stepper
        is_first = self.system is stepper.system.system
        if not (is_first and self.system.factorization.dense_order <= MOST_PRECISE_COLUMNS):
            return False
        system = assembled(self.scaled.form, self.scaled.cones, Rules(False, True), Clock())
        NewtonSystem(system, False).factor(stepper.point, stepper.residuals)
        self.system = system
        return True
