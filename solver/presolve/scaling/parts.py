"""How large the solution is in each connected part of the matrix. A size is a logarithm here.

The evidence is taken in this order: the entries of b that force a size on the part; the cones that tie it to
parts of known size, as t >= x^2 ties t to x; that the terms of an objective are alike in size; and last its
bounds, which may be loose. Each follows a change of units, so the scaled problem does not.
"""

import math

from ...compiling import NONE, Compiled, Vector, new_vector
from ...compiling.scalars import log
from ...cones.symmetries import Symmetries
from ...linalg.parts import Parts
from ...linalg.vectors import largest
from .equilibration import Equilibration
from .evidence import LOG_NOISE, UNKNOWN, Evidence

# Solving a relation for a part with less than this weight in it would magnify the errors of the other sizes.
_LEAST_WEIGHT = 0.25
# It is still better than a guess, down to this weight.
_LEAST_FOR_GUESS = 0.05
# Sweeps go through the relations in both directions by turns, so only a contrived order needs many.
_MOST_SWEEPS = 64


class PartSizes(Compiled):
    parts: Parts
    evidence: Evidence
    symmetries: Symmetries
    rows: Vector
    # For each variable, the sizes of its terms in the objective if its part has size 0.
    linear_terms: Vector
    quadratic_terms: Vector

    def __init__(
        self,
        parts: Parts,
        evidence: Evidence,
        symmetries: Symmetries,
        relative: Equilibration,
        costs: Vector,
        curvatures: Vector,
    ) -> None:
        """It overwrites the costs and the diagonal of P, and leaves its results in the evidence."""
        self.parts = parts
        self.evidence = evidence
        self.symmetries = symmetries
        self.rows = relative.rows
        for j in range(costs.size):
            costs[j] = log(costs[j]) + relative.columns[j] if costs[j] > 0.0 else -math.inf
            curvatures[j] = (
                log(curvatures[j]) + 2.0 * relative.columns[j] if curvatures[j] > 0.0 else -math.inf
            )
        self.linear_terms = costs
        self.quadratic_terms = curvatures

        # Hints and guesses wait for the bounds that are meant. Other bounds are a last resort.
        self._spread_firm_sizes()
        self._trust_bounds(False)
        self._spread_all_sizes()
        self._trust_bounds(True)
        self._spread_all_sizes()
        self._trust_bounds(False)
        for part in range(parts.count):
            if evidence.is_open(part):
                evidence.sizes[part] = 0.0

    def _spread_firm_sizes(self) -> None:
        """Twice, since the objective may settle a part that the relations then lead on from."""
        self._spread(False, False)
        self._spread(False, False)

    def _spread_all_sizes(self) -> None:
        self._spread_firm_sizes()
        self._spread(True, False)
        self._spread(True, True)

    def _spread(self, takes_hints: bool, guesses: bool) -> None:
        if self._has_open_parts():
            self._follow_relations(takes_hints, guesses)
            self._follow_objective()

    def _trust_bounds(self, is_last_resort: bool) -> None:
        if self._has_open_parts():
            self.evidence.trust_bounds(is_last_resort and self.objective_size() == UNKNOWN)

    def _has_open_parts(self) -> bool:
        return not largest(self.evidence.sizes) < UNKNOWN

    def _follow_relations(self, takes_hints: bool, guesses: bool) -> None:
        count = self.symmetries.relations
        for sweep in range(_MOST_SWEEPS):
            has_changed = False
            for step in range(count):
                relation = count - 1 - step if sweep & 1 else step
                if takes_hints or not self.symmetries.is_hint[relation]:
                    has_changed |= self._follow(relation, guesses)
            if not has_changed:
                break

    def _follow(self, relation: int, guesses: bool) -> bool:
        """Settle the relation's only open part. With `guesses`, any others become as large as a known row."""
        symmetries = self.symmetries
        evidence = self.evidence
        open_part = NONE
        are_several_open = False
        total = open_weight = 0.0
        known_size = UNKNOWN
        for entry in symmetries.entries(relation):
            row = symmetries.members[entry]
            part = self.parts.of_rows[row]
            if evidence.is_open(part):
                are_several_open |= open_part != NONE and part != open_part
                open_part = part
                open_weight += symmetries.weights[entry]
                total += symmetries.weights[entry] * self.rows[row]
            else:
                known_size = evidence.sizes[part] + self.rows[row]
                total += symmetries.weights[entry] * known_size
        if open_part == NONE:
            return False
        if not are_several_open and abs(open_weight) >= (_LEAST_FOR_GUESS if guesses else _LEAST_WEIGHT):
            evidence.settle(open_part, -total / open_weight)
            return True
        if not guesses or known_size == UNKNOWN:
            return False
        for entry in symmetries.entries(relation):
            row = symmetries.members[entry]
            if evidence.is_open(self.parts.of_rows[row]):
                evidence.settle(self.parts.of_rows[row], known_size - self.rows[row])
        return True

    def objective_size(self) -> float:
        """The geometric mean of the terms of known size, of which none counts as mere noise beside a cost.

        A square sets no such floor. One that dwarfs the other terms shows that its variable will be small.
        """
        top = -math.inf
        total = count = 0.0
        for is_second_pass in range(2):
            for j in range(self.linear_terms.size):
                size = self.evidence.sizes[self.parts.of_columns[j]]
                term = max(self.linear_terms[j] + size, self.quadratic_terms[j] + 2.0 * size)
                if size < UNKNOWN and term > -math.inf:
                    top = max(top, self.linear_terms[j] + size)
                    total += is_second_pass * max(term, top + LOG_NOISE)
                    count += is_second_pass
        return total / count if count else UNKNOWN

    def _mean_terms(self, terms: Vector) -> Vector:
        """For each part, or NaN if it has none."""
        means = new_vector(self.parts.count)
        counts = new_vector(self.parts.count)
        for j in range(terms.size):
            if terms[j] > -math.inf:
                means[self.parts.of_columns[j]] += terms[j]
                counts[self.parts.of_columns[j]] += 1.0
        for part in range(means.size):
            means[part] /= counts[part]
        return means

    def _follow_objective(self) -> None:
        """While the objective's size is unknown, a part is as large as balances its two kinds of terms."""
        objective = self.objective_size()
        linear = self._mean_terms(self.linear_terms)
        quadratic = self._mean_terms(self.quadratic_terms)
        for part in range(self.parts.count):
            size = linear[part] - quadratic[part]
            if objective < UNKNOWN:
                by_linear = objective - linear[part]
                by_quadratic = 0.5 * (objective - quadratic[part])
                size = by_quadratic if by_quadratic < by_linear or math.isnan(by_linear) else by_linear
            if self.evidence.is_open(part) and size < UNKNOWN:
                self.evidence.settle(part, size)
