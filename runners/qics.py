"""QICS, with its native entropy cones.

Its options are `log_det`, `side`, `key_cone`, and keywords of qics.Solver.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from ..problems.forms.duality import OPPOSITE, SIDES, AsGiven, Dualized, dual_cone, standard_form
from ..problems.forms.pinching import PinchedEntropy
from ..solver import (
    Cone,
    Exponential,
    LogDet,
    Nonnegative,
    Problem,
    QuantumEntropy,
    QuantumRelativeEntropy,
    RelativeEntropy,
    SecondOrder,
    Semidefinite,
    Zero,
)
from ..solver.linalg.triangles import to_whole
from .base import Answer, Runner, rows_by_kind

_STATUSES = {"optimal": "optimal", "pinfeas": "primal_infeasible", "dinfeas": "dual_infeasible"}
_STOPS = {"max_iter": "iteration_limit", "max_time": "time_limit"}
_LOG_DET_FORMS = ("perspective", "semidefinite")


class Translation(NamedTuple):
    natives: list[tuple[Any, ...]]  # each is a class of qics.cones by name, and its arguments
    rows: sp.sparray  # from the cone's rows to theirs, which hold every entry of a matrix


def _second_order(cone: SecondOrder) -> Translation:
    native = ("SecondOrder", cone.dim - 1) if cone.dim > 1 else ("NonNegOrthant", 1)
    return Translation([native], sp.eye_array(cone.dim))


def _relative_entropy(cone: RelativeEntropy) -> Translation:
    """QICS takes (u, w, v)."""
    order = np.r_[0, np.roll(np.arange(1, cone.dim), cone.d)]
    return Translation([("ClassRelEntr", cone.d)], sp.eye_array(cone.dim, format="csr")[order])


def _exponential(cone: Exponential) -> Translation:
    """(x, y, z) is the entropy cone (-x, y, z) to it."""
    return Translation(
        [("ClassRelEntr", 1)] * cone.count, sp.diags_array(np.tile((-1.0, 1.0, 1.0), cone.count))
    )


def _log_det(cone: LogDet) -> Translation:
    """The operator perspective of -ln at (vI, W) has the trace -v ln det(W / v)."""
    identity = sp.eye_array(cone.order).reshape((-1, 1))
    rows = sp.block_diag((-sp.eye_array(1), identity, to_whole(cone.order)))
    return Translation([("OpPerspecTr", cone.order, "log")], rows)


def _quantum_relative_entropy(cone: QuantumRelativeEntropy) -> Translation:
    whole = to_whole(cone.order)
    return Translation([("QuantRelEntr", cone.order)], sp.block_diag((sp.eye_array(1), whole, whole)))


def _pinched_entropy(cone: PinchedEntropy) -> Translation:
    """The Kraus map is in the rows. That leaves the cone the identity, for which it is fastest."""
    order = cone.labels.size
    projections = [np.diag(1.0 * (cone.labels == label)) for label in np.unique(cone.labels)]
    return Translation(
        [("QuantKeyDist", order, projections)], sp.block_diag((sp.eye_array(1), to_whole(order)))
    )


_CONES: dict[type[Cone], Callable[[Any], Translation]] = {
    Zero: lambda cone: Translation([], sp.eye_array(cone.dim)),
    Nonnegative: lambda cone: Translation([("NonNegOrthant", cone.dim)], sp.eye_array(cone.dim)),
    SecondOrder: _second_order,
    Semidefinite: lambda cone: Translation([("PosSemidefinite", cone.order)], to_whole(cone.order)),
    RelativeEntropy: _relative_entropy,
    Exponential: _exponential,
    LogDet: _log_det,
    QuantumEntropy: lambda cone: Translation(
        [("QuantEntr", cone.order)], sp.block_diag((sp.eye_array(2), to_whole(cone.order)))
    ),
    QuantumRelativeEntropy: _quantum_relative_entropy,
    PinchedEntropy: _pinched_entropy,
}
_ENTROPIES = {QuantumEntropy, QuantumRelativeEntropy, PinchedEntropy}


def _standard_form(problem: Problem, side: str) -> AsGiven | Dualized | None:
    """QICS is much faster with its variables in matrix cones, unless that takes splitting something."""
    kinds = {type(cone) for cone in problem.cones if cone.dim} - {Zero, Nonnegative}
    if side == "primal" or not kinds or not kinds <= {Semidefinite, *_ENTROPIES}:
        return None
    form = standard_form(problem, side)
    # Its variables lie in the duals of the form's cones, and it lacks the duals of the entropies.
    return None if form.split or _ENTROPIES & set(map(type, form.problem.cones)) else form


class Qics(Runner):
    cones = tuple(_CONES)
    package = "qics"
    extra = "peers"

    def __init__(
        self, log_det: str = "perspective", side: str = "auto", key_cone: bool = False, **options: Any
    ) -> None:
        """With `log_det="semidefinite"`, it gets that cone in the form that the other solvers get.

        In matrix cones, `side="primal"` keeps the variables free, and "dual" makes them the cones' own rows.
        With `key_cone`, the relative entropy from a matrix to its pinching is a QuantKeyDist.
        """
        if log_det not in _LOG_DET_FORMS:
            raise ValueError(f"log_det must be {' or '.join(_LOG_DET_FORMS)}, not {log_det!r}")
        if side not in SIDES:
            raise ValueError(f"side must be one of {', '.join(SIDES)}, not {side!r}")
        super().__init__(**options)
        self._side = side
        is_left_out = {LogDet: log_det == "semidefinite", PinchedEntropy: not key_cone}
        self.cones = tuple(kind for kind in _CONES if not is_left_out.get(kind))

    def load(self, problem: Problem, tolerance: float, time_limit: float) -> None:
        import qics

        self._standard = _standard_form(problem, self._side)
        if self._standard:
            problem = self._standard.problem
            problem = replace(problem, cones=list(map(dual_cone, problem.cones)))
        order, (zero, nonnegative, *others) = rows_by_kind(problem, list(_CONES))
        p = sum(cone.dim for cone in zero)
        bounds = sum(cone.dim for cone in nonnegative)
        cones = [Zero(p), Nonnegative(bounds), *(cone for cones in others for cone in cones)]
        translations = [_CONES[type(cone)](cone) for cone in cones if cone.dim]
        self._natives = [
            partial(getattr(qics.cones, name), *arguments)
            for each in translations
            for name, *arguments in each.natives
        ]
        self._qics = qics
        self._rows = sp.block_diag([sp.coo_array((0, 0)), *(each.rows for each in translations)], "csc")[
            :, np.argsort(order)
        ]
        A, b = sp.csr_matrix(self._rows @ problem.A), (self._rows @ problem.b)[:, None]
        self._data = {
            "c": problem.c[:, None],
            "G": A[p:],
            "h": b[p:],
            **({"A": A[:p], "b": b[:p]} if p else {}),
        }
        if self._standard:  # the dual of the problem, whose variables are in the cones themselves
            self._data = {"c": b, "A": sp.csr_matrix(A.T), "b": -problem.c[:, None]}
        self._keywords = {
            "tol_gap": tolerance,
            "tol_feas": tolerance,
            "max_time": time_limit,
            "verbose": 0,
            **self.options,
        }

    def solve(self) -> Any:
        model = self._qics.Model(**self._data, cones=[native() for native in self._natives])
        return self._qics.Solver(model, **self._keywords).solve()

    def answer(self, result: Any) -> Answer:
        x = result["x_opt"].ravel()
        y = result["y_opt"].ravel()
        z = result["z_opt"].vec.ravel()
        claim = result["sol_status"]
        otherwise = (
            "inaccurate" if claim.startswith("near") else _STOPS.get(result["exit_status"], "numerical_error")
        )
        status = _STATUSES.get(claim, otherwise)
        nearly = _STATUSES.get(claim.removeprefix("near_"))
        # QICS 1.1 undoes its own scaling of s the wrong way round, so s is left to follow from x.
        vectors: Any = x, None, None if self._standard else self._rows.T @ np.r_[y, z]
        if self._standard:
            status, *vectors = self._standard.recover(
                OPPOSITE.get(status, status), -y, self._rows.T @ z, self._rows.T @ x
            )
            nearly = nearly if nearly == "optimal" else None
        x, s, z = vectors
        return Answer(
            status,
            x,
            s,
            z,
            result["num_iter"],
            result["solve_time"],
            f"{claim}, {result['exit_status']}",
            nearly,
        )
