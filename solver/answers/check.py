"""The measure: how far each entry of the data would have to move, beside its size, to make an answer exact.

It is taken of the vectors that the user will get, on the data that the user gave. It stops the iteration, and
it uses nothing of presolve or of the scaling.
"""

import math

from ..compiling import NONE, Compiled, Mask, Vector, compiled, new_mask, new_vector
from ..compiling.scalars import TINY, sqrt
from ..cones.balance import balance
from ..cones.membership import violation
from ..cones.rows import BARRIER, EQUALITY, INEQUALITY, RELATIVE_ENTROPY, SECOND_ORDER, SEMIDEFINITE, Spans
from ..form import Form
from ..iteration.status import SOLUTION
from ..kkt.embedding import Point
from ..linalg.parts import Parts
from ..linalg.sparse import SparseRows
from ..linalg.vectors import add_multiple, dot, largest, magnitudes
from .checked import Checked, checked_ray
from .equations import EPSILON, TAIL, Equations
from .gap import Gap

# Among thousands of equations some have small terms by chance. Where the method can gain no more, they may
# miss by this many tolerances.
_LEEWAY = 100.0
# A vector may always miss its cone by this share, since the way back takes roots and logarithms.
CONE_ROUNDING = 2e-9
_OF_LARGEST_MULTIPLIER = 1e-5
# The 1 in the rows t + 1 and t - 1 of a square gives them no scale, once it is below this share of t.
_NO_SCALE = 1e-3
# A multiplier that rose by a larger factor would open the gap.
_MOST_RISE = 4.0


@compiled
def _are_alike(A: SparseRows, row: int) -> bool:
    """Whether this row and the next start with the same variable."""
    return (
        A.row_length(row) * A.row_length(row + 1) > 0
        and A.columns[A.starts[row]] == A.columns[A.starts[row + 1]]
    )


