"""Certificates: a z in K* with A'z = 0 and b'z < 0, or an x with -Ax in K, Px = 0 and c'x < 0.

A ray has no tolerance to spend. On the way to a distant solution the iterates have residuals as small as a
ray's, but some equation fails beside its own terms. So each equation must hold to the rounding of those.
"""

import math

from ..compiling import Compiled, Vector, compiled, inline, new_vector
from ..compiling.scalars import TINY
from ..cones.balance import balance
from ..cones.membership import violation
from ..cones.rows import EQUALITY, INEQUALITY, SEMIDEFINITE, Spans
from ..form import Form
from ..kkt.embedding import Point, product_and_terms
from ..linalg.sparse import SparseRows
from ..linalg.vectors import ROUNDING, largest, magnitudes

# A slope below this share of its terms may be a rounding error in b or c.
_LEAST_SLOPE = 100.0 * ROUNDING
# Along a chain of equations a ray may decay until its entries underflow.
_UNDERFLOW = 1e-290
# In a failing equation or cone, the entries below this share of the largest are suspected first.
_SMALL = 1e-3
_MOST_CLEARINGS = 20
# The iteration knows the small eigenvalues of a matrix only to this many times the rounding of its entries.
_OF_EIGENVALUES = 1e3


class Ray(Compiled):
    form: Form
    curved: Spans
    is_of_z: bool
    # Whether to allow for the rounding of the way back. A cone's rows are then all as large as its largest.
    is_final: bool
    point: Point
    # Of the columns and of the rows: the errors that rounding does not explain.
    column_errors: Vector
    row_errors: Vector
    # The sizes of z or of s.
    sizes: Vector
    # The largest errors of the two, beside their terms; that of the cones; and the slope beside its terms.
    dual_residual: float
    primal_residual: float
    cone_violation: float
    slope: float

    def __init__(self, form: Form, point: Point, is_of_z: bool, is_final: bool) -> None:
        """It takes over the point."""
        self.form = form
        self.curved = form.cones.curved_cones()
        self.point = point
        self.is_of_z = is_of_z
        self.is_final = is_final
        self.column_errors = new_vector(form.c.size)
        self.row_errors = new_vector(form.b.size)
        self.measure()

    @inline
    def vector(self) -> Vector:
        return self.point.z if self.is_of_z else self.point.x

    def descent(self) -> tuple[float, float]:
        product, terms = product_and_terms(self.form.b if self.is_of_z else self.form.c, self.vector())
        return -product, terms

    def error(self) -> float:
        return largest(self.column_errors) + largest(self.row_errors)

    def is_exact(self) -> bool:
        return self.error() + self.cone_violation == 0.0

    def is_certificate(self) -> bool:
        return self.is_exact() and self.slope > _LEAST_SLOPE

    def measure(self) -> None:
        form = self.form
        point = self.point
        descent, terms = self.descent()
        self.slope = descent / max(terms if self.is_final else self._terms_of_neighbours(), TINY)
        column_terms = new_vector(form.c.size)
        self.column_errors.fill(0.0)
        if self.is_of_z:
            for row in range(point.z.size):
                point.z[row] = max(point.z[row], 0.0) if form.cones.kinds[row] == INEQUALITY else point.z[row]
            self.sizes = magnitudes(point.z)
            balance(form.cones, self.curved, self.sizes, True)
            form.A.add_transposed_product(1.0, point.z, self.column_errors)
            self._allow_for_eigenvalues()
            form.A.add_term_sizes(self.sizes, True, column_terms)
        else:
            self._measure_rows()
            form.P.add_product(1.0, point.x, self.column_errors)
            form.P.add_term_sizes(magnitudes(point.x), False, column_terms)
        self.dual_residual = _keep_true_errors(self.column_errors, column_terms)

    def _terms_of_neighbours(self) -> float:
        """Those of the slope, if each entry were as large as any that it shares an equation with.

        An entry that is lost in their rounding could point anywhere. Only scaled entries can be compared so.
        """
        A = self.form.A
        vector = self.vector()
        data = self.form.b if self.is_of_z else self.form.c
        tops = new_vector(A.width if self.is_of_z else A.height)
        sizes = magnitudes(vector)
        for is_second_pass in range(2):
            for row in range(A.height):
                for column in A.columns[A.starts[row] : A.starts[row + 1]]:
                    equation, unknown = (int(column), row) if self.is_of_z else (row, int(column))
                    if not is_second_pass:
                        tops[equation] = max(tops[equation], abs(vector[unknown]))
                    elif vector[unknown]:
                        sizes[unknown] = max(sizes[unknown], tops[equation])
        return product_and_terms(data, sizes)[1]

    def _measure_rows(self) -> None:
        """The slack is -Ax wherever its sign allows."""
        form = self.form
        s = self.point.s
        s.fill(0.0)
        form.A.add_product(-1.0, self.point.x, s)
        self.sizes = new_vector(s.size)
        form.A.add_term_sizes(magnitudes(self.point.x), False, self.sizes)
        balance(form.cones, self.curved, self.sizes, False)
        self._allow_for_eigenvalues()
        for row in range(s.size):
            kind = form.cones.kinds[row]
            is_violated = kind == EQUALITY or (kind == INEQUALITY and s[row] < 0.0)
            self.row_errors[row] = -s[row] if is_violated and form.b[row] < math.inf else 0.0
            s[row] = 0.0 if is_violated else s[row]
        self.primal_residual = _keep_true_errors(self.row_errors, self.sizes)

    def _allow_for_eigenvalues(self) -> None:
        for row in range(self.sizes.size if self.is_final else 0):
            self.sizes[row] *= _OF_EIGENVALUES if self.form.cones.kinds[row] >= SEMIDEFINITE else 1.0

    def purify(self) -> None:
        """An entry that should vanish never quite does. Those in a failing equation or cone become zero."""
        first_descent, _ = self.descent()
        for _ in range(_MOST_CLEARINGS):
            self._leave_cones()
            if self.is_exact():
                return
            top = largest(self.vector())
            if not self._clear_suspects(_SMALL * top):
                self._clear_suspects(top)
            self.measure()
            if self.descent()[0] < 0.5 * first_descent:
                break
        self.cone_violation = math.inf

    def clear_small_suspects(self) -> None:
        """Until only equations of large entries fail."""
        limit = _SMALL * largest(self.vector())
        for _ in range(_MOST_CLEARINGS):
            if not self._clear_suspects(limit):
                return
            self.measure()

    def _clear_suspects(self, limit: float) -> int:
        """Those up to this size. Return how many there were."""
        vector = self.vector()
        count = _clear_terms(self.form.A, self.column_errors, self.row_errors, self.is_of_z, vector, limit)
        if not self.is_of_z:
            count += _clear_terms(self.form.P, self.column_errors, self.column_errors, False, vector, limit)
        return count

    def _leave_cones(self) -> None:
        """Mark the suspects in each cone that the ray has left, as errors of their rows."""
        self.cone_violation = 0.0
        vector = self.point.z if self.is_of_z else self.point.s
        partner = self.point.s if self.is_of_z else self.point.z
        if self.is_of_z:
            self.row_errors.fill(0.0)
        for cone in range(self.curved.count):
            rows = self.curved.of(cone)
            top = largest(self.sizes[rows])
            if self.is_final:
                self.sizes[rows].fill(top)
            share = (
                violation(self.form.cones, rows, vector, partner, self.sizes, self.is_of_z) if top else 0.0
            )
            self.cone_violation = max(self.cone_violation, share)
            for limit in (_SMALL * top, top):
                if share and not largest(self.row_errors[rows]):
                    for row in range(rows.start, rows.stop):
                        self.row_errors[row] = vector[row] if abs(vector[row]) <= limit else 0.0


