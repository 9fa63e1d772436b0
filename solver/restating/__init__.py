"""Cones that the solver takes in the form of others: the duals of the built-in ones, and some entropies.

The new rows are a linear map of the old ones, and x stays. The answer is checked in the new rows.
"""

from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from ..compiling import Vector
from ..cones import Cone
from ..cones.barriers.barrier import Barrier
from ..cones.barriers.cone import BarrierCone, Dual
from ..cones.barriers.membership import nearest_conjugate
from ..cones.quantum_relative_entropy import QuantumRelativeEntropy
from ..presolve.faces.congruences import transformed
from ..problem import Problem
from ..solution import Solution, Status
from .duals import dual_of
from .quantum_arguments import smaller_cone
from .rewrite import Rewrite


def may_be_restated(cones: list[Cone]) -> bool:
    return any(isinstance(cone, Dual | QuantumRelativeEntropy) for cone in cones)


class Restated:
    """`problem` has only cones that the iteration takes."""

    def __init__(self, given: Problem, shrinks: bool = True) -> None:
        """A cone that `shrinks` only holds the given data, and no longer a change of it."""
        self.given = given
        A = given.A.tocsr()
        cones: list[Cone] = []
        forth, back = [], []
        self._completions = []
        start = new_start = 0
        for cone in given.cones:
            rows = slice(start, start + cone.dim)
            rewrite = _rewrite_of(cone, A, given.b, rows, shrinks)
            cones += rewrite.cones if rewrite else [cone]
            forth.append(rewrite.M if rewrite else sp.eye_array(cone.dim))
            back.append(rewrite.L if rewrite else forth[-1])
            new_rows = slice(new_start, new_start + forth[-1].shape[0])
            if rewrite and rewrite.completion:
                self._completions.append((rewrite, rows, new_rows))
            start, new_start = rows.stop, new_rows.stop
        self._M = M = sp.block_diag(forth, "csr")
        self._L = sp.block_diag(back, "csr")
        is_finite = np.isfinite(given.b)
        b = transformed(sp.csr_array(np.where(is_finite, given.b, 0.0)[:, None]), M, abs(M)).toarray()[:, 0]
        b[M @ ~is_finite != 0.0] = np.inf
        self.problem = Problem(given.c, transformed(A, M, abs(M)), b, cones, given.P)

    def forward(self, s: Vector, z: Vector) -> tuple[Vector, Vector]:
        return self.rows_forward(s), self._L.T @ z

    def rows_forward(self, rows: Vector) -> Vector:
        return self._M @ rows

    def multipliers_back(self, z: Vector) -> Vector:
        return self._M.T @ z

    def back(self, solution: Solution, barriers: list[Barrier]) -> Solution:
        """The barriers are those that the solve has used."""

        def conjugates(cone: Cone, z: Vector, s: Vector) -> Vector:
            barrier = next(each for each in barriers if each.cone == cone and not each.is_dual)
            return nearest_conjugate(barrier, z, s if np.isfinite(s).all() else barrier.centre)

        L = self._L
        s = L @ solution.s
        # The rows that no cone holds follow from x.
        is_free = np.diff(L.indptr) == 0
        b = 0.0 if solution.status is Status.dual_infeasible else self.given.b[is_free]
        s[is_free] = b - (self.given.A @ solution.x)[is_free]
        z = self.multipliers_back(solution.z)
        for rewrite, rows, new_rows in self._completions:
            assert rewrite.completion
            if (
                whole := rewrite.completion(solution.z[new_rows], solution.s[new_rows], conjugates)
            ) is not None:
                z[rows] += whole - rewrite.M.T @ (rewrite.L.T @ whole)
        if solution.status is Status.dual_infeasible:
            z.fill(np.nan)
        return replace(solution, s=s, z=z)


def _rewrite_of(cone: Cone, A: sp.csr_array, b: Vector, rows: slice, shrinks: bool) -> Rewrite | None:
    if isinstance(cone, Dual) and not isinstance(cone.cone, BarrierCone):
        return dual_of(cone.cone)
    return smaller_cone(cone, A[rows], b[rows]) if shrinks and type(cone) is QuantumRelativeEntropy else None
