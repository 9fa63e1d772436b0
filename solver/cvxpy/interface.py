"""Solving a model that CVXPY has stated, and handing the answer back."""

import contextlib
from copy import copy, deepcopy
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import cvxpy.settings as keys
import numpy as np
from cvxpy import Problem as Model
from cvxpy.constraints import PowConeND
from cvxpy.error import SolverError
from cvxpy.problems.problem import Cache
from cvxpy.reductions.solution import Solution as CvxpySolution
from cvxpy.reductions.solution import failure_solution
from cvxpy.reductions.solvers.utilities import extract_dual_value, get_dual_values
from cvxpy.utilities.canonical import Canonical

from ..driver import Solver, solve
from ..problem import Problem
from ..settings import METHODS, Settings, with_options
from ..solution import Solution, Status
from .atoms import warn_of_lost_atoms
from .carriers import WholeAtoms
from .conic_data import ConicForm, conic_problem
from .registration import NAME

_STATUSES = {
    Status.optimal: keys.OPTIMAL,
    Status.inaccurate: keys.OPTIMAL_INACCURATE,
    Status.primal_infeasible: keys.INFEASIBLE,
    Status.dual_infeasible: keys.UNBOUNDED,
    Status.iteration_limit: keys.USER_LIMIT,
    Status.time_limit: keys.USER_LIMIT,
    Status.stopped: keys.USER_LIMIT,
}


class RefusedData(SolverError, ValueError):
    """Data that skewcone does not take, such as an indefinite P. CVXPY's users catch either class."""


class _Kept(NamedTuple):
    """What a model holds from one solve to the next."""

    solver: Solver
    solution: Solution

    def __deepcopy__(self, memo: dict[int, Any]) -> "_Kept":
        """A deep copy of a model renumbers its variables, so its compiled forms must not be used."""
        for copied in memo.values():
            if isinstance(copied, Cache):
                copied.invalidate()
            elif isinstance(copied, Canonical):
                for name in [name for name in vars(copied) if name.startswith("_lazy")]:
                    delattr(copied, name)
        return _Kept(deepcopy(self.solver, memo), deepcopy(self.solution, memo))


class SKEWCONE(ConicForm):
    """Keyword options of `solve` are the fields of Settings. Here `polish` is on by default."""

    def __init__(
        self, *, nd_power_cones: bool = True, native_matrix_cones: bool = True, **options: Any
    ) -> None:
        """Options given here also reach the solves of `qcp=True`, to which CVXPY passes none.

        Without `nd_power_cones`, CVXPY writes them as 3-D ones. It cannot hand over two of different sizes.
        Without `native_matrix_cones`, it writes `log_det` and the quantum entropies in semidefinite cones.
        """
        super().__init__()
        self.options = options
        self.nd_power_cones = nd_power_cones
        self.native_matrix_cones = native_matrix_cones
        with_options(None, options, self.name())
        is_wanted = {PowConeND: nd_power_cones, WholeAtoms: native_matrix_cones}
        self.SUPPORTED_CONSTRAINTS = [
            kind for kind in self.SUPPORTED_CONSTRAINTS if is_wanted.get(kind, True)
        ]

    # CVXPY keeps a model's compiled form for as long as the solver is equal to the last one.
    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and vars(other) == vars(self)

    def __hash__(self) -> int:
        return hash((self.nd_power_cones, self.native_matrix_cones, frozenset(self.options.items())))

    def name(self) -> str:
        return NAME

    def cite(self, data: Any) -> str:
        return (
            "@misc{chen2023nonsymmetric, author = {Yuwen Chen and Paul Goulart}, year = {2023},\n"
            "  title = {An Efficient IPM Implementation for A Class of Nonsymmetric Cones},\n"
            "  eprint = {2305.12275}, archivePrefix = {arXiv}}"
        )

    def apply(self, problem: Any) -> tuple[dict[str, Any], Any]:
        data, inverse_data = super().apply(problem)
        if self.native_matrix_cones and data[self.DIMS].psd:
            warn_of_lost_atoms()
        return data, inverse_data

    def solve_via_data(
        self,
        data: dict[str, Any],
        warm_start: bool,
        verbose: bool,
        solver_opts: dict[str, Any],
        solver_cache: Any = None,
    ) -> Solution:
        options = {"verbose": verbose, "polish": True, **self.options, **solver_opts}
        options.pop("use_quad_obj", None)  # meant for CVXPY's own reductions
        settings = with_options(None, options, self.name())
        cache = {} if solver_cache is None else solver_cache
        earlier = cache.pop(self.name(), None) if warm_start else None
        try:
            problem = conic_problem(data)
            solver, start = _solver_for(problem, settings, earlier)
            solution = solver.solve(start, constant=data.get(keys.OFFSET, 0.0))
        except ValueError as error:
            raise RefusedData(str(error)) from None
        cache[self.name()] = _Kept(solver, solution)
        if solution.status is Status.dual_infeasible:
            return _settle_unbounded(solution, problem, settings)
        return solution

    def invert(self, solution: Solution, inverse_data: Any) -> CvxpySolution:
        if solution.status is Status.numerical_error:
            raise SolverError(f"Solver 'SKEWCONE' failed. {solution.message}")
        status = _STATUSES[solution.status]
        if solution.status is Status.dual_infeasible and solution.message:
            status = keys.INFEASIBLE_OR_UNBOUNDED
        stats = {
            keys.SOLVE_TIME: solution.solve_time,
            keys.NUM_ITERS: solution.iterations,
            keys.EXTRA_STATS: solution,
        }
        # A ray of x has no multipliers, and CVXPY's users expect numbers there.
        z = np.zeros(solution.z.size) if solution.status is Status.dual_infeasible else solution.z
        constraints = inverse_data[self.EQ_CONSTR] + inverse_data[self.NEQ_CONSTR]
        duals = get_dual_values(z, extract_dual_value, constraints)
        if status not in keys.SOLUTION_PRESENT:
            return failure_solution(status, stats, duals)
        value = solution.objective + inverse_data[keys.OFFSET]
        return CvxpySolution(status, value, {inverse_data[self.VAR_ID]: solution.x}, duals, stats)


