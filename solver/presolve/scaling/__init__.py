"""Scaling of rows, columns and the objective that leaves every cone as it is."""

from ...compiling import Indices, Mask, Vector, compiled, new_mask, new_vector
from ...compiling.scalars import exp
from ...cones.product import ConeProduct
from ...cones.rows import INEQUALITY, SECOND_ORDER
from ...cones.symmetries import Symmetries
from ...form import Form
from ...kkt.embedding import Point
from ...linalg.vectors import counting, filled, multiply_entries, write_multiple
from ..step import Step
from .sizes import Sizes, guessed_sizes, sizes_from_variables

# A larger bound has its row scaled down to the first, which centres the start in that row. One beyond the
# second is better left out.
_LARGEST_BOUND = 100.0
_REMOTE = 1e6
# The exponential of a larger number would overflow.
_LARGEST_LOG = 700.0


class Scaling(Step):
    """The new A is diag(rows) A diag(columns)."""

    rows: Vector
    columns: Vector
    objective_unit: float
    log_sizes: Vector  # as in Form
    is_remote: Mask
    has_remote_bounds: bool

    def __init__(self, before: Form, cones: ConeProduct, is_wanted: bool, observed_sizes: Vector) -> None:
        """`observed_sizes` is empty, or holds the variables' sizes if a start has refuted the guess."""
        self.before = before
        self.log_sizes = new_vector(before.b.size)
        self.is_remote = new_mask(before.b.size)
        self.rows = filled(before.b.size, 1.0)
        self.columns = filled(before.c.size, 1.0)
        self.objective_unit = objective_unit = self._find_factors(cones, observed_sizes) if is_wanted else 1.0

        costs = new_vector(before.c.size)
        for j in range(costs.size):
            costs[j] = self.columns[j] / objective_unit
        b = new_vector(before.b.size)
        for row in range(b.size):
            b[row] = self.rows[row] * before.b[row]
        P = before.P.scaled(costs, self.columns)
        multiply_entries(costs, before.c)
        self.form = before.restated(costs, before.A.scaled(self.rows, self.columns), b, P, before.cones)
        self.form.restate_objective(0.0, objective_unit)
        self.form.log_sizes = self.log_sizes

    def _find_factors(self, cones: ConeProduct, observed_sizes: Vector) -> float:
        """Return the objective's unit."""
        form = self.before
        leaders = cones.symmetries.leaders
        is_ceiling = _ceilings(form)
        if cones.has_matrices:
            form = self._evened_out(cones, is_ceiling, observed_sizes)
        sizes = _sizes(form, cones, leaders, is_ceiling, observed_sizes)
        self._obey(cones.symmetries, sizes.rows)
        for j in range(self.columns.size):
            self.columns[j] = exp(sizes.columns[j])
        factors = sizes.rows
        for row in range(factors.size):
            if leaders[row] == row:
                factors[row] = exp(-factors[row])
                bound = form.b[row] * factors[row]
                if is_ceiling[row] and bound > _LARGEST_BOUND:
                    factors[row] = _LARGEST_BOUND / form.b[row]
                    self.is_remote[row] = bound > _REMOTE
                    self.has_remote_bounds |= bound > _REMOTE
            self.rows[row] *= factors[leaders[row]]
            self.is_remote[row] = self.is_remote[leaders[row]]
            self.log_sizes[row] = self.log_sizes[leaders[row]]
        return exp(min(max(sizes.objective, -_LARGEST_LOG), _LARGEST_LOG))

    def _evened_out(self, cones: ConeProduct, is_ceiling: Mask, observed_sizes: Vector) -> Form:
        """A matrix in mixed units becomes DXD, from the sizes that its rows would have alone."""
        before = self.before
        m = before.b.size
        first_matrix_row = m - before.cones.matrix_rows
        leaders = counting(m)
        leaders[:first_matrix_row] = cones.symmetries.leaders[:first_matrix_row]
        alone = _sizes(before, cones, leaders, is_ceiling, observed_sizes)
        removed = new_vector(m)
        for batch in cones.batches:
            batch.write_uneven_sizes(alone.rows, removed)
        b = before.b.copy()
        for row in range(first_matrix_row, m):
            if removed[row]:
                self.rows[row] = exp(-removed[row])
                b[row] *= self.rows[row]
        return Form(before.c, before.A.scaled(self.rows, self.columns), b, before.P, before.cones)

    def _obey(self, symmetries: Symmetries, sizes: Vector) -> None:
        """Change the rows' sizes as little as makes each relation hold.

        What a hint asks for is only noted.
        """
        members = symmetries.members
        weights = symmetries.weights
        for relation in range(symmetries.relations):
            total = squares = 0.0
            for entry in symmetries.entries(relation):
                total += weights[entry] * sizes[members[entry]]
                squares += weights[entry] * weights[entry]
            if symmetries.is_hint[relation]:
                row = members[symmetries.starts[relation]]
                self.log_sizes[row] = total
                sizes[row] -= total
            else:
                for entry in symmetries.entries(relation):
                    sizes[members[entry]] -= weights[entry] * total / squares

    def change_objective_unit(self, factor: float) -> None:
        """Before anything has been set up with the form."""
        self.objective_unit *= factor
        write_multiple(self.form.c, 1.0 / factor, self.form.c)
        write_multiple(self.form.P.values, 1.0 / factor, self.form.P.values)
        self.form.restate_objective(0.0, factor)

    def forward(self, point: Point) -> Point:
        for j in range(point.x.size):
            point.x[j] /= self.columns[j]
        for row in range(point.s.size):
            point.s[row] *= self.rows[row]
            point.z[row] /= self.rows[row] * self.objective_unit
        return point

    def forward_change(self, change: Point) -> Point:
        for j in range(change.x.size):
            change.x[j] *= self.columns[j] / self.objective_unit
        multiply_entries(change.s, self.rows)
        return change

    def back(self, point: Point) -> Point:
        """A ray has no scale of its own, so the objective's cannot overflow it."""
        multiply_entries(point.x, self.columns)
        unit = self.objective_unit if point.tau else 1.0
        for row in range(point.s.size):
            point.s[row] /= self.rows[row]
            point.z[row] *= self.rows[row] * unit
        return point


@compiled
def _ceilings(form: Form) -> Mask:
    """The bounds that x = 0 meets: in inequalities, and on the norm in a second-order cone."""
    cones = form.cones
    is_ceiling = new_mask(form.b.size)
    for row in range(form.b.size):
        has_tail = row + 1 < form.b.size and not cones.is_first[row + 1]
        bounds_norm = cones.kinds[row] == SECOND_ORDER and cones.is_first[row] and has_tail
        is_ceiling[row] = form.b[row] > 0.0 and (cones.kinds[row] == INEQUALITY or bounds_norm)
    return is_ceiling


@compiled
def _sizes(
    form: Form, cones: ConeProduct, leaders: Indices, is_ceiling: Mask, observed_sizes: Vector
) -> Sizes:
    if observed_sizes.size:
        return sizes_from_variables(form, leaders, is_ceiling, observed_sizes)
    return guessed_sizes(form, cones, leaders, is_ceiling)