class Check(Compiled):
    form: Form
    b: Vector  # without the infinite bounds
    curved: Spans
    parts: Parts
    # For each part: whether it has any objective, and whether the terms of its rows, and of its columns, may
    # dwarf the data. Squares, in P or in a cone, give x a scale together with c. Their multipliers cancel.
    has_objective: Mask
    has_own_scale: Mask
    has_squares: Mask
    gives_up_tails: bool

    def __init__(self, form: Form) -> None:
        self.form = form
        self.b = form.b.copy()
        for row in range(self.b.size):
            self.b[row] = self.b[row] if self.b[row] < math.inf else 0.0
        self.curved = form.cones.curved_cones()
        self.parts = parts = Parts(form.A, form.cones.leaders(), form.P)
        self.has_squares = new_mask(parts.count)
        self.has_objective = new_mask(parts.count)
        self.has_own_scale = new_mask(parts.count)
        for j in range(form.c.size):
            self.has_squares[parts.of_columns[j]] |= form.P.row_length(j) > 0
            self.has_own_scale[parts.of_columns[j]] |= form.c[j] != 0.0
            self.has_objective[parts.of_columns[j]] |= form.c[j] != 0.0 or form.P.row_length(j) > 0
        for cone in range(self.curved.count):
            head = self.curved.of(cone).start
            is_square = form.cones.kinds[head] == SECOND_ORDER and _are_alike(form.A, head)
            self.has_squares[parts.of_rows[head]] |= is_square
        for part in range(parts.count):
            self.has_own_scale[part] &= self.has_squares[part]

    def of(self, point: Point, kind: int, tolerance: float) -> Checked:
        """It takes over the point."""
        return (
            self._of_solution(point, tolerance) if kind == SOLUTION else checked_ray(self.form, point, kind)
        )

    def _of_solution(self, point: Point, tolerance: float) -> Checked:
        form = self.form
        checked = Checked(point, SOLUTION)
        hints = point.z.copy() if form.cones.counts[BARRIER] else point.z
        for row in range(point.z.size):
            point.z[row] = point.z[row] if self.has_objective[self.parts.of_rows[row]] else 0.0
        Px = new_vector(form.c.size)
        form.P.add_product(1.0, point.x, Px)
        checked.objective = dot(form.c, point.x) + 0.5 * dot(Px, point.x)
        primal = self._rows_at(point)
        dual = self._columns_at(point, Px)
        if self.gives_up_tails:
            primal.give_up_tails(self.parts.count)
            dual.give_up_tails(self.parts.count)
        primal.discount(self.has_own_scale, tolerance)
        dual.discount(self.has_squares, tolerance)

        x_sizes = primal.possible_sizes(primal.anchors())
        possible = primal.possible_terms(x_sizes, new_vector(form.b.size))
        balance(form.cones, self.curved, possible, False)
        primal.take_possible(possible)
        self._take_exact_slacks(point, primal, tolerance)
        self._size_entropies(x_sizes, primal.terms)
        for j in range(x_sizes.size):
            x_sizes[j] *= primal.shares[dual.parts[j]]
        possible_Px = new_vector(form.c.size)
        form.P.add_term_sizes(x_sizes, False, possible_Px)
        self._size_columns(point, dual, possible_Px, tolerance)
        self._measure_gap(checked, primal, dual, Px, x_sizes, possible_Px)
        checked.cone_violation = self._cone_violation(point, hints, primal.sizes, dual)

        leeway = min(_LEEWAY, 1.0 / sqrt(tolerance))
        checked.primal_residual = primal.error(leeway)
        checked.dual_residual = dual.error(leeway)
        in_norms = max(primal.error_in_norms(0.0), dual.error_in_norms(largest(Px)))
        checked.shortfall = max(primal.error(1.0), dual.error(1.0), in_norms)
        checked.add_error(checked.primal_residual)
        checked.add_error(checked.dual_residual)
        checked.add_error(checked.gap)
        checked.add_error(self._swamping(point, primal, leeway) / leeway)
        checked.add_error(0.0 if checked.cone_violation <= CONE_ROUNDING else checked.cone_violation)
        return checked

    def _rows_at(self, point: Point) -> Equations:
        form = self.form
        rows = Equations(form.A, False, self.b, self.parts.of_rows, self.parts.of_columns)
        rows.magnitudes = magnitudes(point.x)
        if form.cones.matrix_rows:
            self._balance_matrix_variables(rows.magnitudes)
        form.A.add_product(1.0, point.x, rows.residuals)
        form.A.add_term_sizes(rows.magnitudes, False, rows.terms)
        for row in range(form.b.size):
            is_bounded = form.b[row] < math.inf
            rows.residuals[row] = rows.residuals[row] - form.b[row] + point.s[row] if is_bounded else 0.0
            rows.terms[row] += abs(self.b[row])
        balance(form.cones, self.curved, rows.terms, False)
        for row in range(form.b.size):
            is_head = form.cones.kinds[row] == SECOND_ORDER and abs(self.b[row]) < _NO_SCALE * rows.terms[row]
            rows.is_adrift[row] |= is_head
        return rows

    def _size_entropies(self, x_sizes: Vector, terms: Vector) -> None:
        """One that vanishes could have been as large as the sum of its masses."""
        A = self.form.A
        for cone in range(self.curved.count):
            rows = self.curved.of(cone)
            j = A.lone_column(rows.start)
            if j != NONE and self.form.cones.kinds[rows.start] == RELATIVE_ENTROPY:
                for mass in terms[(rows.start + rows.stop + 1) // 2 : rows.stop]:
                    x_sizes[j] += mass / abs(A.first_value(rows.start))

    def _swamping(self, point: Point, rows: Equations, leeway: float) -> float:
        """The rounding of the terms that cancel in a matrix, beside the largest entry of b in its part.

        An objective keeps x from being larger than it has to be, which earns leeway.
        """
        form = self.form
        if form.cones.matrix_rows == 0:
            return 0.0
        tops = new_vector(self.parts.count)
        for row in range(form.b.size):
            part = rows.parts[row]
            tops[part] = max(tops[part], abs(self.b[row]) * (leeway if self.has_objective[part] else 1.0))
        terms = new_vector(form.b.size)
        form.A.add_term_sizes(magnitudes(point.x), False, terms)
        worst = 0.0
        for row in range(form.b.size):
            if form.cones.kinds[row] >= SEMIDEFINITE and tops[rows.parts[row]]:
                worst = max(worst, EPSILON * (terms[row] - abs(point.s[row])) / tops[rows.parts[row]])
        return worst

    def _take_exact_slacks(self, point: Point, rows: Equations, tolerance: float) -> None:
        """Where a cone's rows miss, b - Ax may still lie inside it."""
        exact = point.s.copy()
        add_multiple(exact, -1.0, rows.residuals)
        for cone in range(self.curved.count):
            own = self.curved.of(cone)
            misses = False
            for row in range(own.start, own.stop):
                misses |= abs(rows.residuals[row]) > tolerance * rows.sizes[row]
            if misses and violation(self.form.cones, own, exact, point.z, rows.sizes, False) == 0.0:
                point.s[own] = exact[own]
                rows.residuals[own].fill(0.0)

    def _balance_matrix_variables(self, sizes: Vector) -> None:
        A = self.form.A
        entries = new_vector(A.height)
        A.add_term_sizes(sizes, False, entries)
        balance(self.form.cones, self.curved, entries, False)
        for row in range(A.height):
            if self.form.cones.kinds[row] >= SEMIDEFINITE and A.lone_column(row) != NONE:
                sizes[A.lone_column(row)] = max(
                    sizes[A.lone_column(row)], entries[row] / abs(A.first_value(row))
                )

    def _columns_at(self, point: Point, Px: Vector) -> Equations:
        form = self.form
        columns = Equations(form.A, True, form.c, self.parts.of_columns, self.parts.of_rows)
        columns.magnitudes = magnitudes(point.z)
        balance(form.cones, self.curved, columns.magnitudes, True)
        for j in range(form.c.size):
            columns.residuals[j] = Px[j] + form.c[j]
            columns.terms[j] = abs(form.c[j])
        form.A.add_transposed_product(1.0, point.z, columns.residuals)
        form.A.add_term_sizes(columns.magnitudes, True, columns.terms)
        form.P.add_term_sizes(magnitudes(point.x), False, columns.terms)
        return columns

    def _size_columns(self, point: Point, dual: Equations, possible_Px: Vector, tolerance: float) -> None:
        dual.take_possible(new_vector(self.form.c.size))
        if dual.error(1.0) <= tolerance and not self.form.cones.matrix_rows:
            return
        anchors = dual.anchors()
        for j in range(anchors.size):
            anchors[j] = (
                possible_Px[j]
                if dual.is_adrift[j]
                else min(anchors[j], _LEEWAY * abs(self.form.c[j]) + possible_Px[j])
            )
        least = TAIL * largest(anchors) * self.gives_up_tails
        for j in range(anchors.size):
            anchors[j] *= anchors[j] >= least
        dual.take_possible(dual.possible_terms(dual.possible_sizes(anchors), possible_Px.copy()))
        self._take_exact_multipliers(point, dual, tolerance)

    def _take_exact_multipliers(self, point: Point, columns: Equations, tolerance: float) -> None:
        """Where a column misses, the multiplier of a bound may be able to make up for it."""
        form = self.form
        for row in range(form.b.size):
            j = form.A.lone_column(row)
            if j != NONE and form.cones.kinds[row] == INEQUALITY:
                exact = point.z[row] - columns.residuals[j] / form.A.first_value(row)
                is_modest = 0.0 <= exact <= _MOST_RISE * point.z[row]
                if is_modest and abs(columns.residuals[j]) > tolerance * columns.terms[j]:
                    point.z[row] = exact
                    columns.residuals[j] = 0.0

    def _measure_gap(
        self,
        checked: Checked,
        primal: Equations,
        dual: Equations,
        Px: Vector,
        x_sizes: Vector,
        possible_Px: Vector,
    ) -> None:
        """Each part's is measured by its own terms, and the whole by the objective unless that is zero."""
        form = self.form
        point = checked.point
        gap = Gap(self.parts.count)
        gap.add_rows(form.cones, point, primal)
        gap.add_columns(point.x, dual)
        for j in range(form.c.size):
            gap.terms[dual.parts[j]] += abs(form.c[j] * point.x[j]) + abs(Px[j] * point.x[j])
            gap.possible_terms[dual.parts[j]] += (abs(form.c[j]) + possible_Px[j]) * x_sizes[j]
        checked.part_sizes = new_vector(self.parts.count)
        worst = doubts = sizes = 0.0
        for part in range(self.parts.count):
            checked.part_sizes[part] = gap.size(part)
            share = gap.doubt(part) / gap.size(part)
            worst = worst if share <= worst else share
            doubts += gap.doubt(part)
            sizes += gap.size(part)
        size = max(abs(checked.objective), min(sizes, 1.0), TINY)
        checked.sensitivity = gap.sensitivity / size
        checked.gap = worst if doubts / size <= worst else doubts / size

    def _cone_violation(self, point: Point, hints: Vector, s_sizes: Vector, dual: Equations) -> float:
        """Without an interior, one multiplier of a cone is huge. Its rounding is excused in the others."""
        form = self.form
        z_sizes = dual.magnitudes
        worst = 0.0
        for row in range(form.b.size):
            kind = form.cones.kinds[row]
            is_z_outside = point.z[row] < 0.0 or (point.z[row] > 0.0 and form.b[row] == math.inf)
            if (kind == EQUALITY and point.s[row]) or (
                kind == INEQUALITY and (point.s[row] < 0.0 or is_z_outside)
            ):
                worst = 1.0
        for cone in range(self.curved.count):
            rows = self.curved.of(cone)
            top = largest(z_sizes[rows])
            floor = _OF_LARGEST_MULTIPLIER * top
            if (
                form.cones.kinds[rows.start] >= SEMIDEFINITE
            ):  # a small eigenvalue is only known beside the others
                floor = max(floor, min(top, dual.tops[self.parts.of_rows[rows.start]]))
            for row in range(rows.start, rows.stop):
                z_sizes[row] += floor
            worst = max(worst, violation(form.cones, rows, point.s, hints, s_sizes, False))
            worst = max(worst, violation(form.cones, rows, point.z, point.s, z_sizes, True))
        return worst