@compiled
def _keep_true_errors(errors: Vector, terms: Vector) -> float:
    """Clear those that rounding explains. Return the largest of all, beside its terms."""
    worst = 0.0
    floor = _UNDERFLOW / ROUNDING * min(largest(terms), 1.0)
    for i in range(errors.size):
        share = abs(errors[i]) / (terms[i] + floor) if errors[i] else 0.0
        worst = max(worst, share)
        errors[i] = 0.0 if share <= ROUNDING else errors[i]
    return worst


@compiled
def _clear_terms(
    matrix: SparseRows, of_columns: Vector, of_rows: Vector, is_of_z: bool, ray: Vector, limit: float
) -> int:
    count = 0
    for row in range(matrix.height):
        if is_of_z:
            is_suspect = of_rows[row] != 0.0
            for entry in matrix.entries(row):
                is_suspect |= of_columns[matrix.columns[entry]] != 0.0 and matrix.values[entry] != 0.0
            count += is_suspect and _clear(ray, row, limit)
        elif of_rows[row] != 0.0:
            for entry in matrix.entries(row):
                count += matrix.values[entry] != 0.0 and _clear(ray, matrix.columns[entry], limit)
    return count


@inline
def _clear(ray: Vector, place: int, limit: float) -> bool:
    is_cleared = 0.0 < abs(ray[place]) <= limit
    ray[place] = 0.0 if is_cleared else ray[place]
    return is_cleared
