"""Entries that rounding has left where the author meant a zero. They are no constraint.

No rule on sizes tells all noise from data in small units. So noise must look the part: it lies where rounding
puts it beside its neighbours, it is no short decimal, and no entries lead down to it by degrees.
"""

import math

from .compiling import Compiled, Mask, Vector, compiled, inline, new_mask, new_vector
from .compiling.scalars import bits_of, exp, log
from .cones.rows import INEQUALITY
from .form import Form
from .linalg.sparse import SparseRows
from .linalg.vectors import largest, smallest

# How far a reading goes: whole rows and columns, also single entries among those of A, also b and c, and
# also those entries of b and c that others lead down to.
OF_LINES, OF_MATRIX, OF_ALL_DATA, OF_TRAILING_DATA = range(4)
# Noise lies between the first two shares of its neighbours, and nothing else lies below the third.
_LEAST_NOISE = 1e-18
_MOST_NOISE = 1e-13
_LEAST_DATA = 1e-7
# A neighbour may be a loose bound or a penalty, so it only counts up to this size.
_LARGEST_NEIGHBOUR = 1e3
# A number with no more than so many digits was typed, and one that ends in these zero bits has cancelled.
_TYPED_DIGITS = 8
_LAST_BITS = 2**44 - 1
_SAVED_BITS = 2**32
_MANY_SIGNS = 10
_LN_10 = math.log(10.0)


class NoiseWarning(UserWarning):
    """The answer only holds if some tiny entries of the data are taken for zeros."""


@compiled
def _is_typed(value: float) -> bool:
    exponent = int(log(abs(value)) / _LN_10 + 400.0) - 400
    digits = abs(value) * exp(_LN_10 * (_TYPED_DIGITS - 1 - exponent))
    return abs(digits - int(digits + 0.5)) < 1e-13 * digits


@inline
def _has_cancelled(value: float) -> bool:
    """It may have been saved with seven digits since."""
    return (bits_of(value) + _SAVED_BITS) & _LAST_BITS < 2 * _SAVED_BITS


@compiled
def _keep_if_apart(shares: Vector, is_noise: Mask) -> None:
    """Clear the marks unless the entries with these shares of their neighbours fall into two far groups."""
    for share in shares:
        if _MOST_NOISE < share < _LEAST_DATA:
            is_noise.fill(False)
            return


@compiled
def _are_of_one_sign(values: Vector, is_noise: Mask) -> bool:
    """Rounding errs to both sides, unless it is the same error again."""
    count = total = 0
    last = 0.0
    for i in range(values.size):
        if is_noise[i] and values[i] != last and not _has_cancelled(values[i]):
            last = values[i]
            count += 1
            total += 1 if last > 0.0 else -1
    return abs(total) == count >= _MANY_SIGNS


@inline
def _is_bound(form: Form, row: int) -> bool:
    return form.cones.kinds[row] == INEQUALITY and form.A.row_length(row) == 1


class Neighbours(Compiled):
    """The largest entries of each row, or cone, and of each column."""

    of_rows: Vector
    # A bound on a single variable fits any unit, so it is apart from the constraints.
    of_constraints: Vector
    of_bounds: Vector
    of_objective: Vector
    of_sums: Vector  # the rows with several variables

    def __init__(self, form: Form) -> None:
        A = form.A
        leaders = form.cones.leaders()
        self.of_rows = new_vector(A.height)
        self.of_constraints = new_vector(A.width)
        self.of_bounds = new_vector(A.width)
        self.of_objective = new_vector(A.width)
        self.of_sums = new_vector(A.width)
        for row in range(A.height):
            of_columns = self.of_bounds if _is_bound(form, row) else self.of_constraints
            for entry in A.entries(row):
                size = min(abs(A.values[entry]), _LARGEST_NEIGHBOUR)
                self.of_rows[leaders[row]] = max(self.of_rows[leaders[row]], size)
                j = A.columns[entry]
                of_columns[j] = max(of_columns[j], size)
                self.of_sums[j] = max(self.of_sums[j], size * (A.row_length(row) > 1))
        for row in range(A.height):
            self.of_rows[row] = self.of_rows[leaders[row]]
        for j in range(A.width):
            curvature = largest(form.P.values[form.P.starts[j] : form.P.starts[j + 1]])
            self.of_objective[j] = min(max(abs(form.c[j]), curvature), 1.0)

    @inline
    def of_column(self, j: int) -> float:
        return max(self.of_constraints[j], self.of_bounds[j], self.of_objective[j])


