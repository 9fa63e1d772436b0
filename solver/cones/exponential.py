"""The exponential cone: one entropy term with (p, q, r) = (-x, z, y)."""

from collections.abc import Sequence

import numpy as np

from ..checks import whole_number
from ..jit import Indices, Vector, inline, kernel
from ..strategy import Strategy
from . import entropy_terms as terms
from .base import Batch, Cone, Symmetry
from .scalar import log
from .triples import Triple, triple_pattern, triple_starts

# The root of z = -g*(z), as (x, y, z).
_CENTRE = (-1.051383943750229, 0.556409618604338, 1.258967886464460)


@inline
def _read(vector: Vector, row: int) -> Triple:
    return -vector[row], vector[row + 2], vector[row + 1]


@inline
def _write(vector: Vector, row: int, term: Triple) -> None:
    vector[row], vector[row + 2], vector[row + 1] = -term[0], term[1], term[2]


@kernel
def _initialize(starts: Indices, tilts: Vector, s: Vector, z: Vector) -> None:
    centre = -_CENTRE[0], _CENTRE[2], _CENTRE[1]
    for row in starts:
        primal, dual = terms.tilted(centre, centre, tilts[row + 2])
        _write(s, row, primal)
        _write(z, row, dual)


@kernel
def _locate(
    starts: Indices,
    s: Vector,
    z: Vector,
    taus: Vector,
    shadow_s: Vector,
    shadow_z: Vector,
    floor: float,
    own: float,
) -> float:
    largest = 0.0
    for k in range(starts.size):
        (p, q, r), dual = _read(s, starts[k]), _read(z, starts[k])
        margin, taus[k] = p - r * log(r / q), log(dual[0] / dual[1])
        if not (
            min(q, r, dual[0], dual[1]) > 0.0 and margin > 0.0 and terms.dual_margin(dual, taus[k]) > 0.0
        ):
            return 0.0
        # Theorem 7 with d = 1, from a start that is right for a tiny margin and for a huge one.
        root = margin * (margin + 8.0 * r) / (margin + 16.0 * r)
        for _ in range(20):
            share = r / (r + root)
            value = root - r * log(share) - margin
            change = terms.halley_step(value, 1.0 + share, -share * share / r)
            root += change
            if abs(change) <= 1e-3 * root + 1e-15 * r:
                break
        of_dual = terms.shadow_of_dual(dual, taus[k])
        of_primal = terms.shadow_of_primal(q, r, root, log((r + root) / q))
        _write(shadow_s, starts[k], of_dual)
        _write(shadow_z, starts[k], of_primal)
        largest = max(
            largest,
            terms.shadow_product(of_dual, of_primal)
            * max(floor, own * (p * dual[0] + q * dual[1] + r * dual[2]) / 3.0),
        )
    return 3.0 / largest


@kernel
def _scale(
    starts: Indices,
    s: Vector,
    z: Vector,
    dual_mu: float,
    taus: Vector,
    diagonal: Vector,
    multipliers: Vector,
) -> None:
    for k in range(starts.size):
        row = starts[k]
        f = terms.term_factors(_read(s, row), _read(z, row), taus[k], dual_mu)
        diagonal[row + 1], diagonal[row + 2], diagonal[row] = f[0], f[1], f[2]
        multipliers[3 * k], multipliers[3 * k + 1], multipliers[3 * k + 2] = f[3], -f[4], -f[5]


@kernel
def _correct(
    starts: Indices, s: Vector, z: Vector, ds: Vector, dz: Vector, taus: Vector, eta: Vector
) -> None:
    for k in range(starts.size):
        row = starts[k]
        dual, (dp, dq, dr) = _read(z, row), _read(ds, row)
        p, q, r = terms.second_order_term(dual, taus[k], s[row + 1], _read(dz, row), dq, dr)
        _write(eta, row, (p + dp * dz[row] / z[row], q, r))


@kernel
def _max_step(starts: Indices, s: Vector, z: Vector, ds: Vector, dz: Vector, step: float) -> float:
    for row in starts:
        step = terms.primal_step(_read(s, row), _read(ds, row), step)
        step = terms.dual_step(_read(z, row), _read(dz, row), step)
    return step


class ExponentialBatch(Batch):
    def __init__(
        self, cones: Sequence["Exponential"], starts: Indices, ends: Indices, strategy: Strategy
    ) -> None:
        self.starts = triple_starts(starts, ends)
        self.ends, self.degree = self.starts + 3, 3 * self.starts.size
        self.pattern = triple_pattern(self.starts + 1, self.starts + 2, self.starts)
        self._taus = np.empty(self.starts.size)

    def symmetry(self) -> Symmetry:
        return Symmetry(
            self.starts + 1, self.starts, terms.hints(self.starts + 2, self.starts + 1), exact=False
        )

    def signed_rows(self) -> Indices:
        return np.concatenate((self.starts + 1, self.starts + 2))

    def initialize(self, s: Vector, z: Vector, tilts: Vector) -> None:
        _initialize(self.starts, tilts, s, z)

    def locate(self, s: Vector, z: Vector, floor: float, share: float) -> float:
        return _locate(self.starts, s, z, self._taus, self.out.shadow_s, self.out.shadow_z, floor, share)

    def scale(self, s: Vector, z: Vector, dual_mu: float) -> None:
        out = self.out
        _scale(self.starts, s, z, dual_mu, self._taus, out.diagonal, out.multipliers)

    def correct(self, s: Vector, z: Vector, ds: Vector, dz: Vector, eta: Vector) -> None:
        _correct(self.starts, s, z, ds, dz, self._taus, eta)

    def max_step(self, s: Vector, z: Vector, ds: Vector, dz: Vector, step: float) -> float:
        return _max_step(self.starts, s, z, ds, dz, step)


class Exponential(Cone):
    """`count` triples (x, y, z) with y exp(x/y) <= z.

    The dual barrier is -ln(y - x - x ln(-z/x)) - ln(-x) - ln z: equation (20) with d = 1.
    """

    batch = ExponentialBatch

    def __init__(self, count: int = 1) -> None:
        self.count = whole_number("Exponential: count", count, 0)
        self.dim = 3 * self.count
