"""How far a vector lies outside a curved cone or its dual, beside given sizes of the rows."""

import math

from ..compiling import Vector, compiled, inline
from ..compiling.scalars import exp, log, sqrt
from ..linalg.vectors import largest, length
from .barriers.membership import barrier_violation
from .entropy_terms import Dual, Primal, as_primal, least_entropy
from .matrix_membership import is_inside_matrix_cone
from .rows import (
    BARRIER,
    EXPONENTIAL,
    POWER_MEAN,
    RELATIVE_ENTROPY,
    ROTATED,
    SECOND_ORDER,
    SEMIDEFINITE,
    ConeRows,
)

# No test can tell a smaller violation from none.
LEAST_VIOLATION = 1e-13
# A violation is found within this factor.
_PRECISION = 1.1
_ROOT_TWO = math.sqrt(2.0)


@compiled
def violation(
    rows: ConeRows, cone: slice, vector: Vector, partner: Vector, sizes: Vector, is_dual: bool
) -> float:
    """The least share of their sizes by which the rows must move to enter the cone, up to 1.

    The partner is the other vector of the pair, and only a hint.
    """
    kind = rows.kinds[cone.start]
    if kind == BARRIER:
        return barrier_violation(rows, cone.start, vector[cone], partner[cone], largest(sizes[cone]), is_dual)
    alpha = rows.exponents[cone]
    if _is_inside(kind, alpha, vector[cone], sizes[cone], LEAST_VIOLATION, is_dual):
        return 0.0
    too_little = LEAST_VIOLATION
    enough = 1.0
    while enough > _PRECISION * too_little:
        share = sqrt(enough * too_little)
        if _is_inside(kind, alpha, vector[cone], sizes[cone], share, is_dual):
            enough = share
        else:
            too_little = share
    return enough


@compiled
def _is_inside(kind: int, alpha: Vector, v: Vector, sizes: Vector, share: float, is_dual: bool) -> bool:
    """Once each row has moved inwards by that share of its size."""
    if kind == SECOND_ORDER:
        return length(v[1:]) <= v[0] + share * sizes[0]
    if kind == EXPONENTIAL:
        term = as_primal(Dual(-v[0], v[2], v[1])) if is_dual else Primal(-v[0], v[2], v[1])
        moves = Primal(sizes[int(is_dual)], sizes[2], sizes[1 - int(is_dual)])
        return _is_term_inside(term, moves, share)
    if kind == RELATIVE_ENTROPY:
        return _is_inside_entropy_cone(v, sizes, share, is_dual)
    if kind >= SEMIDEFINITE:
        return is_inside_matrix_cone(kind, v, sizes, share, is_dual)
    return _is_inside_mean_cone(kind, alpha, v, sizes, share, is_dual)


@inline
def _is_term_inside(term: Primal, sizes: Primal, share: float) -> bool:
    return least_entropy(term.r, term.q + share * sizes.q, share * sizes.r) <= term.p + share * sizes.p


@compiled
def _is_inside_entropy_cone(v: Vector, sizes: Vector, share: float, is_dual: bool) -> bool:
    d = v.size // 2
    margin = v[0] + share * sizes[0]
    for i in range(1, d + 1):
        if not is_dual:
            margin -= least_entropy(v[d + i], v[i] + share * sizes[i], share * sizes[d + i])
        elif not _is_term_inside(
            as_primal(Dual(v[0], v[i], v[d + i])), Primal(sizes[d + i], sizes[i], sizes[0]), share
        ):
            return False
    return is_dual or margin >= 0.0


@compiled
def _is_inside_mean_cone(
    kind: int, alpha: Vector, v: Vector, sizes: Vector, share: float, is_dual: bool
) -> bool:
    middle = alpha.size - 1
    while alpha[middle - 1] == 0.0:
        middle -= 1
    has_dual_constant = is_dual and kind != ROTATED
    logarithm = 0.0
    negatives = zeros = 0
    for i in range(middle):
        factor = v[i] + share * sizes[i]
        negatives += not factor >= 0.0
        zeros += factor == 0.0
        logarithm += alpha[i] * log(factor / alpha[i] if has_dual_constant else factor)
    mean = 0.0 if zeros else exp(logarithm) * (_ROOT_TWO if kind == ROTATED else 1.0)
    move = share * sizes[middle]
    if kind != POWER_MEAN:
        return negatives == 0 and length(v[middle:]) <= mean + move
    return negatives == 0 and (-mean - move <= v[middle] <= move if is_dual else v[middle] <= mean + move)
