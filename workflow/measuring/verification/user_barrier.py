"""A user's cone as the verifier calls it, by its public methods alone."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import splu

from ....solver import AugmentedSparse
from .arrays import Vector


class UserBarrier:
    """The methods get copies, since they may write to their argument."""

    def __init__(self, cone: Any) -> None:
        self._cone = cone
        self.degree = float(cone.degree)
        self.centre = np.array(cone.interior_point(), float)

    def is_interior(self, x: Vector) -> bool:
        return bool(np.isfinite(x @ x) and self._cone.is_interior(x.copy()))

    def gradient(self, x: Vector) -> Vector:
        return np.array(self._cone.gradient(x.copy()), float)

    def start(self, q: Vector, guess: Vector) -> Vector:
        """A conjugate gradient saves the search, but the decrement is still the proof."""
        given = self._cone.conjugate_gradient(q.copy()) if hasattr(self._cone, "conjugate_gradient") else None
        return guess if given is None else -np.array(given, float)

    def inverse_hessian(self, x: Vector) -> Callable[[Vector], Vector]:
        """Each term of U and V has a row of its own, as in the paper's (24)."""
        hessian = self._cone.hessian(x.copy())
        parts = hessian if isinstance(hessian, AugmentedSparse) else AugmentedSparse(hessian)
        D = sp.diags_array(np.asarray(parts.D, float)) if np.ndim(parts.D) == 1 else parts.D
        U, V = (_columns(terms, x.size) for terms in (parts.U, parts.V))
        signs = np.r_[-np.ones(U.shape[1]), np.ones(V.shape[1])]
        solve = _sparse_solver(D, U, V, signs) if sp.issparse(D) else _dense_solver(D, U, V, signs)
        return lambda vector: solve(np.r_[vector, np.zeros(signs.size)])[: x.size]


def _columns(terms: Any, rows: int) -> Any:
    if terms is None:
        return np.empty((rows, 0))
    return (terms if sp.issparse(terms) else np.asarray(terms, float)).reshape((rows, -1))


def _dense_solver(D: Any, U: Any, V: Any, signs: Vector) -> Callable[[Vector], Vector]:
    terms = np.hstack([each.toarray() if sp.issparse(each) else each for each in (U, V)])
    matrix = np.block([[np.asarray(D, float), terms], [terms.T, np.diag(signs)]])
    # The rows of a Hessian differ by many decades, which would mislead the pivoting.
    diagonal = abs(matrix.diagonal())
    scales = np.where(diagonal > 0.0, diagonal, abs(matrix).max(axis=1) ** 2) ** -0.5
    solve = partial(np.linalg.solve, scales[:, None] * matrix * scales)
    return lambda vector: scales * solve(scales * vector)


def _sparse_solver(D: Any, U: Any, V: Any, signs: Vector) -> Callable[[Vector], Vector]:
    """The matrix is quasi-definite, so its diagonal serves as pivots. A dense row as one would fill it."""
    terms = sp.hstack((sp.coo_array(U), sp.coo_array(V)))
    matrix = sp.block_array([[D, terms], [terms.T, sp.diags_array(signs)]], format="csc", dtype=float)
    try:
        return splu(matrix, "COLAMD", diag_pivot_thresh=0.0, options={"SymmetricMode": True}).solve
    except RuntimeError as error:
        raise np.linalg.LinAlgError(str(error)) from None
