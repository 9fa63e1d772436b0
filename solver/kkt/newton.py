"""The Newton system (10) of the homogeneous embedding.

A direction is written as theta times the current point plus a rest with no tau component. The column and
row of theta then hold residuals and complementarity in place of (c, b), so that they shrink with mu and
the pivot of tau is not a difference of large numbers. P changes nothing in them.
"""

import math
from typing import NamedTuple

import numpy as np

from ..compiling.jit import Vector, kernel
from ..compiling.vectors import dot, length
from ..cones import ConeProduct
from ..iteration.clock import Clock
from ..iteration.point import Point
from ..iteration.residuals import Residuals
from ..iteration.strategy import Strategy
from ..settings import Settings
from .factorization import Factorization
from .matrix import KKTMatrix, Lower, Segments, Terms, multiply_lower, recover, solve_lower, subtract_product
from .refinement import ACCURATE, USABLE, refine

# Errors as multiples of the residuals: one that is not worth factorizations which do not help, one that
# spoils even the affine direction, and one that refinement cannot mend.
_HARMLESS, _MISLEADING, _HOPELESS = 10.0, 1e3, 1e12
# Where refinement has failed in this iteration or the last, it is likely to fail again.
_MOST_STEPS, _STEPS_AFTER_FAILURE = 16, 6
# Beyond this kappa / tau, the point is nearly a ray and the plain column (c, b) is the better conditioned.
_TOWARDS_A_RAY = 10.0


class Bordered(NamedTuple):
    """The KKT matrix of n variables, the weights of its other rows' errors, and theta's column and row."""

    segments: Segments
    diagonal: Vector
    lower: Lower
    n: int
    weights: Vector
    column: Vector
    row: Vector


@kernel
def _write_border(
    lower: Lower, rx: Vector, rz: Vector, s: Vector, z: Vector, hz: Vector, column: Vector, row: Vector
) -> float:
    """Return z'Hz."""
    for i in range(rx.size):
        column[i] = row[i] = rx[i]
    column, row, total = column[rx.size :], row[rx.size :], 0.0
    for i in range(rz.size):
        column[i], row[i] = rz[i] - s[i] - hz[i], s[i] - hz[i] - rz[i]
        total += z[i] * hz[i]
    solve_lower(lower, column)
    solve_lower(lower, row)
    return total


@kernel
def _write_rhs(
    lower: Lower,
    share: float,
    rx: Vector,
    rz: Vector,
    z: Vector,
    ds: Vector,
    rest: float,
    along: float,
    rhs: Vector,
) -> None:
    for i in range(rx.size):
        rhs[i] = -share * rx[i]
    own = rhs[rx.size :]
    for i in range(rz.size):
        own[i] = ds[i] - share * rz[i]
        rest += along * z[i] * ds[i]
    solve_lower(lower, own)
    rhs[rhs.size - 1] = rest


@kernel
def _transform(lower: Lower, vector: Vector) -> None:
    solve_lower(lower, vector)


@kernel
def _add_border(row: Vector, solved_column: Vector, pivot: float, rhs: Vector, y: Vector) -> None:
    theta = rhs[row.size]
    for i in range(row.size):
        theta -= row[i] * y[i]
    y[row.size] = theta = theta / pivot
    for i in range(row.size):
        y[i] -= theta * solved_column[i]


@kernel
def _residual(
    system: Bordered, corner: float, rhs: Vector, y: Vector, out: Vector
) -> tuple[float, float, float]:
    """The residual in the rows of the problem, where its size counts: L can have huge entries.

    Return its norms in the dual equations, the primal ones and that of theta.
    """
    segments, diagonal, lower, n, weights, column, row = system
    theta = y[row.size]
    last, dual, primal = rhs[row.size] - corner * theta, 0.0, 0.0
    for i in range(row.size):
        out[i] = rhs[i] - diagonal[i] * y[i] - theta * column[i]
        last -= row[i] * y[i]
    subtract_product(segments, y, out)
    own, out[row.size] = out[n:], last
    multiply_lower(lower, own)
    for i in range(n):
        dual += out[i] * out[i]
    for i in range(weights.size):
        primal += (weights[i] * own[i]) ** 2
    return math.sqrt(dual), math.sqrt(primal), abs(last)


