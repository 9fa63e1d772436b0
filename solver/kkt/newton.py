"""Solving for a direction as accurately as the iteration needs it.

Errors are measured as multiples of the residuals that a direction is meant to remove. A poor direction is
refined. If that fails, the matrix is factored again with more or less regularization.
"""

import math

from ..compiling import Compiled, Vector, new_vector
from ..compiling.scalars import sqrt, square
from ..linalg.refinement import Refinement
from ..linalg.vectors import add_multiple, largest, multiply_entries, write_multiple
from .bordered import BorderedSystem
from .embedding import Point, Residuals, RightHandSide
from .regularization import Regularization

# A direction whose error is predicted to be below this needs no check.
_NEGLIGIBLE = 1e-7
# An error below this still leaves a good step.
_USABLE = 0.1
# One below this is not worth more factorizations, once they have stopped helping.
_HARMLESS = 10.0
# One above this spoils even the affine direction.
_MISLEADING = 1e3
# One above this is beyond refinement.
_HOPELESS = 1e12
# A factorization has helped if it leaves less than this share of the error.
_PROGRESS = 0.5
# Where refinement has failed in this iteration or the last, it is likely to fail again.
_MOST_STEPS = 16
_STEPS_AFTER_FAILURE = 6
# A search for a better regularization factors up to this often, and changes it by this factor each time.
# The first two static amounts are lost in the rounding of a Schur complement, which needs two more.
_MOST_FACTORIZATIONS = 4
_STRENGTH_FACTOR = 100.0
# Regularization explains an error if it imposes between these multiples of it.
_LEAST_EXPLAINED = 0.5
_MOST_EXPLAINED = 5.0
_ABOVE_ROUNDING = 1e-12


