"""One term p >= r ln(r/q) of an entropy cone, with its dual variables (u, v, w).

The exponential cone is one such term, and the relative entropy cone is d of them that share u. The dual
barrier of a term is -ln gamma - ln u - ln v, where gamma = w - u tau + u and tau = ln(u/v).
"""

import math
from typing import NamedTuple

from ..compiling import compiled, inline
from ..compiling.scalars import TINY, exp, log
from .boundary import BoundarySearch, keep_positive
from .triples import split_signed_block

# Few terms ever shorten a step, so a test that vectorizes passes over blocks of this many.
BLOCK = 32


class Primal(NamedTuple):
    p: float
    q: float
    r: float


class Dual(NamedTuple):
    u: float
    v: float
    w: float


class Factors(NamedTuple):
    """D and L of a term's H, whose rows are eliminated in the order (w, v, u)."""

    of_w: float
    of_v: float
    of_u: float
    v_from_w: float
    u_from_w: float
    u_from_v: float


@inline
def gamma_of(z: Dual, tau: float) -> float:
    return z.w + z.u * (1.0 - tau)


@inline
def shadow_of_dual(z: Dual, tau: float) -> Primal:
    """-g*(z)"""
    r = 1.0 / gamma_of(z, tau)
    return Primal(1.0 / z.u - tau * r, (z.u * r + 1.0) / z.v, r)


@inline
def shadow_of_primal(q: float, r: float, root: float, level: float) -> Dual:
    """-g(s) by Theorem 7, from its root and level = ln((r + root)/q)."""
    u = 1.0 / root
    return Dual(u, (r * u + 1.0) / q, 1.0 / r - (level + 1.0) * u)


@inline
def halley_step(value: float, slope: float, curvature: float) -> float:
    return -value * slope / (slope * slope - 0.5 * value * curvature)


@inline
def product(s: Primal, z: Dual) -> float:
    return s.p * z.u + s.q * z.v + s.r * z.w


@inline
def times(factor: float, s: Primal) -> Primal:
    return Primal(factor * s.p, factor * s.q, factor * s.r)


@inline
def theorem_4_factors(z: Dual, tau: float, mu: float) -> Factors:
    """Of the term's part of mu H*(z)."""
    u, v, _ = z
    gamma = gamma_of(z, tau)
    H_ww = 1.0 / (gamma * gamma)
    H_vw = u / (gamma * gamma * v)
    H_wu = -tau / (gamma * gamma)
    # The other three entries have terms in 1 / gamma^2, which eliminating w cancels. So they are left out:
    #     H_vv = u (gamma + u) / (gamma v)^2 + 1 / v^2       = H_vw^2 / H_ww + rest_vv
    #     H_vu = -1 / (gamma v) - u tau / (gamma^2 v)        = H_vw H_wu / H_ww + rest_vu
    #     H_uu = 1 / u^2 + 1 / (u gamma) + (tau / gamma)^2   = H_wu^2 / H_ww + rest_uu
    rest_vv = (u / gamma + 1.0) / (v * v)
    rest_vu = -1.0 / (gamma * v)
    last_pivot = (gamma + 2.0 * u) / (u * u * (gamma + u))  # rest_uu - rest_vu^2 / rest_vv
    return Factors(mu * H_ww, mu * rest_vv, mu * last_pivot, H_vw / H_ww, H_wu / H_ww, rest_vu / rest_vv)


@inline
def scaling_factors(s: Primal, z: Dual, tau: float) -> Factors:
    """With s = -mu g*(z), these are the factors of Theorem 4. For any s they give H z = s.

    It is Newton's method on the central path in the form r gamma = q v - r u = (p + r tau) u = mu.
    """
    a = (s.p + s.r * tau) * z.u
    b = s.q * z.v - s.r * z.u
    total, stiffness = split_signed_block(a, b, s.r * z.u, s.q * z.v)
    pivot = b * b / total + stiffness
    return Factors(
        s.r / gamma_of(z, tau),
        pivot / (z.v * z.v),
        total * stiffness / (pivot * z.u * z.u),
        z.u / z.v,
        -tau,
        (a * b / total - stiffness) * z.v / (pivot * z.u),
    )


@inline
def second_order_term(z: Dual, tau: float, r: float, dz: Dual, dq: float, dr: float) -> Primal:
    """The term's share of eta. The caller adds dp du / u, which a whole cone has only once."""
    u_change = dz.u / z.u
    v_change = dz.v / z.v
    dtau = u_change - v_change
    dgamma = dz.w - tau * dz.u + z.u * v_change
    eta_r = (dr * dgamma - 0.5 * r * z.u * dtau * dtau) / gamma_of(z, tau)
    eta_p = (dr * tau + r * dtau) * u_change + dtau * (dr - 0.5 * r * (u_change + v_change)) - tau * eta_r
    return Primal(eta_p, dq * v_change + z.u * (eta_r - dr * u_change) / z.v, eta_r)


@inline
def margin_at(s: Primal, ds: Primal, step: float) -> float:
    r = s.r + step * ds.r
    return s.p + step * ds.p - r * log(r / (s.q + step * ds.q))


@inline
def ends_inside(s: Primal, ds: Primal, step: float) -> bool:
    return (s.q + step * ds.q > 0.0) & (s.r + step * ds.r > 0.0) & (margin_at(s, ds, step) > 0.0)


@inline
def as_primal(z: Dual) -> Primal:
    """This is in the primal cone exactly when z is in the dual one."""
    return Primal(z.w + z.u, z.v, z.u)


@compiled
def longest_step(s: Primal, ds: Primal, step: float, search: BoundarySearch) -> float:
    step = keep_positive(s.q, ds.q, keep_positive(s.r, ds.r, step))
    margin = margin_at(s, ds, step)
    if margin > 0.0:
        return step
    search.begin(margin_at(s, ds, 0.0), step, margin)
    while search.is_open():
        search.narrow(margin_at(s, ds, search.guess))
    return search.inner


@inline
def with_larger_q(s: Primal, z: Dual, log_size: float) -> tuple[Primal, Dual]:
    """The pair under (p, q, r) -> (p - log_size r, exp(log_size) q, r), which keeps the barrier."""
    factor = exp(log_size)
    return Primal(s.p - log_size * s.r, factor * s.q, s.r), Dual(z.u, z.v / factor, z.w + log_size * z.u)


@compiled
def entropy(r: float, q: float) -> float:
    """r ln(r/q), on the boundary too."""
    if not r > 0.0:
        return 0.0
    return r * (log(r) - log(q)) if q > 0.0 else math.inf


@compiled
def least_entropy(r: float, q: float, move: float) -> float:
    """The least r ln(r/q) once r has moved by up to so much. It is infinite outside the domain."""
    nearest = min(max(q / math.e, r - move), r + move)
    if not (nearest > 0.0 and q > 0.0):
        return 0.0 if nearest == 0.0 <= q else math.inf
    return nearest * log(nearest / q) if TINY < nearest / q < math.inf else entropy(nearest, q)
