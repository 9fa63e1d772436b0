"""The derivatives of a Solver's last solution."""

from typing import Any

import numpy as np
import scipy.sparse as sp

from ..compiling import Table
from ..problem import Problem
from ..settings import Settings
from ..solution import Solution
from .directions import RESULTS, checked_rows, common_count, stored_entries, widths_of
from .jacobian import Jacobians, write_product
from .results import Gradient, Tangent


class SolverDerivatives:
    """It factors once for each solution, and keeps the ordering from one to the next."""

    def __init__(self, first: Problem, settings: Settings) -> None:
        self._patterns = {name: first.pattern(name) for name in "AP"}
        self._widths = widths_of(self._patterns)
        self._jacobians = Jacobians(self._patterns, settings)
        self._solution: Solution | None = None

    def jvp(self, problem: Problem, solution: Solution, given: dict[str, Any]) -> Tangent:
        return Tangent(*self._products("jvp", problem, solution, given))

    def vjp(self, problem: Problem, solution: Solution, given: dict[str, Any]) -> Gradient:
        c, b, A, P = self._products("vjp", problem, solution, given)
        return Gradient(c, b, _matrices(A, self._patterns["A"]), _matrices(P, self._patterns["P"]))

    def _table(self, name: str, value: Any) -> Table:
        if name in self._patterns:
            return stored_entries(name, value, self._patterns[name])
        return checked_rows(name, value, self._widths[name])

    def _products(
        self, product: str, problem: Problem, solution: Solution, given: dict[str, Any]
    ) -> list[Table]:
        tables = {name: self._table(name, value) for name, value in given.items() if value is not None}
        count = common_count(tables)
        results = [np.empty((1 if count is None else count, self._widths[name])) for name in RESULTS[product]]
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
