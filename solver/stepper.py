"""One predictor-corrector step: items 2 to 5 of the paper's Section 6.2."""

import numpy as np

from .cones import ConeProduct
from .kkt.newton import NewtonSystem
from .point import Point
from .residuals import Residuals
from .strategy import Strategy
from .vectors import accumulate, add_scaled


class Stepper:
    def __init__(self, n: int, cones: ConeProduct, system: NewtonSystem, strategy: Strategy) -> None:
        self._cones, self._system, self._strategy = cones, system, strategy
        self._direction, self._trial = Point(n, cones.rows), Point(n, cones.rows)
        self._eta, self._ds = np.zeros(cones.rows), np.zeros(cones.rows)
        self.step = self.sigma = self._eta_kappa = 0.0
        self._fraction = 0.99

    def advance(self, point: Point, residuals: Residuals) -> Point | None:
        """The next iterate, or None if no step can be taken. `point` becomes workspace."""
        cones, direction, mu = self._cones, self._direction, residuals.mu
        cones.scale(point.s, point.z, mu)
        self._system.update(point, residuals)

        # The affine step sets the centring weight and the second-order terms.
        self._system.solve(1.0, point.s, point.tau * point.kappa, direction, rough=True)
        affine = self._to_boundary(point, 1.0)
        self.sigma = (1.0 - affine) ** 3
        cones.correct(point.s, point.z, direction.s, direction.z, self._eta)
        self._eta_kappa = direction.tau * direction.kappa
        # The share of the way to the boundary that a step goes.
        self._fraction = min(max(0.99, affine), 0.9999)

        # Those terms belong to a full step, and mislead where only a short one is possible.
        self.step = self._combined_step(point, mu, min(1.0, 2.0 * affine))
        if self.step == 0.0 and self._strategy.short_step:
            self._recentre(point, mu)
        return self._take_step(point)

    def centre(self, point: Point, residuals: Residuals) -> Point | None:
        """Like `advance`, but towards the central path at the same mu."""
        self._cones.scale(point.s, point.z, residuals.mu)
        self._system.update(point, residuals)
        self.sigma = 1.0
        self.step = self._combined_step(point, residuals.mu, 0.0)
        return self._take_step(point)

    def _take_step(self, point: Point) -> Point | None:
        if self.step == 0.0:
            return None
        point, self._trial = self._trial, point
        return point

    def _combined_step(self, point: Point, mu: float, correction: float) -> float:
        """Put the end of the step into the trial point, inside the neighbourhood, and return its length.

        A short step counts as none, unless it is pure centring and so the last resort.
        """
        cones, trial, target = self._cones, self._trial, self.sigma * mu
        add_scaled(point.s, -target, cones.shadow_s, self._ds)
        if correction:
            accumulate(self._ds, correction, self._eta)
        dkappa = point.tau * point.kappa - target + correction * self._eta_kappa
        self._system.solve(1.0 - self.sigma, self._ds, dkappa, self._direction)
        step = self._fraction * self._to_boundary(point, 1.0 / self._fraction)
        while step > max(1e-6, self._strategy.short_step if self.sigma < 1.0 else 0.0):
            trial.move(point, step, self._direction)
            mu = (trial.sz + trial.tau * trial.kappa) / (cones.degree + 1.0)
            if (
                mu > 0.0
                and cones.locate(
                    trial.s, trial.z, self._strategy.neighbourhood * mu, self._strategy.own_neighbourhood
                )
                > 1.0
            ):
                return step
            # Near a full step, what counts is the share of the residuals that remains.
            step = max(0.8 * step, 1.0 - 3.0 * max(1.0 - step, 1e-3))
        return 0.0

    def _recentre(self, point: Point, mu: float) -> None:
        """After a short step, drop the second-order terms and add centring until the step is long enough."""
        more = [sigma for sigma in (0.5, 0.8, 1.0) if sigma > self.sigma]
        for sigma in [self.sigma, *more] if self._strategy.corrector or not more else more:
            self.sigma = sigma
            self._cones.locate(point.s, point.z)
            self.step = self._combined_step(point, mu, 0.0)
            if self.step:
                return

    def _to_boundary(self, point: Point, step: float) -> float:
        direction = self._direction
        for value, change in ((point.tau, direction.tau), (point.kappa, direction.kappa)):
            if value + step * change < 0.0:
                step = -value / change
        return self._cones.max_step(point.s, point.z, direction.s, direction.z, step)
