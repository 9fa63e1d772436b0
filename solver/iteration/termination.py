"""When to stop, and which iterate to return."""

import math
import sys
from dataclasses import dataclass
from enum import Enum
from functools import cached_property

from ..compiling.vectors import smallest
from ..cones import ConeProduct
from ..presolve import Presolved, Restored
from ..settings import Settings
from ..solution import Status
from .clock import Clock
from .doubts import Doubts
from .point import Point
from .polish import Polish
from .residuals import ROUNDING, Residuals

# Iterations without progress after which the method has stalled: near an answer, and far from one.
_PATIENCE, _LONG_PATIENCE = 10, 40
# Semidefinite programs often have no interior point. Near an answer, what stops them does not pass.
_SHORT_PATIENCE = 4
# With linear cones alone the optimum is attained. The errors pause on the way to a distant vertex.
_LINEAR_PATIENCE = 20
# An error has made progress once it is this share of what it was.
_PROGRESS = 0.8

# Terms that all vanish give an objective no scale. It is then zero at these shares of the guessed one: once
# the method has stalled, and while it makes progress.
_ZERO_IF_STALLED, _ZERO = 1e-4, 1e-10


class Move(Enum):
    advance = 1
    centre = 2


@dataclass
class Run:
    """What the starts of one solve share: the objective's `constant`, and the iterations `left` and made."""

    settings: Settings
    clock: Clock
    constant: float
    left: int
    iterations: int = 0


def _patience_with(cones: ConeProduct) -> int:
    if cones.semidefinite:
        return _SHORT_PATIENCE
    return _LINEAR_PATIENCE if cones.is_polyhedral else _PATIENCE