class Noise(Compiled):
    """`meant` is the problem without it."""

    given: Form
    meant: Form
    # Whether an entry of b or c is plainly what a difference has left.
    has_cancelled: bool
    extent: int

    def __init__(self, given: Form, extent: int) -> None:
        self.given = given
        self.extent = extent
        A = SparseRows(given.A.width, given.A.starts, given.A.columns, given.A.values.copy())
        self.meant = Form(given.c.copy(), A, given.b.copy(), given.P, given.cones)
        neighbours = Neighbours(given)
        row_shares = self._clear_rows(neighbours)
        self._clear_columns(neighbours)
        if extent >= OF_MATRIX:
            self._clear_single_entries(neighbours, extent >= OF_ALL_DATA)
        if extent >= OF_ALL_DATA:
            self._clear_data(self.meant.b, neighbours.of_rows, row_shares, True)
            units = neighbours.of_constraints
            for j in range(units.size):
                units[j] = units[j] if units[j] else neighbours.of_bounds[j]
            self._clear_data(self.meant.c, units, units, False)

    def reads_like(self, form: Form) -> bool:
        meant = self.meant
        return not (
            _differ(form.A.values, meant.A.values) or _differ(form.b, meant.b) or _differ(form.c, meant.c)
        )

    def _clear_rows(self, neighbours: Neighbours) -> Vector:
        """A linear row whose entries are all noise in their columns. Return each row's share of those."""
        given = self.given
        A = given.A
        shares = new_vector(A.height)
        is_noise = new_mask(A.height)
        top = largest(neighbours.of_rows)
        for row in range(A.height):
            for entry in A.entries(row) if given.cones.kinds[row] <= INEQUALITY else range(0):
                # A variable that is in nothing else has no unit to speak of.
                of_column = neighbours.of_column(A.columns[entry])
                unit = of_column if of_column > _MOST_NOISE * top else top
                shares[row] = max(shares[row], abs(A.values[entry]) / unit)
            if 0.0 < shares[row] <= _MOST_NOISE and abs(given.b[row]) <= _MOST_NOISE * _LARGEST_NEIGHBOUR:
                is_noise[row] = not self._is_meant(row, shares[row], neighbours.of_sums, top)
        _keep_if_apart(shares, is_noise)
        for row in range(A.height):
            if is_noise[row]:
                self.meant.A.values[A.starts[row] : A.starts[row + 1]].fill(0.0)
                self.meant.b[row] = 0.0
            shares[row] = shares[row] if A.row_length(row) else 1.0
        return shares

    def _is_meant(self, row: int, share: float, of_sums: Vector, top: float) -> bool:
        """Of a tiny row. With a b, it is the model itself unless another constraint joins its variables."""
        A = self.given.A
        b = self.given.b[row]
        has_cancelled = _has_cancelled(b)
        is_typed = is_alone = True
        for entry in A.entries(row):
            has_cancelled &= _has_cancelled(A.values[entry])
            is_typed &= A.values[entry] == 0.0 or _is_typed(A.values[entry])
            is_alone &= of_sums[A.columns[entry]] <= _MOST_NOISE * top
        is_budget = self.given.cones.kinds[row] == INEQUALITY and b > 0.0
        has_meant_b = b != 0.0 and (is_budget or is_alone or _is_typed(b))
        return not has_cancelled and (is_typed or has_meant_b or share < _LEAST_NOISE)

    def _clear_columns(self, neighbours: Neighbours) -> None:
        """A variable whose entries are all noise in their rows, and whose cost is noise among the costs."""
        given = self.given
        A = self.meant.A
        shares = new_vector(A.width)
        is_noise = new_mask(A.width)
        # A row of nothing but such entries is compared with the others.
        top = largest(neighbours.of_rows)
        tops = neighbours.of_rows.copy()
        for row in range(A.height):
            is_bound = _is_bound(given, row) and tops[row] > _MOST_NOISE * top
            tops[row] = 0.0 if is_bound else tops[row] if tops[row] > _MOST_NOISE * top else top
            for entry in A.entries(row) if tops[row] else range(0):
                j = A.columns[entry]
                shares[j] = max(shares[j], abs(A.values[entry]) / tops[row])
                is_noise[j] |= A.values[entry] != 0.0 and not _is_typed(A.values[entry])
        top_cost = min(largest(given.c), _LARGEST_NEIGHBOUR)
        for j in range(A.width):
            is_free_of_cost = abs(given.c[j]) <= _MOST_NOISE * top_cost and not given.P.row_length(j)
            is_noise[j] &= is_free_of_cost and _LEAST_NOISE <= shares[j] <= _MOST_NOISE
        _keep_if_apart(shares, is_noise)
        for row in range(A.height):
            for entry in A.entries(row) if tops[row] else range(0):
                A.values[entry] *= not is_noise[A.columns[entry]]
        for j in range(A.width):
            self.meant.c[j] *= not is_noise[j]

    def _clear_data(self, data: Vector, tops: Vector, own_shares: Vector, is_b: bool) -> None:
        """An entry of b or c, in the unit of its row or column, which must not be tiny itself."""
        sizes = new_vector(data.size)
        for i in range(data.size):
            sizes[i] = abs(data[i]) / tops[i] if tops[i] else abs(data[i])
        top = min(largest(sizes), _LARGEST_NEIGHBOUR)
        is_noise = new_mask(data.size)
        for i in range(data.size if top else 0):
            sizes[i] /= top
            is_linear = not is_b or self.given.cones.kinds[i] <= INEQUALITY
            if 0.0 < sizes[i] <= _MOST_NOISE and own_shares[i] >= _LEAST_DATA and is_linear:
                is_noise[i] = not _is_typed(data[i])
        if self.extent < OF_TRAILING_DATA:
            _keep_if_apart(sizes, is_noise)
        is_in_range = False
        for i in range(data.size):
            is_in_range |= is_noise[i] and (sizes[i] >= _LEAST_NOISE or _has_cancelled(data[i]))
        is_in_range &= not _are_of_one_sign(data, is_noise)
        is_polyhedral = self.given.cones.linear_rows == self.given.b.size
        for i in range(data.size):
            is_plain = (
                is_polyhedral
                and sizes[i] <= _MOST_NOISE
                and own_shares[i] >= _LEAST_DATA
                and _has_cancelled(data[i])
            )
            self.has_cancelled |= is_plain and data[i] != 0.0
            data[i] = 0.0 if is_plain or (is_noise[i] and is_in_range) else data[i]

    def _clear_single_entries(self, neighbours: Neighbours, sees_objective: bool) -> None:
        A = self.meant.A
        shares = new_vector(A.values.size)
        is_noise = new_mask(A.values.size)
        for row in range(A.height):
            for entry in A.entries(row):
                j = A.columns[entry]
                size = abs(A.values[entry])
                of_column = max(neighbours.of_constraints[j], sees_objective * neighbours.of_objective[j])
                shares[entry] = size / min(neighbours.of_rows[row], of_column)
                is_noise[entry] = 0.0 < shares[entry] <= _MOST_NOISE and not _is_typed(size)
        _keep_if_apart(shares, is_noise)
        for entry in range(shares.size):
            A.values[entry] = 0.0 if is_noise[entry] else A.values[entry]


@compiled
def _differ(first: Vector, second: Vector) -> bool:
    differences = 0
    for i in range(first.size):
        differences += first[i] != second[i]
    return differences > 0


@compiled
def noise_in(form: Form, extent: int) -> Noise | None:
    least = min(smallest(form.A.values), smallest(form.b), smallest(form.c))
    if least > _MOST_NOISE * _LARGEST_NEIGHBOUR:
        return None
    noise = Noise(form, extent)
    return None if noise.reads_like(form) else noise
