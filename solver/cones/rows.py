"""The cones of a problem, described row by row, so that presolve can drop and reorder rows freely."""

from typing import Any

from ..compiling import (
    Codes,
    Compiled,
    Held,
    Indices,
    Mask,
    Vector,
    compiled,
    inline,
    new_codes,
    new_indices,
    new_mask,
    new_vector,
)

# The kinds of cones. The linear ones come first, and the matrix cones last.
EQUALITY = 0
INEQUALITY = 1
SECOND_ORDER = 2
ROTATED = 3
EXPONENTIAL = 4
POWER = 5
GENERALIZED_POWER = 6
POWER_MEAN = 7
RELATIVE_ENTROPY = 8
BARRIER = 9
SEMIDEFINITE = 10
LOG_DET = 11
QUANTUM_ENTROPY = 12
# The rows t and v, which the last two have before their matrix.
HEADS = 2
# This is added to the kind of a matrix cone in which each row is a variable. See matrix_batch.py.
AS_VARIABLE = 16
KINDS = 2 * AS_VARIABLE

# The whole numbers that `Cone.layout` gives.
LAYOUT_LENGTH = 5


def kind_bits(*kinds: int) -> int:
    """To be compared with `ConeRows.present`."""
    return sum(1 << kind for kind in kinds)


MATRIX_KINDS = kind_bits(*range(SEMIDEFINITE, KINDS))
CURVED_KINDS = kind_bits(*range(SECOND_ORDER, KINDS))


class Spans(Compiled):
    """Span k has the rows from starts[k] to ends[k]."""

    count: int
    starts: Indices
    ends: Indices

    def __init__(self, count: int) -> None:
        self.count = count
        self.starts = new_indices(count)
        self.ends = new_indices(count)

    @inline
    def of(self, span: int) -> slice:
        return slice(self.starts[span], self.ends[span])

    @inline
    def length(self, span: int) -> int:
        return self.ends[span] - self.starts[span]


