"""One start of the iteration, from its first point to a checked result."""

import math

from ..compiling import NONE, Compiled, Vector
from ..cones.rows import BARRIER, EQUALITY
from ..iteration.accuracy import Accuracy
from ..iteration.method import Iteration
from ..iteration.projection import Projection
from ..iteration.run import Run
from ..iteration.status import FAILED, INACCURATE, INFEASIBILITY_RAY, SOLUTION, UNBOUNDEDNESS_RAY
from ..iteration.termination import ADVANCE, STOP
from ..kkt.bordered import BorderedSystem
from ..kkt.embedding import Point
from ..linalg.vectors import filled, largest
from ..presolve.scaled import Scaled
from ..strategy import Rules
from .check import Check
from .checked import Checked

# After an iterate that fails the check, the iteration goes on until this many have not halved the error.
_MOST_MISSES = 4
# An iterate this many times as large as the guess has diverged.
DIVERGED = 1e6
# Beside an objective that grows like a logarithm, tau stays below kappa, but relative errors fall to this.
_ROUGHLY_SOLVED = 0.1
# Few matrix problems need this many iterations, unless they are losing their digits.
_MANY_ITERATIONS = 40
# The error of the iterate that is whitened. A later one is so ill-conditioned that the way back loses digits.
_HALFWAY = 1e-3
_HALFWAY_TO_RAY = 1e-5
# The error from which an iterate itself is checked as a ray, as a last resort.
_NEAR_RAY = 1e-7
# Whitening rounds the data anew. What one rounding may do to the objective must stay within a few tolerances.
_OF_SENSITIVITY = 0.3


class Outcome(Compiled):
    """An answer that has passed the check."""

    status: int
    checked: Checked

    def __init__(self, checked: Checked) -> None:
        self.status = checked.kind
        self.checked = checked

    def is_final(self) -> bool:
        return True


