"""MOSEK, through its Optimizer API. Its options are `side`, and parameters such as MSK_IPAR_PRESOLVE_USE."""

from typing import Any

import numpy as np

from ..problems.arrays import Indices
from ..problems.forms.duality import SIDES, PlainDual
from ..problems.forms.kinds import without_dual
from ..problems.forms.own_variables import OwnVariables
from ..problems.forms.reformulation import THREE_D_CONES
from ..solver import (
    Cone,
    Dual,
    Exponential,
    GeneralizedPower,
    Nonnegative,
    Power,
    Problem,
    SecondOrder,
    Semidefinite,
    Zero,
)
from ..solver.cones.base import row_mask
from .base import Answer, Runner, is_polyhedral, lower_by_columns, thread_count, upper_triangle
from .mosek_columns import Columns
from .sides import from_the_dual


def parameters(tolerance: float, time_limit: float) -> dict[str, Any]:
    """For the conic, linear and quadratic optimizers. No other solver is asked for a basis."""
    return {
        **{
            f"MSK_DPAR_INTPNT_{optimizer}TOL_{name}": tolerance
            for optimizer in ("CO_", "", "QO_")
            for name in ("PFEAS", "DFEAS", "REL_GAP")
        },
        "MSK_IPAR_INTPNT_BASIS": "MSK_BI_NEVER",
        "MSK_IPAR_NUM_THREADS": 1,
        "MSK_DPAR_OPTIMIZER_MAX_TIME": float(time_limit),
    }


class Mosek(Runner):
    """Linear rows become ordinary constraints, and a matrix of variables a semidefinite variable.

    All other cones become affine conic constraints.
    """

    cones = THREE_D_CONES | {GeneralizedPower, Semidefinite}
    quadratic = True
    package = "mosek"
    extra = "mosek"

    def __init__(self, side: str = "auto", **options: Any) -> None:
        """`side` says whether a problem with a semidefinite cone is given as it is, or as its dual."""
        if side not in SIDES:
            raise ValueError(f"side must be one of {', '.join(SIDES)}, not {side!r}")
        super().__init__(**options)
        self._side = side
        self.threads = thread_count(options.get("MSK_IPAR_NUM_THREADS", 1))

    def takes_quadratic(self, problem: Problem) -> bool:
        """MOSEK does not mix a quadratic objective with conic constraints."""
        return self.quadratic and is_polyhedral(problem)

    def unavailable(self) -> str | None:
        if reason := super().unavailable():
            return reason
        import mosek

        try:
            with mosek.Env() as env:
                for feature in (mosek.feature.pts, mosek.feature.pton):  # the base system, and cones
                    env.checkoutlicense(feature)
        except mosek.Error:
            return "no licence"
        return None

    def load(self, problem: Problem, tolerance: float, time_limit: float) -> None:
        import mosek

        self._mosek = mosek
        self._dual = _smaller_dual(problem, self._side)
        self._own = OwnVariables(self._dual.problem if self._dual else problem, [Semidefinite])
        self._problem = problem = self._own.problem
        self._columns = columns = Columns(problem.c.size, self._own.held)
        equality = row_mask(problem.cones, lambda cone: isinstance(cone, Zero))
        linear = equality | row_mask(problem.cones, _is_bound)
        self._linear = np.flatnonzero(linear)
        self._conic = _in_mosek_s_order(problem.cones)[~linear]
        rows = problem.A.tocsr()
        # In these integer types MOSEK takes the arrays without a copy.
        self._A, self._bar_A = columns.split(rows[self._linear], np.int32)
        self._F, self._bar_F = columns.split(-rows[self._conic], np.int64)
        self._c = problem.c[columns.scalars]
        self._bar_c = columns.split(problem.c[None], np.int32)[1][1:]
        P = upper_triangle(problem).tocoo()  # MOSEK takes the lower triangle
        self._P = P.col.astype(np.int32), P.row.astype(np.int32), P.data
        keys = mosek.boundkey.up, mosek.boundkey.fx, mosek.boundkey.fr
        self._keys = [keys[kind] for kind in (equality + 2 * np.isinf(problem.b))[linear].tolist()]
        self._parameters = {**parameters(tolerance, time_limit), **self.options}

    def build(self) -> Any:
        """The task, which needs no licence."""
        problem = self._problem
        task = self._mosek.Task()
        for name, value in self._parameters.items():
            task.putparam(name, str(value))
        n = self._c.size
        bounds = np.nan_to_num(problem.b[self._linear], posinf=0.0)
        task.appendvars(n)
        task.putvarboundsliceconst(0, n, self._mosek.boundkey.fr, 0.0, 0.0)
        task.putcslice(0, n, self._c)
        if problem.P is not None:
            task.putqobj(*self._P)
        task.appendcons(bounds.size)
        task.putaijlist(*self._A)
        task.putconboundslice(0, bounds.size, self._keys, bounds, bounds)
        if size := self._conic.size:
            task.appendafes(size)
            task.putafefentrylist(*self._F)
            task.putafegslice(0, size, problem.b[self._conic])
            task.appendaccsseq(_domains(task, problem.cones), size, 0, None)
        if self._columns.orders:
            task.appendbarvars(self._columns.orders)
            task.putbarcblocktriplet(*self._bar_c)
            task.putbarablocktriplet(*self._bar_A)
            task.putafebarfblocktriplet(*self._bar_F)
        return task

    def solve(self) -> Any:
        task = self.build()
        return task, task.optimize()

    def answer(self, result: Any) -> Answer:
        task, code = result
        mosek = self._mosek
        which = mosek.soltype.itr
        statuses = {
            mosek.solsta.optimal: "optimal",
            mosek.solsta.prim_infeas_cer: "primal_infeasible",
            mosek.solsta.dual_infeas_cer: "dual_infeasible",
        }
        stops = {
            mosek.rescode.trm_max_iterations: "iteration_limit",
            mosek.rescode.trm_max_time: "time_limit",
        }
        if not task.solutiondef(which):
            return Answer(stops.get(code, "numerical_error"), message=f"no solution: {code}")
        claim = statuses.get(task.getsolsta(which))
        if claim and code == mosek.rescode.ok:
            status = claim
        elif claim and code != mosek.rescode.trm_max_time:
            # Where it stalls or is stopped, MOSEK makes the same claim at 1,000 times the tolerances.
            status = "inaccurate"
        else:
            status = stops.get(code, "numerical_error")
        z = np.empty(self._problem.b.size)
        z[self._linear] = np.negative(task.gety(which))
        if self._conic.size:
            z[self._conic] = task.getaccdotys(which)
        x = np.empty(self._problem.c.size)
        x[self._columns.scalars] = task.getxx(which)
        x[self._own.variables] = self._columns.as_rows(task.getbarxj, which)
        x, _, z = self._own.recover(x, None, z, self._columns.as_rows(task.getbarsj, which))
        iterations = task.getintinf(mosek.iinfitem.intpnt_iter)
        seconds = task.getdouinf(mosek.dinfitem.optimizer_time)
        message = f"{task.getsolsta(which)}, {code}"
        answer = Answer(status, x, None, z, iterations, seconds, message, None if status == claim else claim)
        return from_the_dual(self._dual, answer) if self._dual else answer


