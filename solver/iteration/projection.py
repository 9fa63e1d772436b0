"""Moving an iterate onto the equations of a ray.

The Newton system does that: its scaling matrix lets each entry of z or s move in proportion to its size. An
entry that loses most of its size is on its way to zero. It is put there and held, and the rest moves again.

Dependent equations add arbitrary small parts to a ray. Their equations have such small terms that the
rounding of the others spoils them. So where the rounds stop gaining, those entries are held at zero too.
"""

import math

from ..compiling import Compiled, Mask, Vector, new_mask
from ..cones.rows import (
    AS_VARIABLE,
    EQUALITY,
    INEQUALITY,
    QUANTUM_ENTROPY,
    SECOND_ORDER,
    SEMIDEFINITE,
)
from ..form import Form
from ..kkt.embedding import Point
from ..kkt.newton import NewtonSystem
from ..linalg.dense import clip_eigenvalues
from ..linalg.vectors import add_multiple, filled, largest, length, write_multiple
from .rays import Ray

# An entry that keeps less than this share is taken to vanish.
_KEPT = 0.5
# What holds it there, and Px at zero, is this many times stiffer than before.
_STIFF = 1e8
# The rounds go on until this many have not left less than this share of the errors.
_MOST_IDLE_ROUNDS = 2
_GAIN = 0.1
# A row that holds to this share of its terms is left alone.
_EXACT = 1e-15


class Projection(Compiled):
    """Afterwards `ray` is as near as it has come. The system's factors are spoiled."""

    form: Form
    newton: NewtonSystem
    is_of_z: bool
    point: Point
    change: Point
    is_held: Mask
    ray: Ray

    def __init__(self, form: Form, newton: NewtonSystem, iterate: Point, is_of_z: bool) -> None:
        """The system has been factored near the iterate."""
        self.form = form
        self.newton = newton
        self.is_of_z = is_of_z
        self.point = iterate.copy()
        self.change = Point(form.c.size, form.b.size)
        self.is_held = new_mask(form.b.size)
        has_curvature = form.P.values.size > 0
        if has_curvature:
            weights = filled(form.c.size, 0.0 if is_of_z else _STIFF)
            newton.system.load(form.A, form.P.scaled(weights, filled(form.c.size, 1.0)))
        matrix = newton.system.matrix
        diagonal = matrix.hessian.diagonal if is_of_z else matrix.diagonal[: form.c.size]
        before = diagonal.copy()
        self._project(diagonal, has_curvature)
        diagonal[:] = before
        if has_curvature:
            newton.system.load(form.A, form.P)

    def _project(self, diagonal: Vector, is_stale: bool) -> None:
        """The diagonal is the system's, for the entries of the ray."""
        least_error = math.inf
        idle_rounds = 0
        errors = self._errors()
        first_descent, _ = errors.descent()
        while idle_rounds < _MOST_IDLE_ROUNDS:
            if is_stale:
                self.newton.factor_again()
            self.newton.system.solve_without_tau(errors.column_errors, errors.row_errors, self.change)
            is_stale = self._move()
            self.ray = Ray(self.form, self.point.copy(), self.is_of_z, False)
            self.ray.purify()
            errors = self._errors()
            if self.ray.is_exact() or errors.descent()[0] < _KEPT * first_descent:
                return
            is_idle = not errors.error() < _GAIN * least_error
            idle_rounds += is_idle
            least_error = min(least_error, errors.error())
            if is_idle and idle_rounds < _MOST_IDLE_ROUNDS and self._hold_small_suspects(diagonal):
                is_stale = True
                errors = self._errors()
                least_error = math.inf

    def _hold_small_suspects(self, diagonal: Vector) -> bool:
        """Return whether there were any. Those of z in a curved cone only vanish together, in `_move`."""
        cleared = Ray(self.form, self.point.copy(), self.is_of_z, False)
        cleared.clear_small_suspects()
        vector = self.point.z if self.is_of_z else self.point.x
        holds_more = False
        for i in range(vector.size):
            is_curved = self.is_of_z and self.form.cones.kinds[i] > INEQUALITY
            if vector[i] and not (cleared.vector()[i] or is_curved):
                vector[i] = 0.0
                diagonal[i] = _STIFF * max(diagonal[i], 1.0)
                holds_more = True
        return holds_more

    def _errors(self) -> Ray:
        """Those of an x are beside the slack that has been kept in its cone."""
        errors = Ray(self.form, self.point.copy(), self.is_of_z, False)
        if not self.is_of_z:
            write_multiple(errors.column_errors, _STIFF, errors.column_errors)
            for row in range(self.form.b.size):
                error = self.form.A.row_dot(row, self.point.x) + self.point.s[row]
                errors.row_errors[row] = error if abs(error) > _EXACT * errors.sizes[row] else 0.0
        return errors

    def _move(self) -> bool:
        """Return whether more entries are now held."""
        cones = self.form.cones
        diagonal = self.newton.system.matrix.hessian.diagonal
        vector = self.point.z if self.is_of_z else self.point.s
        change = self.change.z if self.is_of_z else self.change.s
        add_multiple(self.point.x, -1.0, self.change.x)
        holds_more = False
        start = 0
        while start < cones.size:
            end = cones.end_of_cone(start)
            own = vector[start:end]
            before = largest(own)
            add_multiple(own, -1.0, change[start:])
            kind = cones.kinds[start]
            if self.is_held[start]:
                own.fill(0.0)
            elif kind != EQUALITY and (own[0] if kind == INEQUALITY else largest(own)) < _KEPT * before:
                own.fill(0.0)
                self.is_held[start] = True
                holds_more |= kind == INEQUALITY
                diagonal[start] *= (_STIFF if self.is_of_z else 1.0 / _STIFF) if kind == INEQUALITY else 1.0
            elif kind == SECOND_ORDER:
                own[0] = max(own[0], length(own[1:]))
            elif kind >= SEMIDEFINITE and not (self.is_of_z and kind % AS_VARIABLE == QUANTUM_ENTROPY):
                clip_eigenvalues(vector[cones.start_of_matrix(start) : end])
            start = end
        return holds_more
