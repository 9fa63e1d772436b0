"""How large the solution is in each connected part of the matrix. A size is a logarithm here.

The evidence is taken in this order: the entries of b that force a size on the part; the cones that tie it to
parts of known size, as t >= x^2 ties t to x; that the terms of an objective are alike in size; and last its
bounds, which may be loose. Each follows a change of units, so the scaled problem does not.
"""

import math
from typing import NamedTuple

import numpy as np

from ..compiling.jit import Codes, Mask, Packed, Table, Vector, helper, inline, int64, kernel, uint32
from ..cones.base import INEQUALITY, Laws
from ..cones.scalar import log

# Mere noise counts as this share of the largest entry.
_NOISE = math.log(1e-8)
# A bound this far from the other evidence says nothing about the size of the solution.
_LOOSE, _LOOSE_IF_MEANT = math.log(1e4), math.log(1e6)
# From here on, a limit on one variable or on a sum is more likely to stand for none than to be reached.
_NO_BOUND, _NO_BUDGET = 1e5, 1e15
_UNKNOWN = math.inf


class Evidence(NamedTuple):
    """For each part: its size once it is `found`, and what its bounds say, which is NaN where it has none.

    Those keep it above `low` and below `high`, and `bounded` is the size that they suggest. It
    `is_meant` if one of them looks like a true limit.
    """

    found: Vector
    low: Vector
    high: Vector
    bounded: Vector
    is_meant: Mask
    work: Table

    @classmethod
    def empty(cls, parts: int) -> "Evidence":
        table = np.empty((8, parts))
        return cls(table[0], table[1], table[2], table[3], np.zeros(parts, np.bool_), table[4:])


class Terms(NamedTuple):
    """For each variable: its part, and the sizes of its terms in the objective if that part has size 0."""

    parts: Packed
    linear: Vector
    quadratic: Vector


@inline
def root_of(roots: Packed, node: int) -> int:
    while roots[node] != node:
        roots[node] = roots[roots[node]]
        node = roots[node]
    return node


@kernel
def find_parts(bounds: Packed, columns: Packed, groups: Packed, roots: Packed, parts: Packed) -> int:
    """Number the connected parts, for the columns and then the rows. Return how many there are."""
    n, count = parts.size - groups.size, 0
    for node in range(roots.size):
        roots[node] = node if node < n else n + groups[node - n]
    for i in range(groups.size):
        own = root_of(roots, uint32(n + i))
        for entry in range(bounds[i], bounds[i + 1]):
            if roots[columns[entry]] != own:
                other = root_of(roots, columns[entry])
                roots[max(own, other)] = own = min(own, other)
    for node in range(roots.size):
        if roots[node] == node:
            parts[node], count = count, count + 1
    for node in range(roots.size):
        parts[node] = parts[root_of(roots, uint32(node))]
    return count


@kernel
def sizes_from_b(
    bounds: Packed, b: Vector, kinds: Codes, is_ceiling: Mask, parts: Packed, sizes: Vector, noise: float,
    evidence: Evidence,
) -> None:  # fmt: skip
    """`sizes` holds those of the rows, and is overwritten. `is_ceiling` marks the bounds that x = 0 meets."""
    found, low, high, bounded, is_meant, work = evidence
    top, sums, counts = work[0], work[1], work[2]
    for part in range(found.size):
        top[part], low[part], high[part], sums[part], counts[part] = -math.inf, math.nan, math.nan, 0.0, 0.0
    for stage in range(3):
        for i in range(b.size):
            if abs(b[i]) <= (noise if kinds[i] <= INEQUALITY else 0.0):
                continue
            part, is_floor = parts[i], kinds[i] == INEQUALITY and bounds[i + 1] - bounds[i] <= 1
            if stage == 0:
                sizes[i] = log(abs(b[i])) - sizes[i]
                if is_ceiling[i]:
                    high[part] = high[part] if high[part] < sizes[i] else sizes[i]
                elif is_floor:
                    low[part] = low[part] if low[part] > sizes[i] else sizes[i]
                else:
                    top[part] = max(top[part], sizes[i])
            elif is_ceiling[i] or is_floor:
                excess = sizes[i] - bounded[part] if is_ceiling[i] else bounded[part] - sizes[i]
                if stage == 2 and excess <= _LOOSE:
                    sums[part] += sizes[i]
                    counts[part] += 1.0
                    if b[i] < (_NO_BUDGET if bounds[i + 1] - bounds[i] > 1 else _NO_BOUND):
                        is_meant[part] = True
            elif stage == 1:
                sums[part] += max(sizes[i], top[part] + _NOISE)
                counts[part] += 1.0
        for part in range(found.size):
            bounded[part] = sums[part] / counts[part] if counts[part] else _between(low[part], high[part])
            found[part] = bounded[part] if top[part] > -math.inf else _UNKNOWN


@inline
def _between(low: float, high: float) -> float:
    """Of 1e-9 <= x <= 5 and 2 <= x <= 1e9, only the units can tell which bound is meant to be idle."""
    if math.isnan(high) or (high - low > _LOOSE and abs(low) < abs(high)):
        return low
    return high


@inline
def _settle(evidence: Evidence, part: int, size: float) -> None:
    """A size that follows from other parts gives way to the part's bounds, unless those are loose."""
    if (
        abs(size - evidence.bounded[part]) <= (_LOOSE_IF_MEANT if evidence.is_meant[part] else _LOOSE)
        or size > evidence.high[part]
        or size < evidence.low[part]
    ):
        size = evidence.bounded[part]
    evidence.found[part] = size


