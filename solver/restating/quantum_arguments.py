"""A quantum relative entropy shrinks where an argument is constant, block diagonal or always singular.

A constant then costs nothing, and neither do the zeros between blocks. A singular argument would leave the
cone no interior, so each is restricted to the range of its data. X must lie in the range of Y, and equations
say so where its data does not.
"""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from ..compiling import Table, Vector
from ..cones import Cone, Nonnegative, QuantumEntropy, Semidefinite, Zero
from ..cones.quantum_relative_entropy import (
    Blocks,
    InBlocks,
    OnFace,
    QuantumRelativeEntropy,
    Spectrum,
    WithConstantState,
    one_block,
)
from ..linalg.triangles import entry_of, smat, svec, to_whole, triangle
from ..presolve.faces.congruences import congruence, transformed
from .rewrite import Conjugates, Rewrite

# Beside the largest, a singular value below this is zero, and a constant's eigenvalue above minus that is.
_ZERO = 1e-13
_NEGATIVE = 1e-10
# What stands for a zero eigenvalue in a logarithm. That of X is far below that of Y.
_OF_X, _OF_Y = 1e-300, 1e-30


def smaller_cone(cone: QuantumRelativeEntropy, A: sp.csr_array, b: Vector) -> Rewrite | None:
    """For the cone's rows of the data."""
    order, size = cone.order, triangle(cone.order)
    x, y = slice(1, 1 + size), slice(1 + size, None)
    constant_x, constant_y = _constant(A[x], b[x]), _constant(A[y], b[y])
    of_x = _columns(A[x], b[x] if constant_x is None else constant_x)
    of_y = _columns(A[y], b[y] if constant_y is None else constant_y)
    Q, outside = _range_and_rest(of_y, order)
    onto_y = congruence(sp.csr_array(Q.T))
    R, _ = _range_and_rest(transformed(of_x, onto_y, abs(onto_y)), Q.shape[1])
    onto_x = congruence(sp.csr_array((Q @ R).T))
    x_blocks, y_blocks = _blocks(onto_x, of_x, R.shape[1]), _blocks(onto_y, of_y, len(R))
    if x_blocks.size == y_blocks.size == size and constant_x is None and constant_y is None:
        return None
    top = sp.eye_array(1, format="csr")

    cones: list[Cone]
    if not R.size:
        cones, maps = [Nonnegative(1), Semidefinite(len(R))], _pair([top, onto_x, onto_y])
    elif constant_y is not None:
        cones, maps = [QuantumEntropy(R.shape[1])], _with_constant_y(constant_y, onto_y, R, onto_x)
    elif constant_x is not None:
        state = smat(onto_y @ constant_x)
        state /= np.trace(state)
        whole, kept = sp.csr_array(svec(Q @ state @ Q.T)[None]), onto_y[y_blocks.kept]
        cones = [WithConstantState(state, y_blocks)]
        maps = _pair([top, whole / (whole @ whole.T)[0, 0], kept], [top, whole, kept])
    else:
        cones = [InBlocks(x_blocks, y_blocks)]
        if R.shape[1] < len(R):
            cones = [OnFace(x_blocks, y_blocks, R, congruence(sp.csr_array(R))[:, x_blocks.kept].toarray())]
        maps = _pair([top, onto_x[x_blocks.kept], onto_y[y_blocks.kept]])
    M, L = maps

    def completion(z: Vector, s: Vector, conjugates: Conjugates) -> Vector | None:
        if not R.size:
            return z[0] * np.r_[1.0, -np.log(_OF_X) * svec(np.eye(order)), np.zeros(size)]
        if not z[0] > 0.0:
            return None
        own = slice(cones[0].dim)
        return z[0] * _normal(L[:, own] @ _touching_point(cones[0], z[own], s[own], conjugates), order)

    equations = _leaving(Q, outside, of_x)
    padded = sp.hstack(
        (sp.csr_array((equations.shape[0], 1)), equations, sp.csr_array((equations.shape[0], size)))
    )
    M, L = sp.vstack((M, padded), format="csr"), sp.hstack((L, padded.T), format="csr")
    return Rewrite([*cones, Zero(equations.shape[0])], M, L, completion)


def _constant(A: sp.csr_array, b: Vector) -> Vector | None:
    """The rows of a semidefinite constant, without the negative eigenvalues of its rounding."""
    if A.count_nonzero():
        return None
    values, vectors = np.linalg.eigh(smat(b))
    if values[0] < -_NEGATIVE * values[-1]:
        return None
    return b if values[0] >= -_ZERO * values[-1] else svec((vectors * np.maximum(values, 0.0)) @ vectors.T)


def _columns(A: sp.csr_array, b: Vector) -> sp.csr_array:
    """Those of both that are not empty, with the length 1."""
    columns = sp.hstack((A, sp.csr_array(b[:, None])), format="csc")
    lengths = abs(columns).sum(axis=0)
    return sp.csr_array(columns[:, np.flatnonzero(lengths)] @ sp.diags_array(1.0 / lengths[lengths > 0.0]))