class NewtonSystem(Compiled):
    system: BorderedSystem
    regularization: Regularization
    allows_search: bool
    error: Vector
    # What makes each entry of the error relative.
    error_weights: Vector
    # Errors grow like 1 / mu^2, so the last one that was measured predicts the next.
    error_at_unit_mu: float
    iterations_since_failure: float
    may_search: bool
    # Each search in a row that changes nothing puts the next one off for twice as long.
    idle_searches: int
    iterations_to_wait: int
    has_stale_factors: bool

    def __init__(self, system: BorderedSystem, allows_search: bool) -> None:
        self.system = system
        self.regularization = Regularization(system.matrix)
        self.allows_search = allows_search
        self.error = new_vector(system.rhs.size)
        self.error_weights = new_vector(system.rhs.size)
        self.iterations_since_failure = math.inf

    def set_scales(self, dual: float, primal: float, row_weights: Vector, gap: float) -> None:
        """The sizes of the three residuals, with which errors are compared."""
        n = self.system.matrix.n
        weights = self.error_weights
        weights[:n].fill(1.0 / dual)
        write_multiple(weights[n : n + row_weights.size], 1.0 / primal, row_weights)
        weights[n + row_weights.size :].fill(1.0 / primal)
        weights[weights.size - 1] = 1.0 / gap

    def factor(self, point: Point, residuals: Residuals) -> None:
        """At a point where the cones have been scaled."""
        self.system.set_point(point, residuals)
        self.iterations_to_wait -= 1
        self.iterations_since_failure += 1.0
        self.may_search = self.allows_search
        self._factor()

    def factor_again(self) -> None:
        """After the scaling matrix or P has been changed."""
        self.system.matrix.update()
        self._factor()

    def _factor(self) -> None:
        regularization = self.regularization
        regularization.update(self.system.point, self.system.residuals)
        self.system.factor(regularization.amounts, regularization.static_share)
        self.has_stale_factors = False

    def solve(self, rhs: RightHandSide, out: Point, is_rough: bool = False) -> None:
        """A direction goes unchecked if its predicted error is negligible, or for a rough one usable."""
        system = self.system
        if self.has_stale_factors:
            self._factor()
        system.set_rhs(rhs)
        system.solve()
        trusted = (_USABLE if is_rough else _NEGLIGIBLE) * square(system.residuals.mu)
        is_predicted = is_rough or (self.error_at_unit_mu > 0.0 and self.iterations_since_failure == math.inf)
        if (
            is_predicted
            and self.error_at_unit_mu <= trusted
            and abs(system.solution[system.row.size]) < math.inf
        ):
            if not is_rough:
                system.complete(system.solution)
        else:
            error = self._refine(_USABLE if is_rough else system.accuracy_goal)
            # An error that is merely poor waits for its turn. A misleading one cannot.
            limit = _USABLE if self.iterations_to_wait < 0 and not is_rough else _MISLEADING
            if self.may_search and not error <= limit:
                self._search(error)
        system.write_direction(rhs, out)

    def _relative_size(self, error: Vector) -> float:
        squares = 0.0
        for i in range(error.size):
            squares += square(error[i] * self.error_weights[i])
        return sqrt(squares)

    def _refine(self, goal: float) -> float:
        """Refine the solution only if it needs it, and return its error."""
        system = self.system
        system.complete(system.solution)
        system.write_residual(system.rhs, system.solution, self.error)
        error = self._relative_size(self.error)
        self.error_at_unit_mu = error * square(system.residuals.mu)
        if not goal < error < _HOPELESS:
            return error
        steps = _STEPS_AFTER_FAILURE if self.iterations_since_failure <= 1.0 else _MOST_STEPS
        refinement = Refinement(system, self.error_weights, steps)
        error = refinement.improve(system.rhs, system.solution, self.error, goal, _USABLE)
        if not error <= _USABLE:
            self.iterations_since_failure = 0.0
        return error

    def resists_refinement(self) -> bool:
        """Whether a variable's pivot was replaced, and a plain step leaves the last direction's error.

        Where columns are exactly dependent, or a pivot was only zero by chance, that step removes the error.
        """
        system = self.system
        if largest(self.regularization.added_by(system.factorization)[: system.matrix.n]) == 0.0:
            return False
        before = self._refine(math.inf)
        correction = new_vector(self.error.size)
        system.solve_roughly(self.error, correction)
        add_multiple(system.solution, 1.0, correction)
        return self._refine(math.inf) > max(_USABLE * before, _ABOVE_ROUNDING)

    def _is_overregularized(self) -> bool:
        """Whether the enlarged pivots explain the error before refinement. It overwrites the solution."""
        self.system.solve()
        error = self._refine(math.inf)
        imposed = self.regularization.added_by(self.system.factorization)
        multiply_entries(imposed, self.system.solution)
        return (
            error < _HOPELESS
            and _LEAST_EXPLAINED * error < self._relative_size(imposed) < _MOST_EXPLAINED * error
        )

    def _search(self, first_error: float) -> None:
        """Factor again while that may help: less regularized if that explains the error, and else more."""
        system = self.system
        regularization = self.regularization
        self.may_search = False
        least_error = first_error if first_error < math.inf else math.inf
        first_strength = best_strength = regularization.strength
        best_solution = system.solution.copy()
        factor = 1.0 / _STRENGTH_FACTOR if self._is_overregularized() else _STRENGTH_FACTOR
        for _ in range(_MOST_FACTORIZATIONS):
            regularization.strength *= factor
            self._factor()
            system.solve()
            error = self._refine(system.accuracy_goal)
            has_helped = error < _PROGRESS * least_error
            if error < least_error:
                least_error = error
                best_strength = regularization.strength
                best_solution[:] = system.solution
            if least_error <= _USABLE or (least_error <= _HARMLESS and not has_helped):
                break
        self.idle_searches = self.idle_searches + 1 if best_strength == first_strength else 0
        self.iterations_to_wait = (1 << self.idle_searches) - 1
        self.has_stale_factors = regularization.strength != best_strength
        regularization.strength = best_strength
        system.solution[:] = best_solution
