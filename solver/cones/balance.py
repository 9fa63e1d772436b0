"""The sizes of a cone's rows, evened out by the cone's own symmetries.

An entry of a vector under a norm is as large as the norm, since a rotation could make it so. An entry of a
definite matrix is as large as the root of its two diagonal entries. A factor of a mean keeps its own size.
In a barrier cone, a row that is zero at the centre is taken to be like an entry under a norm.
"""

from ..compiling import Vector, compiled
from ..compiling.scalars import TINY, exp, log, sqrt
from ..linalg.dense import order_of, packed_diagonal, packed_size
from ..linalg.vectors import largest
from .rows import (
    AS_VARIABLE,
    BARRIER,
    EXPONENTIAL,
    HEADS,
    QUANTUM_ENTROPY,
    RELATIVE_ENTROPY,
    SECOND_ORDER,
    SEMIDEFINITE,
    ConeRows,
    Spans,
)


@compiled
def balance(rows: ConeRows, cones: Spans, sizes: Vector, is_dual: bool) -> None:
    """Raise the sizes, which are those of s or of z, in these cones."""
    for cone in range(cones.count):
        kind = rows.kinds[cones.starts[cone]] % AS_VARIABLE
        own = sizes[cones.of(cone)]
        if kind == BARRIER:
            _balance_barrier(rows.exponents[cones.of(cone)], own)
        elif kind == SECOND_ORDER:
            own.fill(largest(own))
        elif kind == EXPONENTIAL:
            own[int(is_dual)] = max(own[0], own[1])
        elif kind == RELATIVE_ENTROPY:
            _balance_entropy(own[:1], own[1 + own.size // 2 :], is_dual)
        elif kind < SEMIDEFINITE:
            _balance_mean(rows.exponents[cones.of(cone)], own)
        elif kind == QUANTUM_ENTROPY:
            own[HEADS:].fill(largest(own[HEADS:]))
            _balance_entropy(own[:1], own[HEADS:], is_dual)
        elif kind == SEMIDEFINITE:
            _balance_matrix(own)
        else:
            own[int(is_dual)] = max(own[0], own[1])
            _balance_matrix(own[HEADS:])


@compiled
def _balance_barrier(labels: Vector, sizes: Vector) -> None:
    top = largest(sizes)
    for i in range(sizes.size):
        sizes[i] = top if labels[i] < 0.0 else sizes[i]


@compiled
def _balance_entropy(bound: Vector, masses: Vector, is_dual: bool) -> None:
    """Another unit of the prior adds a multiple of the masses to the bound, and the reverse in the dual."""
    if is_dual:
        for i in range(masses.size):
            masses[i] = max(masses[i], bound[0])
    else:
        bound[0] = max(bound[0], largest(masses))


@compiled
def _balance_mean(alpha: Vector, sizes: Vector) -> None:
    middle = alpha.size - 1
    while alpha[middle - 1] == 0.0:
        middle -= 1
    logarithm = 0.0
    for i in range(middle):
        logarithm += alpha[i] * log(sizes[i] + TINY)
    sizes[middle:].fill(max(exp(logarithm), largest(sizes[middle:])))


@compiled
def _balance_matrix(packed: Vector) -> None:
    for i in range(order_of(packed.size)):
        row = packed[packed_size(i) :]
        for j in range(i):
            row[j] = max(row[j], sqrt(row[i]) * sqrt(packed[packed_diagonal(j)]))
