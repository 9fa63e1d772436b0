"""From a point near the solution to one on the central path, whose scaling matrix is that of the derivative.

Off the path, H is wrong by a constant factor along a curved boundary, however small mu is. On the path its
error is of the order of mu, and its rounding of the order of 1 / mu. So mu falls until the two are alike.
"""

from ..compiling import DERIVATIVES, inline
from ..compiling.scalars import TINY, square
from ..cones.product import ConeProduct
from ..cones.rows import (
    BARRIER,
    EQUALITY,
    EXPONENTIAL,
    INEQUALITY,
    POWER,
    RELATIVE_ENTROPY,
    SEMIDEFINITE,
    Spans,
)
from ..form import Form
from ..iteration.accuracy import Accuracy
from ..iteration.run import Run
from ..iteration.stepper import Stepper
from ..kkt.bordered import BorderedSystem
from ..kkt.embedding import Point, Residuals, product_and_terms
from ..kkt.newton import NewtonSystem
from ..linalg.vectors import dot, length
from ..strategy import Rules

COMPILE_UNIT = DERIVATIVES

_MOST_STEPS = 100
# On a curved boundary s'z is a difference, whose terms are more than this many times as large.
_ON_BOUNDARY = 100.0
# The most that they may be: where H is a product of triangular factors, where it has terms of rank one or a
# dense basis, and where a user gives its entries.
_IN_FACTORS = 2e10
_IN_TERMS = 5e8
_IN_ENTRIES = 1e8
# Without a curved boundary, mu falls until the affine step leaves this share of each cone's s'z.
_DECIDED = 1e-3
# A kink is never decided. Below this mu, the factors would be too poor to refine a derivative.
_LEAST_MU = 1e-10
# Within this factor of its goal, mu stays.
_NEAR_GOAL = 3.0
# Squared distances from the path, for each unit of the degree: the goal, and what a barrier cone's search
# for its conjugate point can reach.
_CENTRED = 1e-13
_ROUGHLY_CENTRED = 1e-2
# Within this one centring converges quadratically. So a step that leaves this share of it has met rounding.
_QUADRATIC = 1e-4
_STALLED = 0.25


class PathStepper(Stepper):
    accuracy: Accuracy
    curved_cones: Spans

    def __init__(
        self, form: Form, cones: ConeProduct, system: BorderedSystem, rules: Rules, start: Point
    ) -> None:
        residuals = Residuals(form.c, form.A, form.b, form.P, cones.degree)
        Stepper.__init__(self, cones, NewtonSystem(system, rules.refactor), rules, residuals, start)
        self.accuracy = Accuracy(form, TINY, 0.0)
        self.curved_cones = form.cones.curved_cones()

    def follow(self, run: Run) -> None:
        """It ends with the system factored at `point`, and with the affine `direction` there."""
        self._claim_workspace()
        self.point.sz = dot(self.point.s, self.point.z)
        self.residuals.update(self.point)
        self._move_by(0.0)
        for _ in range(_MOST_STEPS):
            run.clock.check()
            if not self._descend():
                break
        if self.cones.rows.counts[BARRIER]:
            self._centre_to(_ROUGHLY_CENTRED, run)
            self.cones.scale_exactly(True)
            self._move_by(0.0)
        self._centre_to(_CENTRED, run)
        self._set_rhs(0.0, 0.0)
        self.system.solve(self.rhs, self.direction)

    def _move_by(self, step: float) -> bool:
        """To the trial point, unless the step is zero. Factor there, and return whether it has moved."""
        self.step = step
        if not self._take_step():
            self._evaluate_point_again()
        accuracy = self.accuracy
        self.residuals.update(self.point)
        accuracy.measure(self.point, self.residuals)
        gap_scale = self.residuals.complementarity
        self.system.set_scales(accuracy.dual_scale, accuracy.primal_scale, accuracy.weights, gap_scale)
        self._scale_and_factor()
        return step > 0.0

    def _descend(self) -> bool:
        """A step of the method, if mu can fall and needs to."""
        least_sigma = _LEAST_MU * square(self.point.tau) / self.residuals.mu
        has_boundary = False
        for cone in range(self.curved_cones.count):
            kind = self.cones.rows.kinds[self.curved_cones.starts[cone]]
            cancellation = self._cancellation(self.curved_cones.of(cone), kind)
            has_boundary |= cancellation > _ON_BOUNDARY
            least_sigma = max(least_sigma, cancellation / _most_cancellation(kind))
        if not _NEAR_GOAL * least_sigma < 1.0:
            return False

        self._set_rhs(0.0, 0.0)
        self.system.solve(self.rhs, self.direction, is_rough=has_boundary)
        if not has_boundary and self._is_decided():
            return False
        step = self.point.step_within_tau_and_kappa(self.direction, 1.0)
        step = self.cones.predict(self.point, self.direction, step, True)
        self.sigma = max(self._centring_parameter(step), least_sigma)
        self.fraction = max(self.least_fraction, min(step, 1.0 - _DECIDED))
        self._set_rhs(self.sigma, step)
        self.system.solve(self.rhs, self.direction)
        step = self._combined_step()
        return self._move_by(step if step else self._more_centred_step())

    def _cancellation(self, rows: slice, kind: int) -> float:
        """The terms of a cone's s'z over that. A matrix is turned to other axes, where all entries meet."""
        s = self.point.s[rows]
        z = self.point.z[rows]
        product, terms = product_and_terms(s, z)
        return (length(s) * length(z) if kind >= SEMIDEFINITE else terms) / product

    def _is_decided(self) -> bool:
        """Whether the affine step leaves almost none of any cone's s'z. At a kink it leaves a quarter."""
        point = self.point
        direction = self.direction
        rows = self.cones.rows
        growth = direction.tau / point.tau
        left = product = 0.0
        for i in range(rows.size - 1, -1, -1):
            left += (direction.s[i] - growth * point.s[i]) * (direction.z[i] - growth * point.z[i])
            product += point.s[i] * point.z[i]
            if rows.is_first[i]:
                if rows.kinds[i] != EQUALITY and not abs(left) <= _DECIDED * product:
                    return False
                left = product = 0.0
        return True

    def _centre_to(self, goal: float, run: Run) -> None:
        distance = self._distance()
        for _ in range(_MOST_STEPS):
            run.clock.check()
            if distance <= goal:
                return
            self._set_rhs(1.0, 0.0)
            self.system.solve(self.rhs, self.direction)
            if not self._move_by(self._line_search(0.0)):
                return
            before = distance
            distance = self._distance()
            if square(before) <= goal or (_STALLED * before < distance and before < _QUADRATIC):
                return

    def _distance(self) -> float:
        """About its square in the norm of H, over the degree. A linear row's H is right off the path too."""
        point = self.point
        shadows = self.cones.shadows
        total = 0.0
        for batch in self.cones.batches[self.cones.rows.counts[INEQUALITY] > 0 :]:
            batch.complete_shadows(point)
            mu = batch.weight * self.residuals.mu
            for run in range(batch.runs.count):
                for i in range(batch.runs.starts[run], batch.runs.ends[run]):
                    total += (point.s[i] - mu * shadows.s[i]) * (point.z[i] - mu * shadows.z[i]) / mu
        return abs(total) / max(self.cones.degree, 1.0)


@inline
def _most_cancellation(kind: int) -> float:
    has_factors = (kind == EXPONENTIAL) | (kind == POWER) | (kind == RELATIVE_ENTROPY)
    return _IN_FACTORS if has_factors else _IN_ENTRIES if kind == BARRIER else _IN_TERMS
