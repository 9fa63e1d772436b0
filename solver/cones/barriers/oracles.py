"""A user's methods as the solver calls them.

They get copies, and what they return is checked for its shape.
"""

import math
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from ...compiling import Vector
from ...inputs import whole_number
from .cone import AugmentedSparse, BarrierCone


class Parts(NamedTuple):
    """Those of an AugmentedSparse. Each is a table of floats, dense or in sparse rows."""

    D: Any
    U: Any
    V: Any

    def times(self, vector: Vector) -> Vector:
        return self.D @ vector + self.U @ (self.U.T @ vector) - self.V @ (self.V.T @ vector)

    def diagonal(self) -> Vector:
        return self.D.diagonal() + (self.U * self.U).sum(axis=1) - (self.V * self.V).sum(axis=1)


class Oracles:
    def __init__(self, cone: BarrierCone) -> None:
        self.cone: Any = cone
        self.name = type(cone).__name__
        self.dim = whole_number(f"{self.name}: dim", getattr(cone, "dim", None), 1)
        degree = getattr(cone, "degree", None)
        if not (isinstance(degree, Real) and 1.0 <= float(degree) < math.inf):
            raise ValueError(f"{self.name}: degree must be a number of at least 1, not {degree!r}")
        self.degree = float(degree)
        self.has_third_derivative = hasattr(cone, "third_derivative")
        self.has_conjugate = hasattr(cone, "conjugate_gradient")
        self.centre = self._vector("interior_point", cone.interior_point())
        self._no_terms = np.empty((self.dim, 0))

    def _vector(self, method: str, result: Any) -> Vector:
        vector = np.asarray(result)
        if vector.shape != (self.dim,) or vector.dtype.kind not in "iuf":
            found = "None" if result is None else f"an array of {vector.dtype} with shape {vector.shape}"
            raise ValueError(
                f"{self.name}.{method} must return a vector of {self.dim} real numbers, not {found}"
            )
        return vector.astype(float)

    def is_interior(self, p: Vector) -> bool:
        return math.isfinite(p @ p) and bool(self.cone.is_interior(p.copy()))

    def shadow(self, p: Vector) -> Vector:
        return -self._vector("gradient", self.cone.gradient(p.copy()))

    def hessian(self, p: Vector) -> Parts:
        given = self.cone.hessian(p.copy())
        if not isinstance(given, AugmentedSparse):
            return Parts(self._table("its matrix", given, True), self._no_terms, self._no_terms)
        U, V = (
            self._no_terms if part is None else self._table(name, part, False)
            for name, part in (("U", given.U), ("V", given.V))
        )
        return Parts(self._table("D", given.D, True), U, V)

    def _table(self, name: str, given: Any, is_square: bool) -> Any:
        table = sp.csr_array(given) if sp.issparse(given) else np.asarray(given)
        if table.shape == (self.dim,) and is_square:
            places = np.arange(self.dim + 1)
            table = sp.csr_array((table, places[:-1], places))
        elif table.shape == (self.dim,):
            table = table[:, None]
        fits = (
            table.ndim == 2 and table.shape[0] == self.dim and (table.shape[1] == self.dim or not is_square)
        )
        if not fits or table.dtype.kind not in "iuf":
            wanted = f"{self.dim} by {self.dim}" if is_square else f"have {self.dim} rows"
            raise ValueError(
                f"{self.name}.hessian: {name} must be real and {wanted}, "
                f"but is of {table.dtype} with shape {table.shape}"
            )
        return table.astype(float, copy=False)

    def third_derivative(self, p: Vector, direction: Vector) -> Vector:
        return self._vector("third_derivative", self.cone.third_derivative(p.copy(), direction.copy()))

    def conjugate_point(self, q: Vector) -> Vector | None:
        """The p whose shadow is q."""
        gradient = self.cone.conjugate_gradient(q.copy()) if math.isfinite(q @ q) else None
        return None if gradient is None else -self._vector("conjugate_gradient", gradient)

    def is_in_dual(self, q: Vector) -> bool:
        return self.conjugate_point(q) is not None
