"""The two sides of a problem with a linear objective.

CSDP, SDPA, QICS and Hypatia want inequalities in free variables, and factor a dense matrix whose order is the
number of those variables. So a problem can be given as it is, or as the dual of one in other variables.
A solver that also takes equalities can be given the plain dual.
"""

from typing import Any

import numpy as np
import scipy.sparse as sp

from ...solver import Cone, Dual, Nonnegative, Problem, SecondOrder, Semidefinite, Zero
from ...solver.cones.base import row_mask
from ..arrays import Indices

SIDES = ("auto", "primal", "dual")
OPPOSITE = {"primal_infeasible": "dual_infeasible", "dual_infeasible": "primal_infeasible"}


def dual_cone(cone: Cone) -> Cone:
    """For any cone but Zero."""
    return cone if isinstance(cone, Nonnegative | SecondOrder | Semidefinite) else Dual(cone)


def _by_kind(problem: Problem) -> tuple[Indices, Indices, Indices, list[Cone]]:
    """The equalities, the inequalities, the rows of all other cones, and those cones."""
    is_equality = row_mask(problem.cones, lambda cone: isinstance(cone, Zero))
    is_inequality = row_mask(problem.cones, lambda cone: isinstance(cone, Nonnegative))
    blocks = [cone for cone in problem.cones if cone.dim and not isinstance(cone, Zero | Nonnegative)]
    rows = np.flatnonzero(~(is_equality | is_inequality))
    return np.flatnonzero(is_equality), np.flatnonzero(is_inequality), rows, blocks


class AsGiven:
    """An equality becomes two inequalities, of which `split` has the number."""

    def __init__(self, original: Problem) -> None:
        equalities, inequalities, rows, blocks = _by_kind(original)
        identity = sp.eye_array(original.b.size, format="csr")
        self.split = equalities.size
        self._rows = sp.vstack(
            (identity[equalities], -identity[equalities], identity[inequalities], identity[rows]), "csr"
        )
        cones = [Nonnegative(2 * equalities.size + inequalities.size), *blocks]
        self.problem = Problem(original.c, self._rows @ original.A, self._rows @ original.b, cones)

    def recover(self, status: str, x: Any, s: Any, z: Any) -> tuple[str, Any, Any, Any]:
        slacks = self._rows[2 * self.split :].T @ s[2 * self.split :]
        return status, x, slacks, self._rows.T @ z


class Dualized:
    """The slacks are the dual's multipliers. A variable follows from a row that is all its own.

    One with no such row is the difference of two that are nonnegative, and `split` has their number.
    """

    def __init__(self, original: Problem) -> None:
        _, inequalities, rows, blocks = _by_kind(original)
        A = sp.csr_array(original.A)
        m, n = original.A.shape
        self._slacks = np.r_[inequalities, rows]
        lone = np.r_[rows, inequalities]
        lone = lone[np.diff(A.indptr)[lone] == 1]
        defined, first = np.unique(A.indices[A.indptr[lone]], return_index=True)
        defining = lone[first]
        free = np.setdiff1d(np.arange(n), defined)
        self.split = free.size
        self._others = np.setdiff1d(np.arange(m), defining)
        # With w the new multipliers, s = S w and x = offset + X w.
        variables = sp.eye_array(n, format="csc")[:, free]
        self._S = sp.hstack(
            (sp.csr_array((m, 2 * free.size)), sp.eye_array(m, format="csc")[:, self._slacks]), "csr"
        )
        inverse = sp.csr_array((1.0 / A.data[A.indptr[defining]], (defined, defining)), shape=(n, m))
        self._X = sp.hstack((variables, -variables, -inverse[:, self._slacks]), "csr")
        self._offset = inverse @ original.b
        equations = (A @ self._X + self._S)[self._others]
        cones = [Nonnegative(2 * free.size + inequalities.size), *map(dual_cone, blocks)]
        self.problem = Problem(
            (original.b - A @ self._offset)[self._others], -equations.T, self._X.T @ original.c, cones
        )

    def recover(self, status: str, x: Any, s: Any, z: Any) -> tuple[str, Any, Any, Any]:
        multipliers = np.zeros(self._S.shape[0])
        multipliers[self._others] = x
        multipliers[self._slacks] = s[2 * self.split :]
        variables = self._X @ z + (status not in OPPOSITE) * self._offset
        return OPPOSITE.get(status, status), variables, self._S @ z, multipliers


class PlainDual:
    """min b'z subject to A'z + c = 0, with z in the dual cones."""

    def __init__(self, original: Problem) -> None:
        self._in_cones = ~row_mask(original.cones, lambda cone: isinstance(cone, Zero))
        self._equations = original.c.size
        identity = sp.eye_array(original.b.size, format="csr")[self._in_cones]
        cones = [dual_cone(cone) for cone in original.cones if cone.dim and not isinstance(cone, Zero)]
        self.problem = Problem(
            original.b,
            sp.vstack((original.A.T, -identity)),
            np.r_[-original.c, np.zeros(identity.shape[0])],
            [Zero(self._equations), *cones],
        )

    def recover(self, status: str, x: Any, s: Any, z: Any) -> tuple[str, Any, Any, Any]:
        """Where the solver gives s, the multipliers come from it, since it keeps s inside the cones."""
        multipliers = np.array(x)
        if s is not None:
            multipliers[self._in_cones] = s[self._equations :]
        slacks = np.zeros(self._in_cones.size)
        slacks[self._in_cones] = z[self._equations :]
        return OPPOSITE.get(status, status), -z[: self._equations], slacks, multipliers


def standard_form(problem: Problem, side: str = "auto") -> AsGiven | Dualized:
    """By default the one with fewer free variables, though not none. SDPA's "primal" is the one as given."""
    if side not in SIDES:
        raise ValueError(f"side must be one of {', '.join(SIDES)}, not {side!r}")
    if side != "auto":
        return AsGiven(problem) if side == "primal" else Dualized(problem)
    dual = Dualized(problem)
    return dual if 0 < dual.problem.c.size < problem.c.size else AsGiven(problem)
