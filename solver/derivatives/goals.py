"""How small each cone's mu should be for a derivative.

On a curved boundary, the error of H is of the order of mu beside the terms of the cone's s'z, and its
rounding of the order of the inverse. So mu falls until the two are alike. Elsewhere it only has to show which
of s and z vanishes.
"""

from ..compiling import DERIVATIVES, Compiled, Vector, inline, new_vector
from ..compiling.scalars import square
from ..cones.rows import (
    BARRIER,
    EXPONENTIAL,
    INEQUALITY,
    POWER,
    RELATIVE_ENTROPY,
    SEMIDEFINITE,
    ConeRows,
    Spans,
)
from ..kkt.embedding import Point, product_and_terms
from ..linalg.vectors import length, short_dot
from .complementarity import VANISHING

COMPILE_UNIT = DERIVATIVES

# On a curved boundary s'z is a difference. Its terms may be this many times as large: where H is a product of
# triangular factors, where it has terms of rank one or a dense basis, and where a user gives its entries.
_IN_FACTORS = 2e10
_IN_TERMS = 5e8
_IN_ENTRIES = 1e8
# With this ratio, the error of H is small enough.
_ENOUGH = 1e8
# Elsewhere a cone is decided if the affine step leaves less than this share of its s'z, and little of s or of
# z. At a kink it leaves a quarter, and half of each.
_DECIDED = 1e-3
# Below this mu, a decided cone would make the factors too poor.
_LEAST_MU = 1e-10
# A kink is never decided. An inequality ends before the rounding of the data would decide it. A curved cone
# may hold a power of a small number, and goes on.
_LEAST_LINEAR_MU = 1e-16
_LEAST_CURVED_MU = 1e-26
# Within this factor of its least mu, a cone stays.
NEAR_GOAL = 3.0


class Goals(Compiled):
    rows: ConeRows
    # Each inequality is a cone. The degrees have the weights of the barriers.
    cones: Spans
    degrees: Vector
    # As of `measure`: each cone's mu, the share of it that it must keep, and how far its s'z cancels.
    mus: Vector
    least_sigmas: Vector
    cancellations: Vector
    # As of `judge`: whether some cone needs a smaller mu, and could have one.
    has_open_cone: bool

    def __init__(self, rows: ConeRows, centre: Point) -> None:
        self.rows = rows
        self.cones = cones = rows.cones_with_interior()
        self.degrees = new_vector(cones.count)
        for cone in range(cones.count):
            self.degrees[cone] = short_dot(centre.s[cones.of(cone)], centre.z[cones.of(cone)])
        self.mus = new_vector(cones.count)
        self.least_sigmas = new_vector(cones.count)
        self.cancellations = new_vector(cones.count)

    def measure(self, point: Point) -> bool:
        """Return whether all cones cancel enough, so that `judge` needs no direction."""
        cancel_enough = True
        for cone in range(self.cones.count):
            s = point.s[self.cones.of(cone)]
            z = point.z[self.cones.of(cone)]
            kind = self.rows.kinds[self.cones.starts[cone]]
            product, terms = product_and_terms(s, z)
            # A matrix is turned to other axes, where all its entries meet.
            self.cancellations[cone] = (length(s) * length(z) if kind >= SEMIDEFINITE else terms) / product
            self.mus[cone] = product / self.degrees[cone]
            cancel_enough &= self.cancellations[cone] >= _ENOUGH
        return cancel_enough

    def judge(self, point: Point, affine: Point) -> None:
        self.has_open_cone = False
        for cone in range(self.cones.count):
            cancellation = self.cancellations[cone]
            is_open = cancellation < _ENOUGH and not self._is_decided(cone, point, affine)
            kind = self.rows.kinds[self.cones.starts[cone]]
            if_open = _LEAST_LINEAR_MU if kind == INEQUALITY else _LEAST_CURVED_MU
            least_mu = (if_open if is_open else _LEAST_MU) * square(point.tau)
            most = _most_cancellation(kind)
            self.least_sigmas[cone] = min(max(cancellation / most, least_mu / self.mus[cone]), 1.0)
            self.has_open_cone |= is_open and NEAR_GOAL * self.least_sigmas[cone] < 1.0

    def _is_decided(self, cone: int, point: Point, affine: Point) -> bool:
        growth = affine.tau / point.tau
        s = point.s[self.cones.of(cone)]
        z = point.z[self.cones.of(cone)]
        ds = affine.s[self.cones.of(cone)]
        dz = affine.z[self.cones.of(cone)]
        left = 0.0
        for i in range(s.size):
            left += (ds[i] - growth * s[i]) * (dz[i] - growth * z[i])
        fall = min(short_dot(s, ds) / short_dot(s, s), short_dot(z, dz) / short_dot(z, z)) - growth
        return 1.0 + fall < VANISHING and abs(left) <= _DECIDED * short_dot(s, z)


@inline
def _most_cancellation(kind: int) -> float:
    has_factors = (kind == EXPONENTIAL) | (kind == POWER) | (kind == RELATIVE_ENTROPY)
    return _IN_FACTORS if has_factors else _IN_ENTRIES if kind == BARRIER else _IN_TERMS