class Monitor:
    """Keeps the best iterate so far, judged as a solution or as a certificate.

    An iterate whose `error` is within the tolerance is an answer. While the method makes progress it
    still goes on until the stricter `shortfall` is within it too, which asks for the leading digits of
    a small objective, and for a certificate that holds in the user's units.
    """

    def __init__(self, run: Run, presolved: Presolved) -> None:
        self._run, self._settings, self._clock, self._presolved = run, run.settings, run.clock, presolved
        self.best = Point(presolved.form.c.size, presolved.form.b.size)
        self.measures = math.inf, math.inf, math.inf
        self._restored: Restored | None = None
        self._kind, self.error, self._shortfall = Status.optimal, math.inf, math.inf
        self._halved_mu = math.inf
        self._halved_at = self._progressed_at = 0
        self._progress = math.inf
        self._patience = _patience_with(presolved.cones)
        self._limit: Status | None = None
        self.doubts = Doubts(presolved, run.settings.tolerance)
        self._polish = Polish(
            run.settings.polish and not presolved.cones.is_polyhedral, run.settings.tolerance
        )

    def next_move(self, iteration: int, point: Point, residuals: Residuals) -> Move | None:
        """Judge an iterate. None means stop."""
        if not math.isfinite(residuals.primal + residuals.dual + residuals.uncertainty + residuals.mu):
            return None
        self.doubts.watch(point)
        if self.doubts.stop is not None:
            return None
        tolerance = self._settings.tolerance
        measures, error, shortfall, restored = self._as_solution(point, residuals)
        kind = Status.optimal
        for ray, ray_error in (
            (Status.primal_infeasible, residuals.primal_infeasibility),
            (Status.dual_infeasible, residuals.dual_infeasibility),
        ):
            if ray_error.scaled <= tolerance < shortfall and (
                ray is self._kind or self.doubts.confirm(ray, point, ray_error.plain)
            ):
                kind, (error, shortfall) = ray, ray_error
        done = shortfall <= tolerance
        both_answers = max(error, self.error) <= tolerance
        if done or (shortfall < self._shortfall if both_answers else error < self.error):
            self._polish.judge(self.best, point)
            self.best.copy_from(point)
            remaining = shortfall if error <= tolerance else error
            is_first_answer = error <= tolerance < self.error
            if is_first_answer or remaining < _PROGRESS * self._progress:
                self._progress, self._progressed_at = remaining, iteration
            self.measures, self._restored = measures, restored
            self._kind, self.error, self._shortfall = kind, error, shortfall
        if iteration >= self._run.left:
            self._limit = Status.iteration_limit
        elif self._clock.is_out():
            self._limit = Status.time_limit
        elif done and kind is Status.optimal and self._polish.takes_step():
            return Move.centre
        elif self._shortfall > tolerance and not self._stalled(iteration, residuals.mu):
            return Move.advance
        return None

    def status(self) -> Status:
        """The status of the best iterate, once there will be no other."""
        if self.error <= self._settings.tolerance:
            return self._kind
        limit = self._limit or (Status.time_limit if self._clock.is_out() else None)
        return limit or (Status.inaccurate if self._is_close() else Status.numerical_error)

    def answer(self) -> Restored:
        """The best iterate, in the user's terms."""
        if (status := self.status()) in (Status.primal_infeasible, Status.dual_infeasible):
            return self._presolved.certificate(self.best, status is Status.primal_infeasible)
        return self._presolved.solution(self._restored or self._presolved.within_bounds(self.best))

    def _as_solution(
        self, point: Point, r: Residuals
    ) -> tuple[tuple[float, float, float], float, float, Restored | None]:
        """The point's three measures, its error and shortfall, and the point if it has been mapped back."""
        tolerance, primal, dual, restored = self._settings.tolerance, r.primal, r.dual, None
        noise = r.objective_noise
        doubt, terms = max(max(r.gap, 1e-2 * r.uncertainty) - noise, 0.0), r.objective_terms
        # An objective counts as zero once it is within the tolerance of its own terms.
        unit = r.objective_unit if self._presolved.has_objective else math.inf
        if terms < _ZERO_IF_STALLED * unit < math.inf:
            unit *= self._finest_bound
        zero = min(1.0, max(terms, _ZERO_IF_STALLED * unit))
        gap = doubt / max(r.objective_size, zero)
        if gap > tolerance:
            error = max(primal, dual, gap)
            return (primal, dual, gap), error, error, None
        strict = primal, dual
        if max(primal, dual) > tolerance:
            strict, (primal, dual) = (
                r.beyond_rounding(point, ROUNDING),
                r.beyond_rounding(point, 100 * ROUNDING),
            )
        size = min(r.objective_size, abs(r.primal_objective + self._run.constant))
        digits = min(
            1e-2 * max(r.uncertainty - noise, 0.0) / max(size, 1e-300),
            max(size, r.uncertainty) / min(1.0, max(terms, _ZERO * unit)),
        )
        if max(primal, dual, gap) <= tolerance:
            restored = self._presolved.within_bounds(point)
            primal = max(primal, restored.residual / r.b_norms[1])
            gap = max(gap, 1e-1 * (restored.objective - noise) / max(r.objective_size, zero))
        error = max(primal, dual, gap, sys.float_info.epsilon)
        return (primal, dual, gap), error, max(error, digits, *strict), restored

    @cached_property
    def _finest_bound(self) -> float:
        """The solution may be as small as the least entry of b, whatever the guess."""
        return min(smallest(self._presolved.form.b), 1.0)

    def _is_close(self) -> bool:
        return self.error <= math.sqrt(self._settings.tolerance)

    def _stalled(self, iteration: int, mu: float) -> bool:
        """Far from an answer the errors may rise for long, so only mu shows progress there."""
        if mu < 0.5 * self._halved_mu:
            self._halved_mu, self._halved_at = mu, iteration
        if self.error <= self._settings.tolerance:
            return iteration - self._progressed_at >= 3 or mu < 1e-50
        if self.doubts.are_enough():
            return True
        if (
            self._is_close()
            and self._kind is Status.optimal
            and iteration - self._progressed_at >= self._patience
        ):
            return True
        return iteration - self._halved_at >= _LONG_PATIENCE or mu < 1e-50
