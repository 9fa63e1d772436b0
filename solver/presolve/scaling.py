"""Scaling of rows, columns and the objective that leaves every cone as it is."""

import math

import numpy as np

from ..compiling.jit import INDEX, Codes, Mask, Packed, Vector, kernel
from ..compiling.vectors import largest, sparse_dot
from ..cones import ConeProduct
from ..cones.base import INEQUALITY, SECOND_ORDER, Laws
from ..data.rows import Rows
from .congruence import congruence, ungrouped
from .costs import shared_costs
from .equilibration import equilibrate
from .form import Form, Triple
from .sizes import Evidence, Terms, complete_sizes, find_parts, sizes_from_b

# A larger bound has its row scaled down to the first, which centres the start in that row. One beyond the
# second is better left out.
_LARGEST_BOUND, _REMOTE = 100.0, 1e6
# An entry of b below this share of the largest, which may be loose, is what rounding has left of a zero.
_ROUNDING = 1e-13


@kernel
def _mark_ceilings(b: Vector, kinds: Codes, signed: Mask, groups: Packed, is_ceiling: Mask) -> None:
    """The bounds that x = 0 meets: in inequalities, and on the norm in a second-order cone."""
    for i in range(b.size):
        is_head = kinds[i] == SECOND_ORDER and signed[i] and i + 1 < b.size and groups[i + 1] == i
        is_ceiling[i] = b[i] > 0.0 and (kinds[i] == INEQUALITY or is_head)


@kernel
def _obey_laws(laws: Laws, exact: int, groups: Packed, rows: Vector, tilts: Vector) -> None:
    """Change the rows' sizes as little as makes each exact law hold. What a hint leaves over is a tilt."""
    bounds, members, weights = laws
    for law in range(bounds.size - 1):
        total, squares = 0.0, 0.0
        for k in range(bounds[law], bounds[law + 1]):
            total, squares = total + weights[k] * rows[members[k]], squares + weights[k] ** 2
        if law < exact:
            for k in range(bounds[law], bounds[law + 1]):
                rows[members[k]] -= weights[k] * total / squares
        else:
            tilts[members[bounds[law]]] = total
            rows[members[bounds[law]]] -= total
    for i in range(rows.size):
        rows[i] = rows[groups[i]]


@kernel
def _scale_matrix(
    bounds: Packed, columns: Packed, values: Vector, left: Vector, right: Vector, out: Vector
) -> None:
    for i in range(bounds.size - 1):
        for entry in range(bounds[i], bounds[i + 1]):
            out[entry] = values[entry] * left[i]
    for entry in range(out.size):
        out[entry] *= right[columns[entry]]


@kernel
def _limit_bounds(b: Vector, is_ceiling: Mask, groups: Packed, rows: Vector, is_remote: Mask) -> None:
    """A group's rows follow the first."""
    for i in range(b.size):
        if is_ceiling[i] and b[i] * rows[i] > _LARGEST_BOUND:
            rows[i], is_remote[i] = _LARGEST_BOUND / b[i], b[i] * rows[i] > _REMOTE
        rows[i], is_remote[i] = rows[groups[i]], is_remote[groups[i]]


@kernel
def write_slacks(A: Rows, b: Vector, is_inequality: Mask, tau: float, x: Vector, s: Vector) -> None:
    bounds, columns, values = A
    for i in range(b.size):
        if is_inequality[i]:
            s[i] = max(tau * b[i] - sparse_dot(columns, values, bounds[i], bounds[i + 1], x), 0.0)


def _scaled(matrix: Rows, left: Vector, right: Vector) -> Rows:
    values = np.empty_like(matrix.values)
    _scale_matrix(*matrix, left, right, values)
    return Rows(matrix.bounds, matrix.columns, values)


