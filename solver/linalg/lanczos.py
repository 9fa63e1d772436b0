"""How fast a step shrinks a positive definite matrix, by Lanczos's method (Toh, 2002)."""

import math

from ..compiling import MATRIX_CONES, Vector, compiled
from ..compiling.scalars import sqrt, square
from . import blas, small
from .blas import PLAIN, TRANSPOSED, UPPER
from .dense import ROOT_HALF, DenseWorkspace, packed_diagonal
from .small import SMALL_ORDER
from .vectors import add_multiple, dot, length, write_multiple

COMPILE_UNIT = MATRIX_CONES

_MOST_STEPS = 60
# The estimate is looked at this often.
_PERIOD = 3
# It stands once it has moved by less than _SETTLED of itself, plus _SETTLED_IF_HARMLESS of its distance
# from the rate that would matter.
_SETTLED = 3e-3
_SETTLED_IF_HARMLESS = 0.05
# An eigenvalue of the small matrix is known once it rises by less than this.
_PRECISION = 1e-7
# A new direction below this share of the product shows that the subspace is invariant.
_INVARIANT = 1e-8
# Its multiples give a start that shares its pattern with no structured matrix.
_GOLDEN_RATIO = 0.6180339887498949


@compiled
def _multiply(factor: Vector, packed: Vector, k: int, vector: Vector, out: Vector) -> None:
    """It spoils the vector."""
    if factor.size:
        _solve(factor, k, vector, True)
    blas.spmv(UPPER, k, ROOT_HALF, packed, vector, 1, 0.0, out, 1)
    for i in range(k):
        out[i] += (1.0 - ROOT_HALF) * packed[packed_diagonal(i)] * vector[i]
    if factor.size:
        _solve(factor, k, out, False)


@compiled
def _solve(factor: Vector, k: int, vector: Vector, is_transposed: bool) -> None:
    if k > SMALL_ORDER:
        blas.trsv(UPPER, PLAIN if is_transposed else TRANSPOSED, PLAIN, k, factor, k, vector, 1)
    elif is_transposed:
        small.solve_with_transposed_factor(factor, k, vector)
    else:
        small.solve_with_factor(factor, k, vector)


@compiled
def _least_eigenvalue(diagonal: Vector, off_diagonal: Vector, sign: float) -> float:
    """Of a tridiagonal matrix times the sign, by Laguerre's method from Gershgorin's lower bound."""
    order = diagonal.size
    value = math.inf
    for i in range(order):
        radius = (off_diagonal[i - 1] if i else 0.0) + (off_diagonal[i] if i + 1 < order else 0.0)
        value = min(value, sign * diagonal[i] - radius)
    for _ in range(_MOST_STEPS):
        # The sums of 1 / (eigenvalue - value) and of its square follow from the derivatives of the pivots.
        inverse = first = second = total = squares = 0.0
        for i in range(order):
            coupling = square(off_diagonal[i - 1]) * inverse if i else 0.0
            pivot = sign * diagonal[i] - value - coupling
            if not pivot > 0.0:
                return value
            inverse = 1.0 / pivot
            second = coupling * (second + 2.0 * first * first) * inverse
            first = (1.0 + coupling * first) * inverse
            total += first
            squares += first * first + second
        rise = order / (total + sqrt(max((order - 1) * (order * squares - total * total), 0.0)))
        value += rise
        if not rise > _PRECISION * max(abs(value), 1.0):
            break
    return value


@compiled
def shrinking_rate(work: DenseWorkspace, factor: Vector, packed: Vector, k: int, of_interest: float) -> float:
    """Minus the least eigenvalue of L^-1 X L^-T, for a Cholesky factor L and a packed X.

    With an empty factor, it is that of X or of -I - X, whichever is less. A rate far below `of_interest` is
    rough. It spoils the first matrix of the workspace.
    """
    basis = work.first
    vector = work.scratch[:k]
    product = work.scratch[k : 2 * k]
    diagonal = work.scratch[2 * k :]
    off_diagonal = diagonal[_MOST_STEPS:]
    for i in range(k):
        multiple = (i + 1) * (i + 7) * _GOLDEN_RATIO
        product[i] = multiple - int(multiple) - 0.4
    rate = -math.inf
    norm = length(product)
    steps = min(k, _MOST_STEPS)
    for step in range(steps):
        write_multiple(vector, 1.0 / norm, product)
        basis[step * k : (step + 1) * k] = vector
        _multiply(factor, packed, k, vector, product)
        whole_norm = length(product)
        for earlier in range(step + 1):
            diagonal[step] = dot(product, basis[earlier * k :])
            add_multiple(product, -diagonal[step], basis[earlier * k :])
        off_diagonal[step] = norm = length(product)
        is_last = step + 1 == steps or not norm > _INVARIANT * whole_norm
        if is_last or (k > SMALL_ORDER and (step + 1) % _PERIOD == 0):
            before = rate
            rate = -_least_eigenvalue(diagonal[: step + 1], off_diagonal, 1.0)
            if not factor.size:
                rate = max(rate, 1.0 - _least_eigenvalue(diagonal[: step + 1], off_diagonal, -1.0))
            if is_last:
                break
            if rate - before < _SETTLED * abs(rate) + _SETTLED_IF_HARMLESS * max(of_interest - rate, 0.0):
                return 2.0 * rate - before
    return rate
