"""QICS, with its native relative entropy cone. Its options are keywords of qics.Solver."""

from typing import Any

import numpy as np
import scipy.sparse as sp

from ..solver import Exponential, Nonnegative, Problem, RelativeEntropy, SecondOrder, Zero
from .base import Answer, Runner, rows_by_kind, unsorted

_STATUSES = {"optimal": "optimal", "pinfeas": "primal_infeasible", "dinfeas": "dual_infeasible"}
_STOPS = {"max_iter": "iteration_limit", "max_time": "time_limit"}


class Qics(Runner):
    cones = (Zero, Nonnegative, SecondOrder, RelativeEntropy, Exponential)
    package = "qics"

    def load(self, problem: Problem, tolerance: float, time_limit: float) -> None:
        import qics

        order, (zero, nonnegative, second_order, entropy, exponential) = rows_by_kind(problem, self.cones)
        p, bounds = sum(cone.dim for cone in zero), sum(cone.dim for cone in nonnegative)
        count = sum(cone.count for cone in exponential)
        self._shapes = [(qics.cones.NonNegOrthant, bounds)] if bounds else []
        self._shapes += [
            (qics.cones.SecondOrder, cone.dim - 1) if cone.dim > 1 else (qics.cones.NonNegOrthant, 1)
            for cone in second_order
        ]
        self._shapes += [(qics.cones.ClassRelEntr, d) for d in [cone.d for cone in entropy] + [1] * count]
        # QICS takes (u, w, v), and an exponential cone (x, y, z) is the entropy cone (-x, y, z) to it.
        start = p + bounds + sum(cone.dim for cone in second_order)
        for cone in entropy:
            order[start + 1 : start + cone.dim] = np.roll(order[start + 1 : start + cone.dim], cone.d)
            start += cone.dim
        self._signs = np.ones(order.size)
        self._signs[start::3] = -1.0
        A = sp.csr_matrix(sp.diags_array(self._signs) @ problem.A.tocsr()[order])
        b = (self._signs * problem.b[order])[:, None]
        self._qics, self._order = qics, order
        self._data = {
            "c": problem.c[:, None],
            "G": A[p:],
            "h": b[p:],
            **({"A": A[:p], "b": b[:p]} if p else {}),
        }
        self._keywords = {
            "tol_gap": tolerance,
            "tol_feas": tolerance,
            "max_time": time_limit,
            "verbose": 0,
            **self.options,
        }

    def solve(self) -> Any:
        model = self._qics.Model(**self._data, cones=[kind(size) for kind, size in self._shapes])
        return self._qics.Solver(model, **self._keywords).solve()

    def answer(self, result: Any) -> Answer:
        y, claim = result["y_opt"].ravel(), result["sol_status"]
        # QICS 1.1 undoes its own scaling of s the wrong way round, so s is left to follow from x.
        z = unsorted(self._order, self._signs * np.r_[y, result["z_opt"].vec.ravel()])
        otherwise = (
            "inaccurate" if claim.startswith("near") else _STOPS.get(result["exit_status"], "numerical_error")
        )
        x, status = result["x_opt"].ravel(), _STATUSES.get(claim, otherwise)
        word, nearly = f"{claim}, {result['exit_status']}", _STATUSES.get(claim.removeprefix("near_"))
        return Answer(status, x, None, z, result["num_iter"], result["solve_time"], word, nearly)
