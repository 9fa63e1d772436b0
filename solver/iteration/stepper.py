"""One predictor-corrector step: items 2 to 5 of the paper's Section 6.2."""

from functools import partial

import numpy as np

from ..compiling.jit import Vector, kernel
from ..cones import ConeProduct
from ..kkt.newton import NewtonSystem
from .correctors import Correctors, affordable
from .point import Point
from .residuals import Residuals
from .strategy import Strategy


@kernel
def _write_ds(
    s: Vector, target: float, weights: Vector, shadow: Vector, share: float, eta: Vector, out: Vector
) -> None:
    for i in range(s.size):
        out[i] = s[i] - target * weights[i] * shadow[i] + (share * eta[i] if share else 0.0)


class Stepper:
    # The least share of the way to the boundary that a step goes, and the most centring that it aims for.
    _least_fraction, _most_centring = 0.99, 1.0

    def __init__(self, n: int, cones: ConeProduct, system: NewtonSystem, strategy: Strategy) -> None:
        self._cones, self._system, self._strategy = cones, system, strategy
        self._direction, self._trial = Point(n, cones.rows), Point(n, cones.rows)
        self._eta, self._ds = np.zeros(cones.rows), np.zeros(cones.rows)
        self.step = self.sigma = self._eta_kappa = 0.0
        # The share of the last step that the neighbourhood cut off. Without centring it would do so again.
        self._cut = 0.0
        self._fraction = self._least_fraction
        self._correctors = None
        count = affordable(system.solves_per_factorization, strategy.centrality_correctors)
        if count and cones.orthant:
            weight = cones.weights[cones.orthant.starts[0]]
            self._correctors = Correctors(cones.orthant, weight, system, count, self._trial)
        # Semidefinite blocks suffer more than other cones from leaving the central path.
        self._power = 2 if cones.semidefinite else 3

    def advance(self, point: Point, residuals: Residuals) -> Point | None:
        """The next iterate, or None if no step can be taken. `point` becomes workspace."""
        cones, direction, mu = self._cones, self._direction, residuals.mu
        cones.scale(point.s, point.z, mu)
        self._system.update(point, residuals)

        # The affine step sets the centring weight and the second-order terms.
        self._system.solve(
            1.0,
            self._aim(point, 0.0, 0.0) if cones.mirrored else point.s,
            point.tau * point.kappa,
            direction,
            rough=True,
        )
        affine = cones.predict(
            point.s, point.z, direction.s, direction.z, point.keeping_signs(direction, 1.0), self._eta
        )
        self.sigma = max(min((1.0 - affine) ** self._power, self._most_centring), self._cut**2)
        self._eta_kappa = direction.tau * direction.kappa
        self._fraction = min(max(self._least_fraction, affine), 0.9999)

        # Those terms belong to a full step, and mislead where only a short one is possible.
        self._combined_direction(point, mu, min(1.0, 2.0 * affine))
        if self._correctors:
            self._correctors.improve(
                point, direction, self.sigma * mu, partial(self._to_boundary, point, 1.0)
            )
        self.step = self._search_combined(point, residuals)
        if self.step == 0.0 and self._strategy.short_step:
            self._recentre(point, mu)
        return self._take_step(point)

    def centre(self, point: Point, residuals: Residuals) -> Point | None:
        """Like `advance`, but towards the central path at the same mu."""
        self._cones.scale(point.s, point.z, residuals.mu)
        self._system.update(point, residuals)
        self.sigma = 1.0
        self._combined_direction(point, residuals.mu, 0.0)
        self.step = self._line_search(point, 0.0)
        return self._take_step(point)

    def _search_combined(self, point: Point, residuals: Residuals) -> float:
        return self._line_search(point, self._strategy.short_step)

    def _take_step(self, point: Point) -> Point | None:
        if self.step == 0.0:
            return None
        point, self._trial = self._trial, point
        return point

    def _combined_direction(self, point: Point, mu: float, correction: float) -> None:
        target = self.sigma * mu
        dkappa = point.tau * point.kappa - target + correction * self._eta_kappa
        self._system.solve(1.0 - self.sigma, self._aim(point, target, correction), dkappa, self._direction)

    def _aim(self, point: Point, target: float, correction: float) -> Vector:
        """The d_s of (10) that leads to the central path at mu = `target`."""
        cones, eta, out = self._cones, self._eta, self._ds
        _write_ds(point.s, target, cones.weights, cones.shadow_s, correction, eta, out)
        if rows := cones.mirrored:
            _write_ds(
                point.z[rows],
                target,
                cones.weights[rows],
                cones.shadow_z[rows],
                correction,
                eta[rows],
                out[rows],
            )
        return out

    def _line_search(self, point: Point, shortest: float, least: float = 1.0) -> float:
        """Put the end of the step into the trial point, inside the neighbourhood. Return its length, or 0."""
        cones, trial, strategy = self._cones, self._trial, self._strategy
        step = room = self._fraction * self._to_boundary(point, 1.0 / self._fraction, self._direction)
        while step > max(1e-6, shortest):
            trial.move(point, step, self._direction)
            mu = (trial.sz + trial.tau * trial.kappa) / (cones.degree + 1.0)
            if (
                mu > 0.0
                and cones.locate(trial.s, trial.z, strategy.neighbourhood * mu, strategy.own_neighbourhood)
                > least
            ):
                self._cut = 1.0 - step / room
                return step
            # Near a full step, what counts is the share of the residuals that remains.
            step = max(0.8 * step, 1.0 - 3.0 * max(1.0 - step, 1e-3))
        return 0.0

    def _recentre(self, point: Point, mu: float) -> None:
        """After a short step, drop the second-order terms and add centring until the step is long enough."""
        cones, strategy = self._cones, self._strategy
        more = [sigma for sigma in (0.5, 0.8, 1.0) if sigma > self.sigma]
        for sigma in [self.sigma, *more] if strategy.corrector or not more else more:
            self.sigma = sigma
            cones.locate(point.s, point.z)
            self._combined_direction(point, mu, 0.0)
            # Pure centring may be short, as long as it is the boundary that stops it.
            shortest = strategy.short_step
            if self.sigma == 1.0:
                shortest = min(shortest, 0.5 * self._to_boundary(point, 1.0, self._direction))
            if step := self._line_search(point, shortest):
                self.step = step
                return
        # Centring all rows at once can push a cone at the edge of the neighbourhood further out. Alone, it
        # takes a Newton step of its own, which may have to lead outwards at first.
        centrality = cones.locate(point.s, point.z, strategy.neighbourhood * mu, strategy.own_neighbourhood)
        cones.centre_outliers(point.s, point.z, mu, self._ds)
        self._system.solve(0.0, self._ds, 0.0, self._direction)
        self.step = self._line_search(point, 0.0, 0.5 * min(centrality, 1.0))

    def _to_boundary(self, point: Point, step: float, direction: Point) -> float:
        return self._cones.max_step(
            point.s, point.z, direction.s, direction.z, point.keeping_signs(direction, step)
        )
