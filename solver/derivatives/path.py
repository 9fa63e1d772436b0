"""From a point near the solution to one whose scaling matrix is that of the derivative.

Along a curved boundary, H is only right if the cone is on its central path. But each cone may have a mu of
its own, which a small cone beside large ones needs.
"""

import math

from ..compiling import DERIVATIVES, Vector, new_vector
from ..compiling.scalars import TINY, square
from ..cones.batch import Neighbourhood
from ..cones.product import ConeProduct
from ..cones.rows import BARRIER, EQUALITY, INEQUALITY
from ..form import Form
from ..iteration.accuracy import Accuracy
from ..iteration.run import Run
from ..iteration.stepper import Stepper
from ..kkt.bordered import BorderedSystem
from ..kkt.embedding import Point, Residuals
from ..kkt.newton import NewtonSystem
from ..linalg.vectors import add_multiple, dot, largest
from ..strategy import Rules
from .goals import NEAR_GOAL, Goals

COMPILE_UNIT = DERIVATIVES

_MOST_STEPS = 60
_MOST_FRACTION = 0.999
# Equations that contradict each other by less than this share of their terms do no harm.
_ROUNDED = 1e-11
# A cone that goes on by itself aims at this share of its mu. After a short step it is centred first.
_OWN_SIGMA = 1e-2
_SHORT_STEP = 0.5
_MOST_GROWTH = 2.0
# Squared distances from the path, for each unit of the degree: the goal, and what a barrier cone's search
# for its conjugate point can reach.
_CENTRED = 1e-13
_ROUGHLY_CENTRED = 1e-2
# Within this one centring converges quadratically. So a step that leaves this share of it has met rounding.
_QUADRATIC = 1e-4
_STALLED = 0.25