def _smaller_dual(problem: Problem, side: str) -> PlainDual | None:
    """MOSEK chooses the side of any other problem itself, but not of one with a semidefinite cone.

    There it factors a matrix with a row for each constraint, and an LMI has one for each of its entries.
    In the dual, each LMI is a matrix variable, and each variable a constraint.
    """
    if side == "primal" or not any(isinstance(cone, Semidefinite) and cone.dim for cone in problem.cones):
        return None
    constraints = OwnVariables(problem, {type(cone) for cone in problem.cones} - {Zero}).problem.b.size
    return PlainDual(problem) if side == "dual" or problem.c.size < constraints else None


def _in_mosek_s_order(cones: list[Cone]) -> Indices:
    """It takes a matrix's lower triangle by columns, and an exponential cone backwards."""
    order = lower_by_columns(cones)
    exponential = row_mask(cones, lambda cone: isinstance(without_dual(cone), Exponential))
    order[exponential] = order[exponential].reshape(-1, 3)[:, ::-1].ravel()
    return order


def _domains(task: Any, cones: list[Cone]) -> list[int]:
    domains = []
    for given in cones:
        side, cone = ("dual", given.cone) if isinstance(given, Dual) else ("primal", given)
        if isinstance(cone, SecondOrder) and not _is_bound(cone):
            domains.append(task.appendquadraticconedomain(cone.dim))
        elif isinstance(cone, Semidefinite) and cone.dim:
            domains.append(task.appendsvecpsdconedomain(cone.dim))
        elif isinstance(cone, Exponential):
            domains += [getattr(task, f"append{side}expconedomain")()] * cone.count
        elif isinstance(cone, Power) and (count := cone.alpha.size):
            weights = np.column_stack((cone.alpha, 1.0 - cone.alpha)).ravel()
            append = getattr(task, f"append{side}powerconedomainseq")
            domains.extend(append(np.full(count, 3), np.full(count, 2), weights))
        elif isinstance(cone, GeneralizedPower) and cone.norm_dim == 1 and np.ptp(cone.alpha) == 0:
            domains.append(getattr(task, f"append{side}geomeanconedomain")(cone.dim))
        elif isinstance(cone, GeneralizedPower):
            domains.append(getattr(task, f"append{side}powerconedomain")(cone.dim, cone.alpha))
    return domains


def _is_bound(cone: object) -> bool:
    return isinstance(cone, Nonnegative) or (isinstance(cone, SecondOrder) and cone.dim == 1)
