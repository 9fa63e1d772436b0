"""SCS, a first-order method. Its options are keywords of scs.SCS."""

from typing import Any

import scipy.sparse as sp

from ..solver import Exponential, Nonnegative, Power, Problem, SecondOrder, Semidefinite, Zero
from .base import Answer, Runner, lower_by_columns, rows_by_kind, unsorted, upper_triangle

_STATUSES = {
    1: "optimal",
    -2: "primal_infeasible",
    -1: "dual_infeasible",
    2: "inaccurate",
    -6: "inaccurate",
    -7: "inaccurate",
}
_NEARLY = {-7: "primal_infeasible", -6: "dual_infeasible"}
# Its default for a ray. With a looser tolerance than the optimum's, it takes a large optimum for a ray.
_LOOSEST_RAY_TOLERANCE = 1e-7


class Scs(Runner):
    cones = (Zero, Nonnegative, SecondOrder, Semidefinite, Exponential, Power)
    quadratic = True
    package = "scs"
    extra = "peers"

    def load(self, problem: Problem, tolerance: float, time_limit: float) -> None:
        import scs

        order, (zero, nonnegative, second_order, blocks, exponential, power) = rows_by_kind(
            problem, Scs.cones
        )
        order = lower_by_columns(problem.cones)[order]
        self._solver = scs.SCS
        self._order = order
        self._data = {"A": sp.csc_matrix(problem.A.tocsr()[order]), "b": problem.b[order], "c": problem.c}
        if problem.P is not None:
            self._data["P"] = upper_triangle(problem)
        self._cones = {
            "z": sum(cone.dim for cone in zero),
            "l": sum(cone.dim for cone in nonnegative),
            "q": [cone.dim for cone in second_order],
            "s": [cone.order for cone in blocks],
            "ep": sum(cone.count for cone in exponential),
            "p": [alpha for cone in power for alpha in cone.alpha.tolist()],
        }
        common = {"eps_abs": tolerance, "eps_rel": tolerance, "time_limit_secs": time_limit, "verbose": False}
        common["eps_infeas"] = min(tolerance, _LOOSEST_RAY_TOLERANCE)
        self._keywords = {**common, **self.options}

    def solve(self) -> Any:
        return self._solver(self._data, self._cones, **self._keywords).solve()

    def answer(self, result: Any) -> Answer:
        info = result["info"]
        s = unsorted(self._order, result["s"])
        z = unsorted(self._order, result["y"])
        status = (
            "time_limit"
            if "time_limit" in info["status"]
            else _STATUSES.get(info["status_val"], "numerical_error")
        )
        seconds = 1e-3 * (info["setup_time"] + info["solve_time"])
        return Answer(
            status, result["x"], s, z, info["iter"], seconds, info["status"], _NEARLY.get(info["status_val"])
        )