class Attempt(Outcome):
    """Afterwards `status` and `checked` hold its answer, or its best iterate."""

    check: Check
    scaled: Scaled
    system: BorderedSystem
    run: Run
    iteration: Iteration
    checked_at: int  # the iteration that was last measured
    misses: int
    # Whether the iteration had an answer that the check has not passed.
    was_refuted: bool
    # Whether some columns are so nearly dependent that regularization holds x still along them.
    may_hide_direction: bool
    # For a later start: the largest x / tau, where the iterates have met a bound that was left out, and an
    # iterate to whiten.
    farthest: Vector
    crossing: Vector
    halfway: Point | None

    def __init__(
        self, check: Check, scaled: Scaled, system: BorderedSystem, rules: Rules, run: Run, start: Point
    ) -> None:
        self.check = check
        self.scaled = scaled
        self.system = system
        self.run = run
        self.farthest = filled(start.x.size, 1.0)
        run.threads.claim(max(system.factorization.dense_order, scaled.cones.largest_order))
        scaled.cones.keep_to(run.clock)
        accuracy = Accuracy(scaled.form, run.tolerance, run.constant)
        self.iteration = Iteration(scaled.cones, system, rules, start, accuracy, run.polish)
        self._iterate()
        if not (self.has_answer() and self.checked_at == self.iteration.count):
            self._take_best_iterate()

    def _iterate(self) -> None:
        iteration = self.iteration
        while True:
            self.run.note(iteration)
            if iteration.count == 1 and not self.scaled.cones.has_matrices:
                self.may_hide_direction = iteration.stepper.system.resists_refinement()
            if iteration.next_move == SOLUTION:
                self._try_solution()
            elif iteration.next_move <= UNBOUNDEDNESS_RAY:
                self._try_ray(iteration.next_move)
            if iteration.next_move == STOP or self._is_astray():
                return
            if self.run.limit() != NONE or not iteration.step():
                return

    def has_answer(self) -> bool:
        return self.checked is not None and self.checked.error <= self.run.tolerance

    def is_final(self) -> bool:
        """Whether it has an answer, and no reason to think that another start would find a better one."""
        if self.status == SOLUTION:
            return self.has_answer() and not (self.may_be_on_face() or self.may_hide_direction)
        return self.has_answer() and not self.is_barely_inconsistent()

    def is_barely_inconsistent(self) -> bool:
        """Whether dependent equations contradict each other by less than the tolerance, as typed data may."""
        if self.status != INFEASIBILITY_RAY or self.checked.slope > self.run.tolerance:
            return False
        z = self.checked.point.z
        of_cones = 0.0
        for row in range(z.size):
            of_cones = max(of_cones, abs(z[row]) * (self.check.form.cones.kinds[row] != EQUALITY))
        return of_cones <= self.run.nearness * largest(z)

    def may_be_on_face(self) -> bool:
        """There z runs off, and in a curved cone a rounding error can make a value of 1e-6."""
        point = self.iteration.stepper.point
        is_sensitive = self.checked.sensitivity > self.run.tolerance and not self.scaled.cones.is_polyhedral
        return is_sensitive and largest(point.z) > DIVERGED * point.tau

    def _measure(self, point: Point, kind: int) -> Checked:
        """Of a scaled point, which is left as it is."""
        self.checked_at = self.iteration.count
        point = point.normalized(kind != SOLUTION)
        if kind == SOLUTION and not (
            self.iteration.accuracy.has_objective or self.scaled.form.cones.counts[BARRIER]
        ):
            point.z.fill(0.0)
        checked = self.check.of(self.scaled.back(point), kind, self.run.tolerance)
        if self.scaled.is_whitened:
            checked.add_error(_OF_SENSITIVITY * checked.sensitivity)
        return checked

    def _keep(self, checked: Checked) -> None:
        if self.checked is None or checked.is_better_than(self.checked, self.run.tolerance):
            self.checked = checked
            self.status = checked.kind

    def _try_solution(self) -> None:
        iteration = self.iteration
        iteration.next_move = STOP
        if self._is_astray() or self.scaled.seeks_rays:
            return
        least_shortfall = self.checked.shortfall if self.checked else math.inf
        iteration.stepper.free_workspace()  # or else the check would set the peak of memory
        checked = self._measure(iteration.stepper.point, SOLUTION)
        self._keep(checked)
        self.was_refuted = not self.has_answer()
        self.misses += not checked.shortfall < 0.5 * least_shortfall
        if checked.shortfall > self.run.tolerance and self.misses < (_MOST_MISSES if self.was_refuted else 1):
            iteration.monitor.aim_lower(0.5 * self.run.tolerance / min(checked.shortfall, 1.0))
            iteration.next_move = ADVANCE

    def _try_ray(self, kind: int) -> None:
        iteration = self.iteration
        form = self.scaled.form
        point = iteration.stepper.point
        if iteration.count:
            ray = Projection(form, iteration.stepper.system, point, kind == INFEASIBILITY_RAY).ray
            if ray.is_certificate() and kind == UNBOUNDEDNESS_RAY:
                self.crossing = self.scaled.crossing(ray.point.x, 0.0)
            if ray.is_certificate() and not self.crossing.size:
                checked = self._measure(ray.point, kind)
                self.was_refuted = checked.error > 0.0
                if not self.was_refuted:
                    self._keep(checked)
            elif self.scaled.is_whitened and not self.takes_last_ray():
                iteration.monitor.ray_goal = max(iteration.monitor.ray_goal, _NEAR_RAY)
        iteration.next_move = STOP if self.has_answer() else iteration.monitor.move_on(iteration.residuals.mu)

    def takes_last_ray(self) -> bool:
        """No projection takes a ray onto a matrix cone's face. Return whether the iterate itself is one."""
        iteration = self.iteration
        point = iteration.stepper.point
        of_z = iteration.accuracy.as_ray(True, point, iteration.residuals)
        of_x = iteration.accuracy.as_ray(False, point, iteration.residuals)
        is_near = point.kappa > point.tau and min(of_z, of_x) <= _NEAR_RAY and self.scaled.remote is None
        if self.scaled.cones.has_matrices and is_near:
            checked = self._measure(point, UNBOUNDEDNESS_RAY if of_x < of_z else INFEASIBILITY_RAY)
            if checked.error == 0.0:
                self._keep(checked)
        return self.has_answer()

    def _is_astray(self) -> bool:
        """Whether the current iterate shows that another start would do better. Note what that would need."""
        iteration = self.iteration
        point = iteration.stepper.point
        error = iteration.accuracy.error()
        if point.tau < point.kappa and largest(point.x) > point.tau * largest(self.farthest):
            for j in range(point.x.size):
                self.farthest[j] = abs(point.x[j]) / point.tau
        # On the way to a ray, x / tau would cross an idle bound by its noise alone.
        if not self.crossing.size and (point.tau >= point.kappa or error <= _ROUGHLY_SOLVED):
            self.crossing = self.scaled.crossing(point.x, point.tau)
        if self.scaled.may_be_whitened:
            if self.halfway is None and (
                error <= _HALFWAY or iteration.monitor.ray_record <= _HALFWAY_TO_RAY
            ):
                self.halfway = point.copy()
            is_failing = iteration.stepper.system.iterations_since_failure == 0.0
            if iteration.count >= _MANY_ITERATIONS and (is_failing or iteration.monitor.is_receding(point)):
                return error > self.run.nearness
        return self.crossing.size > 0

    def _take_best_iterate(self) -> None:
        """One that is running off is no answer, however small its residuals are beside its terms."""
        monitor = self.iteration.monitor
        near = self.run.nearness
        checked = self._measure(monitor.best_point, SOLUTION)
        last = self.iteration.stepper.point
        heads_for_ray = (
            last.kappa > last.tau and self.scaled.cones.has_matrices and checked.error > self.run.tolerance
        )
        if not monitor.has_best_converged or self.scaled.seeks_rays or heads_for_ray:
            checked.add_error(max(monitor.best_error, 2.0 * near))
        elif monitor.best_error > near:
            checked.add_error(monitor.best_error)
        self._keep(checked)
        if not self.has_answer():
            limit = self.run.limit()
            self.status = limit if limit != NONE else INACCURATE if self.checked.error <= near else FAILED
