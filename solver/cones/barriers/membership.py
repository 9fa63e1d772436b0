"""How far a vector lies outside a barrier cone, or outside its dual.

Only one of the two has a test. A q is inside the other if it has a conjugate point.
"""

from ...compiling import Vector, interpreted
from ..rows import ConeRows
from .barrier import Barrier
from .conjugate import NEAR, find_conjugate
from .hessians import Hessians
from .labels import barrier_at
from .searches import rest_of
from .stack import Stack

# The violations that are told apart. Up to the first, there is none.
_SHARES = (1e-13, 1e-9, 1e-8, 1e-6, 1e-3)


def own_hessians(barrier: Barrier) -> Hessians:
    barrier.hessians = barrier.hessians or Hessians(Stack([barrier]))
    return barrier.hessians


@interpreted
def barrier_violation(
    rows: ConeRows, start: int, vector: Vector, partner: Vector, size: float, is_dual: bool
) -> float:
    """The least share of the size by which it must move towards the centre, up to 1."""
    if not vector.any():
        return 0.0
    barrier = barrier_at(rows, start)
    has_test = is_dual == barrier.is_dual
    inwards = barrier.centre if has_test else barrier.centre_shadow
    inwards = inwards * (size / abs(inwards).max())
    for share in _SHARES:
        moved = vector + share * inwards
        if barrier.is_interior(moved) if has_test else conjugate_of(barrier, moved, partner) is not None:
            return share if share > _SHARES[0] else 0.0
    return 1.0


def nearest_conjugate(barrier: Barrier, q: Vector, p: Vector) -> Vector:
    """For a q on the boundary, that of a point just inside. Failing that, its complementary p is as good."""
    inwards = barrier.centre_shadow * (abs(q).max() / abs(barrier.centre_shadow).max())
    points = (conjugate_of(barrier, q + share * inwards, p) for share in _SHARES)
    return next((point for point in points if point is not None), p)


def conjugate_of(barrier: Barrier, q: Vector, p: Vector) -> Vector | None:
    """A multiple of a point near that of q, or None if q is not inside the dual cone.

    The p is only a hint.
    """
    if barrier.has_conjugate:
        return barrier.conjugate_point(q)
    if not barrier.axis @ q > 0.0:
        return None
    hessians = own_hessians(barrier)
    # The last factors often serve, and it does not matter to the proof where they come from.
    if hessians.point.size and (product := hessians.point @ q) > 0.0:
        residual = hessians.shadow - barrier.degree / product * q
        if abs(residual @ hessians.solve(residual)) < NEAR:
            return hessians.point
    site = rest_of(barrier, p)
    for start in (site.point, barrier.centre) if site else (barrier.centre,):
        if find_conjugate(hessians, q, start, lambda _: False) is not None:
            return hessians.point
    return None