@helper
def _follow_laws(
    laws: Laws, count: int, parts: Packed, rows: Vector, guess: bool, evidence: Evidence
) -> None:
    """Settle each part that is the only unknown of one of the first laws, or with `guess` one of several."""
    (bounds, members, weights), found = laws, evidence.found
    for sweep in range(64):
        changed = False
        for step in range(count):
            law = count - 1 - step if sweep % 2 else step
            unknown, several, total, own, known = -1, False, 0.0, 0.0, math.nan
            for k in range(bounds[law], bounds[law + 1]):
                part = int64(parts[members[k]])
                total += weights[k] * rows[members[k]]
                if found[part] < _UNKNOWN:
                    total, known = total + weights[k] * found[part], found[part] + rows[members[k]]
                else:
                    several |= unknown >= 0 and part != unknown
                    unknown, own = part, own + weights[k]
            if unknown >= 0 and not several and abs(own) > 1e-9:
                _settle(evidence, unknown, -total / own)
                changed = True
            elif several and guess and known == known:
                for k in range(bounds[law], bounds[law + 1]):
                    if found[parts[members[k]]] == _UNKNOWN:
                        _settle(evidence, int64(parts[members[k]]), known - rows[members[k]])
                        changed = True
        if not changed:
            break


@helper
def _objective_size(terms: Terms, found: Vector) -> float:
    """The geometric mean of the terms of known size."""
    parts, linear, quadratic = terms
    top, total, count = -math.inf, 0.0, 0
    for stage in range(2):
        for j in range(linear.size):
            size = found[parts[j]]
            term = max(linear[j] + size, quadratic[j] + 2.0 * size)
            if size < _UNKNOWN and term > -math.inf:
                top = max(top, term)
                total, count = total + stage * max(term, top + _NOISE), count + stage
    return total / count if count else _UNKNOWN


@helper
def _follow_objective(terms: Terms, evidence: Evidence) -> None:
    (parts, linear, quadratic), found, work = terms, evidence.found, evidence.work
    objective, linears, quadratics = _objective_size(terms, found), work[0], work[2]
    for row in range(4):
        for part in range(found.size):
            work[row, part] = 0.0
    for j in range(linear.size):
        for row, term in ((0, linear[j]), (2, quadratic[j])):
            if term > -math.inf:
                work[row, parts[j]] += term
                work[row + 1, parts[j]] += 1.0
    for part in range(found.size):
        first, second = linears[part] / work[1, part], quadratics[part] / work[3, part]
        if objective == _UNKNOWN:  # where its own two kinds of terms balance
            size = first - second if work[1, part] and work[3, part] else _UNKNOWN
        else:
            by_first = objective - first if work[1, part] else _UNKNOWN
            size = min(by_first, 0.5 * (objective - second) if work[3, part] else _UNKNOWN)
        if found[part] == _UNKNOWN and size < _UNKNOWN:
            _settle(evidence, part, size)


@helper
def _trust_bounds(evidence: Evidence, least_too: bool) -> None:
    """Size the open parts by the bounds that are meant, and perhaps by those near the least of the others."""
    found, bounded, least = evidence.found, evidence.bounded, math.log(_NO_BUDGET) - _LOOSE
    for part in range(found.size):
        if found[part] == _UNKNOWN and bounded[part] < least:
            least = bounded[part]
    for part in range(found.size):
        if found[part] == _UNKNOWN and (
            evidence.is_meant[part] or (least_too and bounded[part] <= least + _LOOSE)
        ):
            found[part] = bounded[part]


@helper
def _is_open(found: Vector) -> bool:
    is_open = False
    for size in found:
        is_open |= size == _UNKNOWN
    return is_open


@kernel
def complete_sizes(
    terms: Terms, laws: Laws, exact: int, row_parts: Packed, evidence: Evidence, rows: Vector, columns: Vector
) -> float:
    """Add each part's size to those of its rows and columns, and return that of the objective's terms.

    `terms` comes with the costs and the diagonal of P. The first `exact` laws are equations among the rows'
    sizes, and the others mere hints.
    """
    (parts, linear, quadratic), found = terms, evidence.found
    for j in range(columns.size):
        linear[j] = log(linear[j]) + columns[j] if linear[j] > 0.0 else -math.inf
        quadratic[j] = log(quadratic[j]) + 2.0 * columns[j] if quadratic[j] > 0.0 else -math.inf
    # Hints and guesses wait for the bounds that are meant. Others are a last resort, to size the objective.
    for turn in range(3):
        for stage in range(4 if turn else 2):
            count = exact if stage < 2 else laws.bounds.size - 1
            _follow_laws(laws, count, row_parts, rows, stage == 3, evidence)
            _follow_objective(terms, evidence)
        if not _is_open(found):
            break
        _trust_bounds(evidence, turn == 1 and _objective_size(terms, found) == _UNKNOWN)
    for part in range(found.size):
        found[part] = found[part] if found[part] < _UNKNOWN else 0.0
    for j in range(columns.size):
        columns[j] += found[parts[j]]
    for i in range(rows.size):
        rows[i] += found[row_parts[i]]
    objective = _objective_size(terms, found)
    return objective if objective < _UNKNOWN else 0.0