class ConeRows(Compiled):
    size: int
    kinds: Codes
    # Whether a cone starts in this row. Each linear row is a cone.
    is_first: Mask
    # Whether the cone keeps this row from being negative.
    is_signed: Mask
    # Those of the factors of a geometric mean, and zero in other rows. A barrier cone uses them
    # to name one of the `barriers`, as barriers/labels.py says.
    exponents: Vector
    barriers: Held[list[Any]]
    # The number of rows of each kind, and a bit for each kind that has some.
    counts: Indices
    present: int
    linear_rows: int
    matrix_rows: int

    def __init__(self, kinds: Codes, is_first: Mask, is_signed: Mask, exponents: Vector) -> None:
        self.size = kinds.size
        self.kinds = kinds
        self.is_first = is_first
        self.is_signed = is_signed
        self.exponents = exponents
        self.counts = new_indices(KINDS)
        self.count_kinds()

    def count_kinds(self) -> None:
        """Call it after changing rows."""
        self.counts.fill(0)
        for kind in self.kinds:
            self.counts[kind] += 1
        self.linear_rows = self.counts[EQUALITY] + self.counts[INEQUALITY]
        self.present = self.matrix_rows = 0
        for kind in range(KINDS):
            self.present |= (self.counts[kind] > 0) << kind
            self.matrix_rows += self.counts[kind] * (kind >= SEMIDEFINITE)

    def set_cone(self, kind: int, start: int, end: int, first_signed: int, end_of_signed: int) -> None:
        """The signed rows are counted from the cone's start.

        A matrix follows them, and has a signed diagonal.
        """
        for row in range(start, end):
            self.kinds[row] = kind
            self.is_first[row] = row == start or kind <= INEQUALITY
            self.is_signed[row] = first_signed <= row - start < end_of_signed
        if kind == ROTATED:
            self.exponents[start : start + 2].fill(0.5)
        diagonal = start + end_of_signed
        column_length = 1
        while kind >= SEMIDEFINITE and diagonal < end:
            self.is_signed[diagonal] = True
            column_length += 1
            diagonal += column_length

    @inline
    def end_of_cone(self, start: int) -> int:
        end = start + 1
        while end < self.size and not self.is_first[end]:
            end += 1
        return end

    @inline
    def start_of_cone(self, row: int) -> int:
        while not self.is_first[row]:
            row -= 1
        return row

    @inline
    def start_of_matrix(self, start: int) -> int:
        """In the matrix cone with this first row."""
        return start + HEADS * (self.kinds[start] % AS_VARIABLE != SEMIDEFINITE)

    def curved_cones(self) -> Spans:
        return self._cones_after(INEQUALITY, self.size - self.linear_rows)

    def cones_with_interior(self) -> Spans:
        return self._cones_after(EQUALITY, self.size - self.counts[EQUALITY])

    def _cones_after(self, kind: int, rows: int) -> Spans:
        """Those of all later kinds, which have that many rows."""
        spans = Spans(rows)
        count = 0
        for row in range(self.size if rows else 0):
            if self.kinds[row] > kind:
                if self.is_first[row]:
                    spans.starts[count] = row
                    count += 1
                spans.ends[count - 1] = row + 1
        spans.count = count
        spans.starts = spans.starts[:count]
        return spans

    def leaders(self) -> Indices:
        """For each row, the first of its cone."""
        leaders = new_indices(self.size)
        for row in range(1, self.size):
            leaders[row] = row if self.is_first[row] else leaders[row - 1]
        return leaders

    def cones_of(self, kind: int) -> Spans:
        return self._spans(kind, True)

    def runs_of(self, kind: int) -> Spans:
        """Adjacent cones are joined."""
        return self._spans(kind, False)

    def _spans(self, kind: int, splits_cones: bool) -> Spans:
        count = 0
        for row in range(self.size):
            count += self.kinds[row] == kind and self._starts_span(row, splits_cones)
        spans = Spans(count)
        count = 0
        for row in range(self.size):
            if self.kinds[row] == kind:
                if self._starts_span(row, splits_cones):
                    spans.starts[count] = row
                    count += 1
                spans.ends[count - 1] = row + 1
        return spans

    @inline
    def _starts_span(self, row: int, splits_cones: bool) -> bool:
        return row == 0 or self.kinds[row - 1] != self.kinds[row] or (splits_cones and self.is_first[row])

    def select(self, rows: Indices) -> "ConeRows":
        """A curved cone must be listed whole, unless the caller sets its rows anew."""
        selected = equality_rows(rows.size)
        selected.barriers = self.barriers
        for place in range(rows.size):
            row = rows[place]
            selected.kinds[place] = self.kinds[row]
            selected.is_first[place] = self.is_first[row]
            selected.is_signed[place] = self.is_signed[row]
            if self.exponents[row]:
                selected.exponents[place] = self.exponents[row]
        selected.count_kinds()
        return selected

    def equals(self, other: "ConeRows") -> bool:
        if self.size != other.size:
            return False
        differences = 0
        for row in range(self.size):
            differences += self.kinds[row] != other.kinds[row]
            differences += self.is_first[row] != other.is_first[row]
            differences += self.exponents[row] != other.exponents[row]
        return differences == 0


@compiled
def equality_rows(size: int) -> ConeRows:
    is_first = new_mask(size)
    is_first.fill(True)
    return ConeRows(new_codes(size), is_first, new_mask(size), new_vector(size))


@compiled
def rows_from_layouts(size: int, layouts: Indices, exponents: Vector) -> ConeRows:
    """The layouts and the exponents of all cones follow each other."""
    rows = equality_rows(size)
    start = 0
    for place in range(0, layouts.size, LAYOUT_LENGTH):
        kind = layouts[place]
        length = layouts[place + 2]
        factors = layouts[place + 4]
        for _ in range(layouts[place + 1]):
            rows.set_cone(kind, start, start + length, layouts[place + 3], factors)
            if kind == POWER:
                rows.exponents[start] = exponents[0]
                rows.exponents[start + 1] = 1.0 - exponents[0]
                exponents = exponents[1:]
            elif kind == GENERALIZED_POWER or kind == POWER_MEAN:  # noqa: SIM109
                rows.exponents[start : start + factors] = exponents[:factors]
                exponents = exponents[factors:]
            start += length
    rows.count_kinds()
    return rows