def _range_and_rest(columns: sp.csr_array, order: int) -> tuple[Table, Table]:
    """Orthonormal bases of the joint range of the matrices in the columns, and of its complement."""
    side_by_side = sp.csr_array((to_whole(order) @ columns).reshape((order, order * columns.shape[1])))
    # Axes that no matrix has stay axes, which keeps the rows sparse.
    is_used = abs(side_by_side).sum(axis=1) > 0.0
    used, unused = np.eye(order)[:, is_used], np.eye(order)[:, ~is_used]
    side_by_side = side_by_side[np.flatnonzero(is_used)]
    squares = np.linalg.eigvalsh((side_by_side @ side_by_side.T).toarray())
    if (squares > _ZERO * squares.sum()).all():
        return used, unused
    # The squares have lost half of the digits.
    _, sizes, vectors = np.linalg.svd(side_by_side[:, np.unique(side_by_side.indices)].toarray().T, False)
    vectors = used @ np.where(abs(vectors) > _ZERO, vectors, 0.0).T
    is_kept = sizes > _ZERO * sizes[0]
    return (used, unused) if is_kept.all() else (vectors[:, is_kept], np.c_[vectors[:, ~is_kept], unused])


def _blocks(onto: sp.csr_array, columns: sp.csr_array, order: int) -> Blocks:
    used = np.flatnonzero(np.diff(transformed(columns, onto, abs(onto)).tocsr().indptr))
    pattern = sp.csr_array((np.ones(used.size), entry_of(used)), shape=(order, order))
    return Blocks(connected_components(pattern, directed=False)[1])


def _pair(
    forth: list[sp.csr_array], back: list[sp.csr_array] | None = None
) -> tuple[sp.csr_array, sp.csr_array]:
    """M from its blocks, and L from the transposes of its own."""
    return sp.block_diag(forth, "csr"), sp.block_diag(back or forth, "csr").T.tocsr()


def _with_constant_y(
    y: Vector, onto_y: sp.csr_array, R: Table, onto_x: sp.csr_array
) -> tuple[sp.csr_array, sp.csr_array]:
    """With Y = vG, the rows are (t + tr X ln G, v, X). G has the mean eigenvalue 1."""
    y = y * len(R) / np.trace(smat(y))
    values, vectors = np.linalg.eigh(smat(onto_y @ y))
    logs = np.log(values)
    logarithm = svec((R.T @ vectors * logs) @ vectors.T @ R)
    logarithm[abs(logarithm) < _ZERO * max(abs(logs).max(), 1.0)] = 0.0
    one, cost, prior = (sp.csr_array(np.atleast_2d(each)) for each in (1.0, logarithm, y))
    M = sp.block_array([[one, cost @ onto_x, None], [None, None, prior / (y @ y)], [None, onto_x, None]])
    L = sp.block_array([[one, None, -cost], [None, None, onto_x.T], [None, prior.T, None]])
    return M.tocsr(), L.tocsr()


def _leaving(Q: Table, outside: Table, columns: sp.csr_array) -> sp.csr_array:
    """The rows of X outside the range Q, as far as its data has any."""
    if not outside.size:
        return sp.csr_array((0, columns.shape[0]))
    turned = congruence(sp.csr_array(np.c_[Q, outside].T))
    turned = turned[entry_of(np.arange(turned.shape[0]))[0] >= Q.shape[1]]
    return turned[np.flatnonzero((abs(turned @ columns) > _ZERO).sum(axis=1))]


def _touching_point(cone: Cone, z: Vector, s: Vector, conjugates: Conjugates) -> Vector:
    """Where the plane with the normal z comes nearest to the cone."""
    if not isinstance(cone, QuantumEntropy):
        return conjugates(cone, z, s)
    values, vectors = np.linalg.eigh(smat(z[2:]))
    return np.r_[0.0, 1.0, svec((vectors * np.exp(-values / z[0] - 1.0)) @ vectors.T)]


def _normal(point: Vector, order: int) -> Vector:
    """The gradient of t - D(X, Y), in the limit where a matrix is singular."""
    X, Y = (Spectrum(rows, one_block(order)) for rows in np.split(point[1:], 2))
    for matrix, least in ((X, _OF_X), (Y, _OF_Y)):
        top = matrix.values[-1]
        is_zero = matrix.values <= _ZERO * top
        matrix.values = np.where(is_zero, least * top, matrix.values)
    inner = Y.vectors.T @ X.with_values(X.values) @ Y.vectors * np.outer(~is_zero, ~is_zero)
    return np.r_[
        1.0, svec(Y.with_values(Y.logs) - X.with_values(X.logs + 1.0)), svec(Y.log_derivative(inner))
    ]