@kernel
def _write_direction(
    lower: Lower,
    terms: Terms,
    y: Vector,
    x: Vector,
    z: Vector,
    hz: Vector,
    ds: Vector,
    along: float,
    out: Vector,
) -> float:
    """Write (dx, ds, dz), and return theta."""
    theta, h_dz, dz = along * y[y.size - 1], out[x.size : x.size + z.size], out[x.size + z.size :]
    recover(lower, terms, y[x.size :], dz, h_dz)
    for i in range(x.size):
        out[i] = y[i] + theta * x[i]
    for i in range(z.size):
        dz[i] += theta * z[i]
        h_dz[i] = -ds[i] - theta * hz[i] - h_dz[i]
    return y[y.size - 1]


class NewtonSystem:
    """Its vectors are those of the KKT matrix with one more entry, for theta."""

    _accurate = ACCURATE

    def __init__(
        self, matrix: KKTMatrix, cones: ConeProduct, settings: Settings, strategy: Strategy, clock: Clock
    ) -> None:
        self.matrix, self._cones, self._may_refactor = matrix, cones, strategy.refactor
        self._factorization = Factorization(matrix, settings, strategy, clock)
        self.threads = self._factorization.threads
        self.solves_per_factorization = self._factorization.backend.solves_per_factorization
        # The first solve after a factorization takes theta's column along, in the second rows of these.
        self._given, self._solved = np.zeros((2, 2, matrix.size + 1))
        (self._rhs, self._column), (self._y, self._solved_column) = self._given, self._solved
        self._row, self._error, self._weights = (
            np.zeros(matrix.size),
            np.zeros(matrix.size + 1),
            np.ones(matrix.size - matrix.n),
        )
        # Theta's row, as it applies to what the factorization returns.
        self._solving_row = self._row
        self._bordered = Bordered(
            matrix.segments, matrix.diagonal, matrix.lower, matrix.n, self._weights, self._column, self._row
        )

    def begin(self, row_weights: Vector) -> None:
        """Start a solve, whose primal residuals count with these weights."""
        self._weights[: row_weights.size] = row_weights
        self._since_failure, self._idle_searches, self._wait = math.inf, 0, 0
        self._factorization.boost, self._error_at_unit_mu = 1.0, 0.0

    def update(self, point: Point, residuals: Residuals) -> None:
        """Factor the system at a point where the cones have been scaled."""
        self._point, self._residuals = point, residuals
        self.matrix.update()
        self._along = float(point.kappa <= _TOWARDS_A_RAY * point.tau)
        self._set_border(point, residuals)
        self._wait -= 1
        self._since_failure += 1
        self._may_search = self._may_refactor
        self._factor()

    def _set_border(self, point: Point, residuals: Residuals) -> None:
        if self._along:
            self._corner = -point.tau * point.kappa - _write_border(
                self.matrix.lower,
                residuals.x,
                residuals.z,
                point.s,
                point.z,
                self._cones.hz,
                self._column,
                self._row,
            )
        else:
            n, m = point.x.size, point.s.size
            self._column[:n], self._column[n : n + m] = point.tau * residuals.c, -point.tau * residuals.b
            _transform(self.matrix.lower, self._column[n:])
            self._row[:n], self._row[n:] = self._column[:n] + 2.0 * residuals.Px, -self._column[n:-1]
            self._corner = -point.tau * point.kappa - residuals.xPx

    def _factor(self) -> None:
        self._factorization.factor(self._point, self._residuals.terms)
        self._pivot, self._is_discarded = 0.0, False

    def solve(self, share: float, ds: Vector, dkappa: float, out: Point, rough: bool = False) -> None:
        """The direction that removes `share` of the residuals, with the d_s and d_kappa of (10).

        A `rough` one goes unchecked if it should be usable, where errors grow like 1/mu^2.
        """
        point, residuals = self._point, self._residuals
        rest = dkappa - share * (
            residuals.complementarity if self._along else point.tau * residuals.tau_residual
        )
        if self._is_discarded:
            self._factor()
        self._set_rhs(share, ds, rest)
        self._solve_bordered()
        is_trusted = rough and self._error_at_unit_mu <= USABLE * residuals.mu * residuals.mu
        if not (is_trusted and math.isfinite(self._y[-1])):
            error = self._refine(USABLE if rough else self._accurate)
            # An error that is merely poor waits for its turn. A misleading one cannot.
            limit = USABLE if self._wait < 0 and not rough else _MISLEADING
            if self._may_search and not error <= limit:
                self._search(error)
        self._set_direction(share, ds, dkappa, out)

    def _set_rhs(self, share: float, ds: Vector, rest: float) -> None:
        residuals = self._residuals
        _write_rhs(
            self.matrix.lower,
            share,
            residuals.x,
            residuals.z,
            self._point.z,
            ds,
            rest,
            self._along,
            self._rhs,
        )

    def _set_direction(self, share: float, ds: Vector, dkappa: float, out: Point) -> None:
        point, matrix = self._point, self.matrix
        theta = _write_direction(
            matrix.lower, matrix.terms, self._y, point.x, point.z, self._cones.hz, ds, self._along, out.data
        )
        out.tau, out.kappa = theta * point.tau, -dkappa / point.tau - theta * point.kappa

    def _solve_bordered(self) -> None:
        if self._pivot:
            self._factorization.solve(self._given[:1], self._solved[:1])
        else:
            self._factorization.solve(self._given, self._solved)
            self._pivot = self._corner - dot(self._solving_row, self._solved_column) or self._corner
        _add_border(self._solving_row, self._solved_column, self._pivot, self._rhs, self._y)

    def _residual(self, rhs: Vector, y: Vector, out: Vector) -> tuple[float, float, float]:
        return _residual(self._bordered, self._corner, rhs, y, out)

    def _correction(self, error: Vector, out: Vector) -> None:
        _transform(self.matrix.lower, error[self.matrix.n :])
        self._factorization.solve(error[None], out[None])
        _add_border(self._solving_row, self._solved_column, self._pivot, error, out)

    def _refine(self, goal: float) -> float:
        """Refine y only if it needs it, and return its relative error."""
        residuals, (dual, primal, last) = self._residuals, self._residual(self._rhs, self._y, self._error)
        scales = residuals.dual_scale, residuals.primal_scale, residuals.complementarity
        size = math.hypot(dual / scales[0], primal / scales[1], last / scales[2])
        self._error_at_unit_mu = size * residuals.mu * residuals.mu
        if not goal < size < _HOPELESS:
            return size
        weights = self._error_weights()
        steps = _STEPS_AFTER_FAILURE if self._since_failure <= 1 else _MOST_STEPS
        size = refine(self._y, self._rhs, self._error, weights, self._correction, self._residual, goal, steps)
        if not size <= USABLE:
            self._since_failure = 0
        return size

    def _error_weights(self) -> Vector:
        """What makes each entry of the error relative."""
        residuals, n, weights = self._residuals, self.matrix.n, np.empty(self._y.size)
        weights[:n], weights[-1] = 1.0 / residuals.dual_scale, 1.0 / residuals.complementarity
        np.multiply(self._weights, 1.0 / residuals.primal_scale, out=weights[n:-1])
        return weights

    def _is_overregularized(self) -> bool:
        """Whether the enlarged pivots explain the error that y has before refinement. This overwrites y."""
        self._solve_bordered()
        error = self._refine(math.inf)
        imposed = length(self._error_weights()[:-1] * self._factorization.regularization() * self._y[:-1])
        return error < _HOPELESS and 0.5 * error < imposed < 5.0 * error

    def _search(self, error: float) -> None:
        """Factor again while that may help: less regularized if that explains the error, and else more."""
        factorization, self._may_search = self._factorization, False
        least, boost, y = error if error < math.inf else math.inf, factorization.boost, self._y.copy()
        before, change = boost, 0.01 if self._is_overregularized() else 100.0
        for _ in range(3):
            factorization.boost *= change
            self._factor()
            self._solve_bordered()
            error = self._refine(self._accurate)
            has_helped = error < 0.5 * least
            if error < least:
                least, boost, y = error, factorization.boost, self._y.copy()
            if least <= USABLE or (least <= _HARMLESS and not has_helped):
                break
        # Each search in a row that changes nothing puts the next one off for longer.
        self._idle_searches = self._idle_searches + 1 if boost == before else 0
        self._wait = 2**self._idle_searches - 1
        self._is_discarded = factorization.boost != boost
        factorization.boost, self._y[:] = boost, y