def _solver_for(
    problem: Problem, settings: Settings, earlier: _Kept | None
) -> tuple[Solver, Solution | None]:
    """The earlier solver with the new data, and its solution, as far as they are still valid."""
    if earlier is None:
        return Solver(problem, settings), None
    solver, start = earlier
    old = solver.problem
    if (old.A.shape, old.cones) != (problem.A.shape, problem.cones):
        return Solver(problem, settings), None
    if solver.settings == settings and (old.P is None) == (problem.P is None):
        same_P = problem.P is None or not (problem.P != old.P).nnz
        with contextlib.suppress(ValueError):
            solver.update(c=problem.c, b=problem.b, A=problem.A, P=None if same_P else problem.P)
            return solver, start
    return Solver(problem, settings), start


def _settle_unbounded(ray: Solution, problem: Problem, settings: Settings) -> Solution:
    """A ray only makes a model unbounded if it has a feasible point too, so look for one."""
    left = settings.time_limit and max(settings.time_limit - ray.solve_time, 0.0)
    found = solve(problem.without_objective(), settings, time_limit=left, polish=False)
    totals: dict[str, Any] = {
        "iterations": ray.iterations + found.iterations,
        "solve_time": ray.solve_time + found.solve_time,
    }
    if found.status is Status.primal_infeasible:
        return replace(found, **totals)
    feasible = found.status in (Status.optimal, Status.inaccurate)
    return replace(ray, **totals, message="" if feasible else f"No feasible point was found. {found.message}")


def _solve_by(method: str, model: Any, *arguments: Any, **options: Any) -> Any:
    solver = arguments[0] if arguments else options.pop("solver", None)
    if isinstance(solver, str) and solver.upper() == NAME:
        solver = SKEWCONE()
    if not isinstance(solver, SKEWCONE):
        raise ValueError(f"method={method!r} is a setting of skewcone, and needs solver=SKEWCONE()")
    by_method = copy(solver)
    by_method.options = {**solver.options, "method": method}
    return model.solve(by_method, *arguments[1:], **options)


def register_methods() -> None:
    """CVXPY keeps the keyword `method` for solve functions that are registered with it, so ours are."""
    for method in METHODS:
        if method not in Model.REGISTERED_SOLVE_METHODS:
            Model.register_solve(method, partial(_solve_by, method))
