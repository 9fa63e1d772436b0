"""A sparse LDL' factorization with about 32 digits, for the problems that 16 do not suffice for.

Eliminating without pivoting squares the condition of A. That of second differences on n points becomes n^4.
Here a number is the sum of a high and a low float (Dekker, Numer. Math. 18, 1971).
"""

from ..clock import Clock
from ..compiling import NONE, Compiled, Indices, Vector, inline, new_indices, new_vector
from ..compiling.scalars import bits_of, from_bits
from .graph import Graph
from .ordering import sparse_order
from .quasidefinite import Factorization, QuasiDefinite
from .tree import Tree
from .true_pivots import with_true_pivots
from .vectors import accumulate, filled_indices, stable_order

# A factor with this many dense columns takes under a second in twice the digits.
MOST_PRECISE_COLUMNS = 700
# The leading 26 bits of a float. The product of two such is exact.
_LEADING_BITS = -(2**27)
# This share of the usual regularization is below the residuals' rounding, and costs only the extra digits.
_OF_REGULARIZATION = 1e-7


@inline
def _exact_sum(a: float, b: float) -> tuple[float, float]:
    """The rounded sum, and its error. The compiler does not reorder the sums of an inline function."""
    total = a + b
    of_b = total - a
    return total, (a - (total - of_b)) + (b - of_b)


class Numbers(Compiled):
    high: Vector
    low: Vector

    def __init__(self, size: int) -> None:
        self.high = new_vector(size)
        self.low = new_vector(size)

    @inline
    def set(self, i: int, value: float) -> None:
        self.high[i] = value
        self.low[i] = 0.0

    @inline
    def subtract_product(self, i: int, a: float, a_low: float, b: float, b_low: float) -> None:
        a_lead = from_bits(bits_of(a) & _LEADING_BITS)
        b_lead = from_bits(bits_of(b) & _LEADING_BITS)
        total, first = _exact_sum(self.high[i], -a_lead * b_lead)
        total, second = _exact_sum(total, -a_lead * (b - b_lead))
        total, third = _exact_sum(total, -b_lead * (a - a_lead))
        total, fourth = _exact_sum(total, -(a - a_lead) * (b - b_lead))
        rest = first + second + third + fourth + self.low[i] - a * b_low - b * a_low
        self.high[i], self.low[i] = _exact_sum(total, rest)

    @inline
    def divide(self, i: int, divisor: float, divisor_low: float) -> None:
        quotient = self.high[i] / divisor
        self.subtract_product(i, quotient, 0.0, divisor, divisor_low)
        self.high[i], self.low[i] = _exact_sum(quotient, self.high[i] / divisor)


class PreciseLDL(Factorization):
    """Each row comes from a triangular solve with those before it. Indices are in the tree's order."""

    matrix: QuasiDefinite
    tree: Tree
    # The matrix's entries, sorted by their rows in the lower triangle, and the column of each.
    entries: Indices
    entry_starts: Indices
    entry_columns: Indices
    # L by columns, and D.
    starts: Indices
    rows: Indices
    L: Numbers
    D: Numbers
    work: Numbers

    def __init__(self, matrix: QuasiDefinite, clock: Clock) -> None:
        self.matrix = matrix
        size = matrix.size
        segments = matrix.segments
        rows = new_indices(segments.values.size)
        for segment in range(segments.height):
            rows[segments.starts[segment] : segments.starts[segment + 1]].fill(matrix.segment_rows[segment])
        graph = Graph(size, rows, segments.columns)
        graph.late_count = matrix.term_count
        self.tree = tree = with_true_pivots(
            graph, sparse_order(graph, clock), matrix.has_zero_diagonal, matrix.is_weak
        )
        self.entry_columns = new_indices(rows.size)
        self.entry_starts = new_indices(size + 1)
        for entry in range(rows.size):
            first, second = tree.positions[rows[entry]], tree.positions[segments.columns[entry]]
            rows[entry] = max(first, second)
            self.entry_columns[entry] = min(first, second)
            self.entry_starts[rows[entry] + 1] += 1
        accumulate(self.entry_starts)
        self.entries = stable_order(rows, size)
        self.starts = new_indices(size + 1)
        self.starts[1:] = tree.counts
        accumulate(self.starts)
        self.rows = new_indices(self.starts[size])
        self.L = Numbers(self.rows.size)
        self.D = Numbers(size)
        self.work = Numbers(size)

    def factor(self, regularization: Vector, static_share: float) -> None:
        matrix, L, D, work = self.matrix, self.L, self.D, self.work
        ends = self.starts.copy()
        visitors = filled_indices(matrix.size, NONE)
        pattern = new_indices(matrix.size)
        for k in range(matrix.size):
            node = self.tree.order[k]
            sign = 1.0 * matrix.signs[node]
            D.set(k, matrix.diagonal[node])
            D.subtract_product(k, -sign * regularization[node], 0.0, _OF_REGULARIZATION + static_share, 0.0)
            for j in pattern[self._load_row(k, visitors, pattern) :]:
                high, low = work.high[j], work.low[j]
                for entry in range(self.starts[j], ends[j]):
                    work.subtract_product(self.rows[entry], L.high[entry], L.low[entry], high, low)
                place = ends[j]
                ends[j] += 1
                self.rows[place] = k
                L.high[place], L.low[place] = high, low
                L.divide(place, D.high[j], D.low[j])
                D.subtract_product(k, L.high[place], L.low[place], high, low)
            if not sign * D.high[k] > 0.0:
                D.set(k, sign * max(regularization[node], abs(D.high[k])))

    def _load_row(self, k: int, visitors: Indices, pattern: Indices) -> int:
        """Into `work`. Return where its columns in L start in the pattern, each before its parent."""
        top = pattern.size
        visitors[k] = k
        for entry in self.entries[self.entry_starts[k] : self.entry_starts[k + 1]]:
            j = self.entry_columns[entry]
            count = 0
            while visitors[j] != k:
                visitors[j] = k
                self.work.set(j, 0.0)
                pattern[count] = j
                count += 1
                j = self.tree.parents[j]
            for place in range(count - 1, -1, -1):
                top -= 1
                pattern[top] = pattern[place]
            self.work.high[self.entry_columns[entry]] += self.matrix.segments.values[entry]
        return top

    def write_replaced_pivots(self, out: Vector) -> None:
        """None is, but by accident."""

    def solve(self, rhs: Vector, out: Vector) -> None:
        L, D, x = self.L, self.D, self.work
        order = self.tree.order
        for j in range(order.size):
            x.set(j, rhs[order[j]])
        for j in range(order.size):
            for entry in range(self.starts[j], self.starts[j + 1]):
                x.subtract_product(self.rows[entry], L.high[entry], L.low[entry], x.high[j], x.low[j])
        for j in range(order.size - 1, -1, -1):
            x.divide(j, D.high[j], D.low[j])
            for entry in range(self.starts[j], self.starts[j + 1]):
                row = self.rows[entry]
                x.subtract_product(j, L.high[entry], L.low[entry], x.high[row], x.low[row])
            out[order[j]] = x.high[j]
