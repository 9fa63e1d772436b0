"""Products with the Jacobian of one problem's solution, and with its transpose.

With Px + A'z + c = 0 and Ax + s = b, a change of the data gives the linearization the right-hand side

    u = -(dc + dP x + dA'z)        v = db - dA x

Its matrix is symmetric, so the same solve serves the transpose.
"""

import contextlib
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from ..compiling import Indices, Table, Vector
from ..form import Form
from ..kkt.embedding import Point
from ..loading import Loader, run_of
from ..presolve.step import point_of
from ..problem import Problem
from ..restating import Restated, may_be_restated
from ..settings import Settings
from ..strategy import STRATEGIES, rules_of
from ..warning import warn
from .differentiator import Differentiator

# The user is told of a larger error.
_DOUBTFUL = 1e-4


class Pattern(NamedTuple):
    """The places of a matrix's stored entries, in the order of its columns."""

    rows: Indices
    columns: Indices

    @classmethod
    def of(cls, matrix: sp.csc_array) -> "Pattern":
        return cls(matrix.indices.astype(int), np.arange(matrix.shape[1]).repeat(np.diff(matrix.indptr)))

    def times(self, entries: Vector, x: Vector, height: int) -> Vector:
        return np.bincount(self.rows, entries * x[self.columns], height).astype(float, copy=False)

    def transposed_times(self, entries: Vector, z: Vector, width: int) -> Vector:
        return np.bincount(self.columns, entries * z[self.rows], width).astype(float, copy=False)


class Jacobian:
    """Matrices are given by their stored entries. None stands for zeros."""

    def __init__(
        self,
        differentiator: Differentiator,
        form: Form,
        restated: Restated | None,
        solution: tuple[Vector, Vector, Vector],
        patterns: tuple[Pattern, Pattern],
    ) -> None:
        """The form is that of the restated problem, if there is one."""
        self._form, self._restated = form, restated
        self._A, self._P = patterns
        x, s, z = solution
        start = point_of(x, *(restated.forward(s, z) if restated else (s, z)), 1.0)
        self._linearization = differentiator.at(form, start)
        self._x, self._z = self._as_given(self._linearization.solution)

    def _as_given(self, point: Point) -> tuple[Vector, Vector]:
        return point.x, self._restated.multipliers_back(point.z) if self._restated else point.z

    def _solve(self, u: Vector, v: Vector) -> tuple[Vector, Vector]:
        v = self._restated.rows_forward(v) if self._restated else v.copy()
        change = self._linearization.solve(point_of(u, v, np.zeros(v.size), 1.0))
        if not (error := self._linearization.error) <= _DOUBTFUL:
            warn(
                f"skewcone's derivative has a relative error of about {error:.0e}, "
                "since the solution is nearly degenerate",
                RuntimeWarning,
            )
        return self._as_given(change)

    def _subtract_product(self, x: Vector, out: Vector) -> None:
        if self._restated:
            out -= self._restated.given.A @ x
        else:
            self._form.A.add_product(-1.0, x, out)

    def _subtract_transposed_product(self, z: Vector, out: Vector) -> None:
        if self._restated:
            out -= self._restated.given.A.T @ z
        else:
            self._form.A.add_transposed_product(-1.0, z, out)

    def jvp(
        self,
        c: Vector | None = None,
        b: Vector | None = None,
        A: Vector | None = None,
        P: Vector | None = None,
    ) -> tuple[Vector, ...]:
        x, z = self._x, self._z
        u = np.zeros(x.size) if c is None else -c
        v = np.zeros(z.size) if b is None else b.copy()
        if A is not None:
            u -= self._A.transposed_times(A, z, x.size)
            v -= self._A.times(A, x, z.size)
        if P is not None:
            u -= 0.5 * (self._P.times(P, x, x.size) + self._P.transposed_times(P, x, x.size))
        dx, dz = self._solve(u, v)
        self._subtract_product(dx, v)
        return dx, v, dz

    def vjp(
        self, x: Vector | None = None, s: Vector | None = None, z: Vector | None = None
    ) -> tuple[Vector, ...]:
        u = np.zeros(self._x.size) if x is None else x.copy()
        if s is not None:
            self._subtract_transposed_product(s, u)
        of_u, b = self._solve(u, np.zeros(self._z.size) if z is None else z)
        c = -of_u
        if s is not None:
            b += s
        rows, columns = self._A
        A = self._z[rows] * c[columns] - b[rows] * self._x[columns]
        rows, columns = self._P
        return c, b, A, 0.5 * (c[rows] * self._x[columns] + self._x[rows] * c[columns])


class Jacobians:
    """Those of problems with one pattern, one after the other. They are made and used within `at_work`."""

    def __init__(self, patterns: dict[str, sp.csc_array], settings: Settings) -> None:
        self._patterns = Pattern.of(patterns["A"]), Pattern.of(patterns["P"])
        # The few steps are no part of the solve, so its limits and its method do not hold for them.
        self._run = run_of(Settings(tolerance=settings.tolerance, threads=settings.threads))
        self._differentiator = Differentiator(rules_of(STRATEGIES["auto"], "auto"), self._run)
        self._loader = Loader()

    @contextlib.contextmanager
    def at_work(self) -> Iterator[None]:
        try:
            with np.errstate(all="ignore"):
                yield
        finally:
            self._run.threads.release()

    def form_of(self, problem: Problem) -> Form:
        return self._loader.form_of(problem, self._run.threads, self._run.clock)

    def of_problem(self, problem: Problem, x: Vector, s: Vector, z: Vector) -> Jacobian:
        restated = Restated(problem, shrinks=False) if may_be_restated(problem.cones) else None
        form = self.form_of(restated.problem if restated else problem)
        return Jacobian(self._differentiator, form, restated, (x, s, z), self._patterns)

    def of_form(self, form: Form, x: Vector, s: Vector, z: Vector) -> Jacobian:
        return Jacobian(self._differentiator, form, None, (x, s, z), self._patterns)


def write_product(
    jacobian: Jacobian, product: str, tables: dict[str, Table], k: int, out: list[Table]
) -> None:
    """Row k of `jvp` or `vjp`. A table that is only a vector serves every row."""
    rows = {name: table[k] if table.ndim == 2 else table for name, table in tables.items()}
    for result, part in zip(out, getattr(jacobian, product)(**rows), strict=True):
        result[k] = part
