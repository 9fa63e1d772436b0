"""The derivatives of a Solver's last solution."""

from typing import Any

import numpy as np
import scipy.sparse as sp

from ..compiling import Table
from ..problem import Problem
from ..settings import Settings
from ..solution import Solution
from .directions import checked_rows, common_count, stored_entries
from .jacobian import Jacobians, write_product
from .results import Gradient, Tangent


class SolverDerivatives:
    """It factors once for each solution, and keeps the ordering from one to the next."""

    def __init__(self, first: Problem, settings: Settings) -> None:
        self._height, self._width = first.A.shape
        self._patterns = {name: first.pattern(name) for name in "AP"}
        self._jacobians = Jacobians(self._patterns, settings)
        self._solution: Solution | None = None

    def jvp(self, problem: Problem, solution: Solution, given: dict[str, Any]) -> Tangent:
        tables = {
            name: stored_entries(name, value, self._patterns[name])
            if name in "AP"
            else checked_rows(name, value, self._width if name == "c" else self._height)
            for name, value in given.items()
            if value is not None
        }
        widths = self._width, self._height, self._height
        return Tangent(*self._products("jvp", problem, solution, tables, widths))

    def vjp(self, problem: Problem, solution: Solution, given: dict[str, Any]) -> Gradient:
        tables = {
            name: checked_rows(name, value, self._width if name == "x" else self._height)
            for name, value in given.items()
            if value is not None
        }
        A, P = self._patterns.values()
        c, b, of_A, of_P = self._products(
            "vjp", problem, solution, tables, (self._width, self._height, A.nnz, P.nnz)
        )
        return Gradient(c, b, _matrices(of_A, A), _matrices(of_P, P))

    def _products(
        self,
        product: str,
        problem: Problem,
        solution: Solution,
        tables: dict[str, Table],
        widths: tuple[int, ...],
    ) -> list[Table]:
        count = common_count(tables)
        results = [np.empty((1 if count is None else count, width)) for width in widths]
        with self._jacobians.at_work():
            if solution is not self._solution:
                self._solution = None
                self._jacobian = self._jacobians.of_problem(problem, solution.x, solution.s, solution.z)
                self._solution = solution
            for k in range(len(results[0])):
                write_product(self._jacobian, product, tables, k, results)
        return [result[0] for result in results] if count is None else results


def _matrices(entries: Table, pattern: sp.csc_array) -> Any:
    if entries.ndim == 2:
        return [_matrices(row, pattern) for row in entries]
    return sp.csc_array((entries, pattern.indices.copy(), pattern.indptr.copy()), pattern.shape)