class PathStepper(Stepper):
    accuracy: Accuracy
    goals: Goals
    run: Run
    # The cones' own mus do not add up to that of the embedding, which would move tau.
    holds_tau: bool

    def __init__(
        self,
        form: Form,
        cones: ConeProduct,
        system: BorderedSystem,
        rules: Rules,
        run: Run,
        centre: Point,
        start: Point,
    ) -> None:
        residuals = Residuals(form.c, form.A, form.b, form.P, cones.degree)
        Stepper.__init__(self, cones, NewtonSystem(system, rules.refactor), rules, residuals, start)
        self.accuracy = Accuracy(form, TINY, 0.0)
        self.goals = Goals(form.cones, centre)
        self.run = run

    def follow(self, solution: Point) -> None:
        """It ends with the system factored at `point`, and with the affine `direction` there."""
        self._claim_workspace()
        self.point.sz = dot(self.point.s, self.point.z)
        self.residuals.update(self.point)
        self._move_by(0.0)
        if self._settles_equations(solution):
            self._move_by(0.0)
        for _ in range(_MOST_STEPS):
            if not (self.goals.has_open_cone and self._descend_together()):
                break
        self.holds_tau = True
        self.system.system.hold_tau()
        self.neighbourhood = Neighbourhood(TINY, self.rules.own_neighbourhood)
        if self.goals.has_open_cone:
            self._descend_apart()
        if self.cones.rows.counts[BARRIER]:
            self._centre_to(_ROUGHLY_CENTRED)
            self.cones.scale_exactly(True)
            self._move_by(0.0)
        self._centre_to(_CENTRED)
        self._find_affine_direction()

    def _move_by(self, step: float) -> bool:
        """To the trial point, unless the step is zero. Factor there, and return whether it has moved."""
        self.run.clock.check()
        self.step = step
        if not self._take_step():
            self._evaluate_point_again()
        accuracy = self.accuracy
        self.residuals.update(self.point)
        accuracy.measure(self.point, self.residuals)
        gap_scale = self.residuals.complementarity
        self.system.set_scales(accuracy.dual_scale, accuracy.primal_scale, accuracy.weights, gap_scale)
        self._scale_and_factor()
        if self.holds_tau:
            self.system.system.hold_tau()
        cancel_enough = self.goals.measure(self.point)
        if self.goals.has_open_cone or not self.holds_tau:
            if not cancel_enough:
                self._find_affine_direction()
            self.goals.judge(self.point, self.direction)
        return step > 0.0

    def _settles_equations(self, solution: Point) -> bool:
        """They may contradict each other within the tolerance, which would lead the steps to a certificate.

        So b gives up the part of their residual that no steps remove. Return whether there was any.
        """
        A = self.residuals.A
        b = self.residuals.b
        left = b.copy()
        A.add_product(-1.0, solution.x, left)
        most = self._size_in_equations(left)
        before = math.inf
        while _ROUNDED < most <= _STALLED * before:
            self.system.system.solve_without_tau(new_vector(A.width), left, self.trial)
            A.add_product(-1.0, self.trial.x, left)
            before = most
            most = self._size_in_equations(left)
        if not _ROUNDED < most <= self.run.nearness:
            return False
        add_multiple(b, -1.0, left)
        return True

    def _size_in_equations(self, residual: Vector) -> float:
        """Beside their terms. It clears the other rows."""
        most = 0.0
        for row in range(residual.size):
            residual[row] *= self.cones.rows.kinds[row] == EQUALITY
            most = max(most, abs(residual[row]) / (1.0 + self.residuals.primal.terms[row]))
        return most

    def _find_affine_direction(self) -> None:
        self._set_rhs(0.0, 0.0)
        self.system.solve(self.rhs, self.direction)

    def _descend_together(self) -> bool:
        """A step of the method, as long as every cone can take it. The affine direction is in place."""
        least_sigma = largest(self.goals.least_sigmas)
        if not NEAR_GOAL * least_sigma < 1.0:
            return False
        step = self.point.step_within_tau_and_kappa(self.direction, 1.0)
        step = self.cones.predict(self.point, self.direction, step, True)
        self.sigma = max(self._centring_parameter(step), least_sigma)
        self.fraction = max(self.least_fraction, min(step, _MOST_FRACTION))
        self._set_rhs(self.sigma, step)
        self.system.solve(self.rhs, self.direction)
        step = self._combined_step()
        return self._move_by(step if step else self._more_centred_step())

    def _descend_apart(self) -> None:
        """The residuals fall too. But without an interior that makes s or z grow, and then they stay."""
        sigma = _OWN_SIGMA
        most_s = _MOST_GROWTH * largest(self.point.s)
        most_z = _MOST_GROWTH * largest(self.point.z)
        for _ in range(_MOST_STEPS):
            has_grown = largest(self.point.s) > most_s or largest(self.point.z) > most_z
            if not self.goals.has_open_cone:
                return
            if not self._step_apart(sigma, 0.0 if has_grown else 1.0 - sigma) and sigma == 1.0:
                return
            sigma = _OWN_SIGMA if self.step > _SHORT_STEP or sigma == 1.0 else 1.0

    def _step_apart(self, sigma: float, residual_share: float) -> bool:
        """Each cone aims at this share of its own mu, or at its least. Return whether the point has moved."""
        goals = self.goals
        rhs = self.rhs
        less_shadows = new_vector(rhs.d_s.size)
        self.cones.write_centring_rhs(self.point, 0.0, 0.0, rhs.d_s)
        self.cones.write_centring_rhs(self.point, 1.0, 0.0, less_shadows)
        for cone in range(goals.cones.count):
            target = max(sigma, goals.least_sigmas[cone]) * goals.mus[cone]
            for i in range(goals.cones.starts[cone], goals.cones.ends[cone]):
                rhs.d_s[i] -= target * (rhs.d_s[i] - less_shadows[i])
        rhs.residual_share = residual_share
        rhs.d_kappa = 0.0
        self.system.solve(rhs, self.direction)
        return self._move_by(self._line_search(0.0))

    def _centre_to(self, goal: float) -> None:
        self.goals.has_open_cone = False
        distance = self._distance()
        for _ in range(_MOST_STEPS):
            if distance <= goal or not self._step_apart(1.0, 0.0):
                return
            before = distance
            distance = self._distance()
            if square(before) <= goal or (_STALLED * before < distance and before < _QUADRATIC):
                return

    def _distance(self) -> float:
        """About its square in the norm of H, over the degree. A linear row is always on its own path."""
        point = self.point
        goals = self.goals
        shadows = self.cones.shadows
        weights = new_vector(point.s.size)
        for batch in self.cones.batches:
            batch.complete_shadows(point)
            for run in range(batch.runs.count):
                weights[batch.runs.of(run)].fill(batch.weight)
        total = 0.0
        for cone in range(goals.cones.count):
            start = goals.cones.starts[cone]
            mu = weights[start] * goals.mus[cone]
            for i in range(start, goals.cones.ends[cone] if goals.rows.kinds[start] != INEQUALITY else start):
                total += (point.s[i] - mu * shadows.s[i]) * (point.z[i] - mu * shadows.z[i]) / mu
        return abs(total) / max(self.cones.degree, 1.0)
