"""A certificate of infeasibility from bounds alone.

Each linear row bounds each of its variables, given the bounds of the others. If that leaves a row which no
point can meet, then the rows that led there, taken backwards with their weights, add up to 0 <= -1.
"""

import math

from ..compiling import NONE, Compiled, Indices, Vector, compiled, inline, new_indices, new_vector
from ..cones.rows import EQUALITY, INEQUALITY
from ..form import Form
from ..kkt.embedding import Point
from ..linalg.sparse import SparseRows
from ..linalg.vectors import filled

# With fewer linear rows, the iteration finds a certificate in about the time that this would add to each
# solve.
_FEWEST_ROWS = 100
# Most contradictions that bounds can show do so in the first sweep, and feasible problems pay for each. Only
# a problem without curved cones gets the second.
_SWEEPS = 2
# A new bound is kept if it cuts off this share of the variable's range, or of its size.
_LEAST_CUT = 0.2
_MOST_BOUNDS_A_VARIABLE = 4


@compiled
def proposed_ray(form: Form, least_slope: float) -> Point | None:
    """For the check to judge. A row must fail by this share of its terms."""
    if form.cones.linear_rows < _FEWEST_ROWS:
        return None
    bounds = Propagation(form, least_slope)
    height = form.b.size
    # The rows with one entry go first, since they are the bounds.
    for sweep in range(_SWEEPS + (form.cones.linear_rows == height)):
        count_before = bounds.count
        for step in range(height):
            row = height - 1 - step if sweep == _SWEEPS else step
            kind = form.cones.kinds[row]
            if kind <= INEQUALITY and (form.A.row_length(row) > 1) == (sweep > 0):
                for turn in range(2 if kind == EQUALITY else 1):
                    if bounds.fails(row, 1 - 2 * turn):
                        return bounds.ray(row, 1 - 2 * turn)
        if bounds.count == count_before:
            break
    return None


class Propagation(Compiled):
    A: SparseRows
    b: Vector
    least_slope: float
    # The largest value of x_j is at place 2j, and that of -x_j at 2j + 1.
    limits: Vector
    # For each bound in the order found: the entry and the row that gave it, and the row's sign.
    count: int
    entries: Indices
    rows: Indices
    signs: Indices

    def __init__(self, form: Form, least_slope: float) -> None:
        self.A = form.A
        self.b = form.b
        self.least_slope = least_slope
        self.limits = filled(2 * form.c.size, math.inf)
        self.entries = new_indices(_MOST_BOUNDS_A_VARIABLE * form.c.size)
        self.rows = new_indices(self.entries.size)
        self.signs = new_indices(self.entries.size)

    @inline
    def _place_of_least(self, entry: int, sign: int) -> int:
        """That of the bound at which the entry's term, times the sign, is least."""
        return 2 * self.A.columns[entry] + (sign * self.A.values[entry] > 0.0)

    def fails(self, row: int, sign: int) -> bool:
        """Whether the row times the sign exceeds its b even at its least.

        If not, take the bounds that it gives.
        """
        A = self.A
        room = sign * self.b[row]
        terms = abs(room)
        widest = 0.0
        unbounded = NONE
        for entry in A.entries(row):
            place = self._place_of_least(entry, sign)
            size = abs(A.values[entry])
            if self.limits[place] < math.inf:
                room += size * self.limits[place]
                terms += size * abs(self.limits[place])
                widest = max(widest, size * (self.limits[place] + self.limits[place ^ 1]))
            elif unbounded == NONE:
                unbounded = entry
            else:
                return False
        if unbounded != NONE:
            self._tighten(row, sign, unbounded, room / abs(A.values[unbounded]))
        elif room < -self.least_slope * terms:
            return True
        elif room < (1.0 - _LEAST_CUT) * widest:
            for entry in A.entries(row):
                least = self.limits[self._place_of_least(entry, sign)]
                self._tighten(row, sign, entry, max(room, 0.0) / abs(A.values[entry]) - least)
        return False

    @inline
    def _tighten(self, row: int, sign: int, entry: int, limit: float) -> None:
        place = self._place_of_least(entry, sign) ^ 1
        old = self.limits[place]
        width = min(old + self.limits[place ^ 1], abs(old) + abs(limit))
        is_worth_it = limit < old and old - limit >= _LEAST_CUT * width and limit > -math.inf
        if is_worth_it and self.count < self.entries.size:
            self.limits[place] = limit
            self.entries[self.count] = entry
            self.rows[self.count] = row
            self.signs[self.count] = sign
            self.count += 1

    def ray(self, failing_row: int, sign: int) -> Point:
        """Each bound that the sum still uses gives way to the row that it came from."""
        point = Point(self.A.width, self.A.height)
        weights = new_vector(self.limits.size)
        self._add_row(failing_row, sign, NONE, 1.0, weights, point.z)
        for bound in range(self.count - 1, -1, -1):
            entry = self.entries[bound]
            place = self._place_of_least(entry, self.signs[bound]) ^ 1
            if weights[place]:
                weight = weights[place] / abs(self.A.values[entry])
                weights[place] = 0.0
                self._add_row(self.rows[bound], self.signs[bound], entry, weight, weights, point.z)
        return point

    def _add_row(self, row: int, sign: int, bounded: int, weight: float, weights: Vector, z: Vector) -> None:
        z[row] += sign * weight
        for entry in self.A.entries(row):
            if entry != bounded:
                weights[self._place_of_least(entry, sign)] += weight * abs(self.A.values[entry])