class Scaling:
    """The new A is diag(rows) A diag(columns), and the old objective is `objective_unit` times the new.

    An entropy term's q has no scaling of its own that keeps its cone. `tilts` holds the logarithm of the
    size that such a row is still expected to have, and the start and the norms make up for it.
    """

    def __init__(self, form: Form, cones: ConeProduct, enabled: bool, shown: Vector | None = None) -> None:
        """`shown` holds the sizes of the variables, where an earlier start has refuted the guess."""
        (m, n), kinds = (form.b.size, form.c.size), form.row_kinds()
        self.unscaled, self.is_inequality = form, kinds == INEQUALITY
        sizes, self.tilts, objective = np.zeros(n + m), np.zeros(m), 0.0
        self.columns, self.rows = sizes[:n], sizes[n:]
        is_ceiling, self.is_remote = np.zeros((2, m), np.bool_)
        groups, laws, exact = cones.symmetries()
        if enabled:
            _mark_ceilings(form.b, kinds, cones.signed, groups, is_ceiling)

            def find_sizes(given: Form, groups: Packed, out: Vector) -> float:
                if shown is None:
                    return _guess_sizes(given, cones, kinds, is_ceiling, (groups, laws, exact), out)
                return _take_sizes(given, shown, is_ceiling, groups, out)

            if cones.semidefinite:
                find_sizes(form, ungrouped(groups, cones), alone := np.zeros(n + m))
                factors = np.exp(-congruence(alone[n:], cones))
                evened = form._replace(A=_scaled(form.A, factors, np.ones(n)), b=factors * form.b)
                objective = find_sizes(evened, groups, sizes)
            else:
                objective = find_sizes(form, groups, sizes)
            _obey_laws(laws, exact, groups, self.rows, self.tilts)
        self.rows *= -1.0
        np.exp(sizes, out=sizes)
        self.objective_unit = math.exp(min(max(objective, -700.0), 700.0))
        _limit_bounds(form.b, is_ceiling, groups, self.rows, self.is_remote)
        if enabled and cones.semidefinite:
            self.rows *= factors
        costs = self.columns / self.objective_unit
        P = _scaled(form.P, costs, self.columns) if form.P.values.size else form.P
        self.form = Form(
            costs * form.c, _scaled(form.A, self.rows, self.columns), self.rows * form.b, P, *form[4:]
        )

    def forward(self, x: Vector, s: Vector, z: Vector) -> Triple:
        return x / self.columns, s * self.rows, z / self.rows / self.objective_unit

    def back(self, x: Vector, s: Vector, z: Vector, tau: float) -> Triple:
        """A ray has no scale of its own, so the objective's cannot overflow it."""
        x *= self.columns
        s /= self.rows
        # The slack of a loose bound is only as accurate as the bound is large, so x gives the better one.
        write_slacks(self.unscaled.A, self.unscaled.b, self.is_inequality, tau, x, s)
        z *= self.rows
        z *= self.objective_unit if tau else 1.0
        return x, s, z


def _guess_sizes(
    form: Form,
    cones: ConeProduct,
    kinds: Codes,
    is_ceiling: Mask,
    symmetries: tuple[Packed, Laws, int],
    sizes: Vector,
) -> float:
    """Write the sizes of the columns and then the rows, as logarithms. Return the objective's."""
    A, n, (groups, laws, exact) = form.A, form.c.size, symmetries
    columns, rows = sizes[:n], sizes[n:]
    if np.count_nonzero(A.values) < A.values.size:  # an update has left zeros in the pattern
        kept = A.values != 0
        A = Rows(np.r_[0, kept.cumsum()][A.bounds].astype(INDEX), A.columns[kept], A.values[kept])
    spreads, (roots, parts) = np.empty(rows.size), np.empty((2, sizes.size), INDEX)
    work = np.empty((2, sizes.size))
    equilibrate(A, groups, rows, columns, np.empty(A.values.size), work[0], work[1], spreads)
    evidence = Evidence.empty(find_parts(A.bounds, A.columns, groups, roots, parts))
    noise = _ROUNDING * min(largest(form.b), _LARGEST_BOUND)
    sizes_from_b(A.bounds, form.b, kinds, is_ceiling, parts[n:], rows.copy(), noise, evidence)
    terms = Terms(parts[:n], shared_costs(form.c, A, kinds, cones), form.P.diagonal(n))
    objective = complete_sizes(terms, laws, exact, parts[n:], evidence, rows, columns)
    # A sum of many terms keeps entries near 1, so that its multiplier is of the size of the others.
    rows -= spreads * (kinds <= INEQUALITY)
    return objective


def _take_sizes(form: Form, shown: Vector, is_ceiling: Mask, groups: Packed, sizes: Vector) -> float:
    """Like `_guess_sizes`. A row, and the objective, is as large as its largest term."""
    reach = np.zeros(form.b.size)
    np.maximum.at(reach, groups[form.A.entry_rows()], np.abs(form.A.values) * shown[form.A.columns])
    np.maximum.at(reach, groups, np.abs(form.b) * ~(is_ceiling & (reach[groups] > 0.0)))
    sizes[:] = np.log(np.r_[shown, np.where(reach[groups] > 0.0, reach[groups], 1.0)])
    objective = largest(form.c * shown)
    if not objective and form.P.values.size:
        objective = largest(form.P.values * shown[form.P.columns] * shown[form.P.entry_rows()])
    return math.log(objective or 1.0)
