"""Exponential cones whose epigraph variables are only summed become a relative entropy cone.

The triple (x, y, z) says -x >= y ln(y/z), and any positive multiple of it says the same. An epigraph variable
stands in one x, and in one other place: a row, or the objective. For all that share that place and a sign,
only their weighted sum counts. So one of them stands for the sum, and their triples are added in x.
"""

from typing import NamedTuple

import numpy as np

from ...compiling.jit import INDEX, Indices, PackedTable, Vector, kernel
from ...cones import Cone, RelativeEntropy
from ...cones.base import EXPONENTIAL
from ...cones.scalar import log
from ...data.rows import Rows, is_quadratic
from ..form import Form, Triple
from .base import Fusion, Sums, triples

# Fewer terms are quicker among the other exponential cones, and fewer in all do not repay the fusion.
_FEWEST_TERMS, _FEWEST_IN_ALL = 8, 64


class Terms(NamedTuple):
    """For each triple: its first row, its epigraph variable, and that one's entries there and in the sum."""

    heads: Indices
    variables: Indices
    own: Vector
    weights: Vector


@kernel
def _find_sums(A: Rows, c: Vector, P: Rows, work: PackedTable, terms: Terms, sums: Indices) -> None:
    """A sum is numbered by its place and its sign. A triple with no epigraph variable is in the sum 0."""
    bounds, columns, values = A
    heads, variables, own, weights = terms
    # Of a variable with two entries, the totals less one entry's row and position leave the other's.
    counts, row_totals, entry_totals = work[0], work[1], work[2]
    for i in range(bounds.size - 1):
        for entry in range(bounds[i], bounds[i + 1]):
            counts[columns[entry]] += 1
            row_totals[columns[entry]] ^= i
            entry_totals[columns[entry]] ^= entry
    for k in range(heads.size):
        sums[k] = 0
        for entry in range(bounds[heads[k]], bounds[heads[k] + 1]):
            j = columns[entry]
            if counts[j] + (c[j] != 0.0) != 2 or is_quadratic(P, j):
                continue
            place = 0 if c[j] else 1 + (row_totals[j] ^ heads[k])
            weight = c[j] if c[j] else values[entry_totals[j] ^ entry]
            if 1e-100 < abs(weight / values[entry]) < 1e100:
                variables[k], own[k], weights[k], counts[j] = j, values[entry], weight, 0
                sums[k] = 1 + 2 * place + (weight / values[entry] > 0.0)
                break


@kernel
def _lay_out(terms: Terms, sizes: Indices, leaders: Indices, sums: Sums) -> None:
    """The variable with the largest weight leads its sum, so that no other has a larger dual residual."""
    heads, _, own, weights = terms
    rows, targets, factors = sums
    first = start = 0
    for cone in range(sizes.size):
        size, leader = sizes[cone], first
        for k in range(first, first + size):
            leader = k if abs(weights[k]) > abs(weights[leader]) else leader
        for k in range(first, first + size):
            factor = (weights[k] / weights[leader]) * (own[leader] / own[k])
            rows[3 * k], targets[3 * k], factors[3 * k] = heads[k], start, -factor
            rows[3 * k + 1], targets[3 * k + 1], factors[3 * k + 1] = (
                heads[k] + 2,
                start + 1 + k - first,
                factor,
            )
            rows[3 * k + 2], factors[3 * k + 2] = heads[k] + 1, factor
            targets[3 * k + 2] = start + 1 + size + k - first
        leaders[cone], first, start = leader, first + size, start + 1 + 2 * size


@kernel
def _split_sums(
    A: Rows, b: Vector, terms: Terms, sizes: Indices, leaders: Indices, tau: float, x: Vector, s: Vector,
    epigraphs: Vector,
) -> None:  # fmt: skip
    """Every term gets the same margin in its cone, and the same residual. `s` holds their mean in x."""
    bounds, columns, values = A
    heads, variables, own, weights = terms
    first = 0
    for cone in range(sizes.size):
        last, leader = first + sizes[cone], leaders[cone]
        margin, total, error = 0.0, 0.0, -weights[leader] * x[variables[leader]]
        for k in range(first, last):
            row, mean, factor = heads[k], s[heads[k]], weights[k] / own[k]
            s[row] = s[row + 1] * log(s[row + 2] / s[row + 1]) if s[row + 1] > 0.0 else 0.0
            margin, total = margin + factor * (s[row] - mean), total + factor
        for k in range(first, last):
            row = heads[k]
            s[row] -= margin / total
            rest = tau * b[row] - s[row]
            for entry in range(bounds[row], bounds[row + 1]):
                rest -= 0.0 if columns[entry] == variables[k] else values[entry] * x[columns[entry]]
            epigraphs[k] = rest / own[k]
            error += weights[k] * epigraphs[k]
        for k in range(first, last):
            epigraphs[k] -= error / total / own[k]
        first = last


class EntropyFusion(Fusion):
    @classmethod
    def where_it_applies(cls, form: Form) -> "EntropyFusion | None":
        if form.counts[EXPONENTIAL] < 3 * _FEWEST_IN_ALL:
            return None
        heads = triples(form, form.kinds == EXPONENTIAL)
        terms, sums = Terms(heads, np.empty_like(heads), *np.empty((2, heads.size))), np.empty_like(heads)
        _find_sums(form.A, form.c, form.P, np.zeros((3, form.c.size), INDEX), terms, sums)
        sizes = np.bincount(sums)
        sizes[0] = 0
        chosen = (sizes[sums] >= _FEWEST_TERMS).nonzero()[0]
        if chosen.size < _FEWEST_IN_ALL:
            return None
        chosen = chosen[sums[chosen].argsort(kind="stable")]
        return cls(form, Terms(*(own[chosen] for own in terms)), sizes[sizes >= _FEWEST_TERMS])

    def __init__(self, form: Form, terms: Terms, sizes: Indices) -> None:
        """The terms of each sum are adjacent, and `sizes` counts them."""
        self._terms, self._sizes, self._leaders = terms, sizes, np.empty_like(sizes)
        count = 3 * terms.heads.size
        sums = Sums(np.empty(count, np.int64), np.empty(count, np.int64), np.empty(count))
        _lay_out(terms, sizes, self._leaders, sums)
        shapes: dict[int, Cone] = {size: RelativeEntropy(size) for size in set(sizes.tolist())}
        fused = [shapes[size] for size in sizes.tolist()]
        super().__init__(form, fused, sums, terms.heads, np.delete(terms.variables, self._leaders))

    def forward(self, x: Vector, s: Vector, z: Vector) -> Triple:
        (_, variables, _, weights), x = self._terms, x.copy()
        totals = np.add.reduceat(weights * x[variables], self._sizes.cumsum() - self._sizes)
        x[variables[self._leaders]] = totals / weights[self._leaders]
        return super().forward(x, s, z)

    def back(self, x: Vector, s: Vector, z: Vector, tau: float) -> Triple:
        x, s, z = super().back(x, s, z, tau)
        form, epigraphs = self._before, np.empty(self._terms.heads.size)
        _split_sums(form.A, form.b, self._terms, self._sizes, self._leaders, tau, x, s, epigraphs)
        x[self._terms.variables] = epigraphs
        return x, s, z
