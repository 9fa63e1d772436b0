"""The residuals of one side of a problem, and the sizes that they are measured by.

An equation is as large as its own terms, as for Oettli and Prager (1964). One without data may have no terms
left at the solution. It also gets a share of what they could have been (Arioli, Demmel and Duff, 1989).
"""

import math

from ..compiling import Compiled, Indices, Mask, Vector, new_mask, new_vector
from ..compiling.scalars import TINY, from_bits
from ..linalg.sparse import SparseRows
from ..linalg.vectors import filled, largest, raise_norm

# That share.
_OF_POSSIBLE_TERMS = 1e-2
# What a Newton step may leave of terms that cancel, and how many tolerances of the data that may be at most.
_ATTAINABLE = 1e-12
_MOST_TOLERANCES = 1e2
EPSILON = 1e-16
# An equation below this share of the largest is in a tail.
TAIL = 1e-4


class Equations(Compiled):
    """The rows of A with the unknown x, or its columns with the unknown z."""

    A: SparseRows
    are_columns: bool
    # The independent part of each equation, and of each unknown.
    parts: Indices
    parts_of_unknowns: Indices
    # The entries of b or of c that are meant.
    data: Vector
    # Whether an equation has no scale of its own.
    is_adrift: Mask
    residuals: Vector
    # The sizes of the unknowns, and those of each equation's terms with its data.
    magnitudes: Vector
    terms: Vector
    # For each part, the share of its terms that counts.
    shares: Vector
    # For each part, the largest unknown that the data accounts for.
    tops: Vector
    # What each residual is measured by.
    sizes: Vector

    def __init__(
        self, A: SparseRows, are_columns: bool, data: Vector, parts: Indices, of_unknowns: Indices
    ) -> None:
        self.A = A
        self.are_columns = are_columns
        self.data = data
        self.parts = parts
        self.parts_of_unknowns = of_unknowns
        self.residuals = new_vector(data.size)
        self.terms = new_vector(data.size)
        self.is_adrift = new_mask(data.size)
        for i in range(data.size):
            self.is_adrift[i] = data[i] == 0.0

    def give_up_tails(self, parts: int) -> None:
        """Treat the equations that are tiny beside the largest of their part as if they had no data."""
        tops = new_vector(parts)
        anchors = self.anchors()
        for i in range(anchors.size):
            tops[self.parts[i]] = max(tops[self.parts[i]], anchors[i])
        for i in range(anchors.size):
            self.is_adrift[i] |= self.terms[i] < TAIL * tops[self.parts[i]]

    def discount(self, is_exempt: Mask, tolerance: float) -> None:
        """Terms that dwarf all the data of a part cancel, so only their rounding excuses a residual."""
        self.shares = shares = new_vector(is_exempt.size)
        for i in range(self.data.size):
            if self.data[i]:
                shares[self.parts[i]] = max(shares[self.parts[i]], abs(self.data[i]) / self.terms[i])
        for part in range(shares.size):
            seen = shares[part] if shares[part] and not is_exempt[part] else 1.0
            shares[part] = max(seen, min(_ATTAINABLE / tolerance, _MOST_TOLERANCES * seen, 1.0))

    def take_possible(self, possible_terms: Vector) -> None:
        """They become the sizes."""
        for i in range(self.data.size):
            possible_terms[i] = self.shares[self.parts[i]] * (
                self.terms[i] + _OF_POSSIBLE_TERMS * possible_terms[i]
            )
        self.sizes = possible_terms

    def error(self, leeway: float) -> float:
        """The largest. With leeway a size counts for more, up to the terms of the largest equation.

        A residual is only known to the rounding of its terms.
        """
        top = largest(self.terms)
        worst = 0
        for i in range(self.data.size):
            size = max(self.sizes[i], min(leeway * self.sizes[i], top))
            worst = raise_norm(worst, (abs(self.residuals[i]) + EPSILON * self.terms[i]) / (size + TINY))
        return from_bits(worst)

    def error_in_norms(self, other_terms: float) -> float:
        """As other solvers measure it, in the user's units."""
        worst = reach = 0
        for i in range(self.data.size):
            worst = raise_norm(worst, max(abs(self.residuals[i]) - _ATTAINABLE * self.terms[i], 0.0))
            reach = raise_norm(reach, min(abs(self.data[i]), self.terms[i] - abs(self.data[i])))
        return from_bits(worst) / max(from_bits(reach), other_terms, 1.0)

    def anchors(self) -> Vector:
        """The terms of the equations with data, unless a slack takes up most of that."""
        anchors = new_vector(self.data.size)
        for i in range(anchors.size):
            is_anchor = not self.is_adrift[i] and self.terms[i] > 1.5 * abs(self.data[i])
            anchors[i] = self.terms[i] if is_anchor else 0.0
        return anchors

    def possible_sizes(self, anchors: Vector) -> Vector:
        """How large each unknown could be before it would stand out in an equation with an anchor.

        One that is in none could be as large as the largest in its part. A part without any has no scale.
        """
        A = self.A
        lengths = A.column_lengths()
        sizes = filled(self.magnitudes.size, math.inf)
        most = new_vector(sizes.size)
        for row in range(A.height):
            for entry in A.entries(row):
                equation, unknown = (A.columns[entry], row) if self.are_columns else (row, A.columns[entry])
                share = 1.0 / abs(
                    (lengths[equation] if self.are_columns else A.row_length(row)) * A.values[entry]
                )
                if anchors[equation]:
                    sizes[unknown] = min(sizes[unknown], anchors[equation] * share)
                elif share < math.inf:
                    most[unknown] = max(
                        most[unknown], (self.terms[equation] - abs(self.data[equation])) * share
                    )
        self.tops = tops = self._largest_unknowns(anchors, sizes)
        for j in range(sizes.size):
            unanchored = max(most[j], tops[self.parts_of_unknowns[j]])
            sizes[j] = max(sizes[j] if sizes[j] < math.inf else unanchored, self.magnitudes[j])
        return sizes

    def _largest_unknowns(self, anchors: Vector, sizes: Vector) -> Vector:
        """Of each part. Without an interior a multiplier is huge, so it counts as far as it is anchored.

        Where all of them vanish, the least that an anchor allows stands in.
        """
        tops = filled(self.shares.size, 1.0)
        for i in range(anchors.size):
            if anchors[i]:
                tops[self.parts[i]] = 0.0
        least = filled(tops.size, math.inf)
        for j in range(sizes.size):
            if sizes[j] < least[self.parts_of_unknowns[j]]:
                least[self.parts_of_unknowns[j]] = sizes[j]
        for part in range(tops.size):
            tops[part] = least[part] if least[part] < math.inf else tops[part]
        for j in range(sizes.size):
            size = self.magnitudes[j]
            if self.are_columns:
                size = min(size, sizes[j]) if sizes[j] < math.inf else 0.0
            if size > tops[self.parts_of_unknowns[j]]:
                tops[self.parts_of_unknowns[j]] = size
        return tops

    def possible_terms(self, sizes: Vector, terms: Vector) -> Vector:
        """Add those of unknowns with these sizes, and clear the equations with data."""
        self.A.add_term_sizes(sizes, self.are_columns, terms)
        for i in range(terms.size):
            terms[i] = terms[i] if self.is_adrift[i] else 0.0
        return terms
