"""From the user's problem to its solution. docs/architecture.md follows it through the folders."""

import math
import threading
from dataclasses import replace
from typing import Any

import numpy as np

from .answers.attempt import Attempt, Outcome
from .answers.checked import MEASURES
from .answers.readings import meant_result
from .answers.recovery import Result, recovered
from .answers.restatements import Search
from .answers.workspace import Workspace
from .clock import Clock, OutOfTime
from .compiling import Vector, compiled
from .derivatives.results import Gradient, NoDerivative, Tangent
from .derivatives.single import SolverDerivatives
from .form import Form
from .inputs import real_vector
from .iteration import log
from .iteration.run import Run
from .iteration.status import STATUSES
from .kkt.embedding import Point
from .linalg.blas import Threads
from .linalg.memory import keep_freed_memory
from .linalg.vectors import largest
from .loading import Loader, run_of
from .presolve.step import point_of
from .problem import Problem
from .restating import Restated, may_be_restated
from .settings import Settings, with_options
from .solution import Solution, Status
from .strategy import STRATEGIES, Strategy, rules_of

keep_freed_memory()


def solve(
    problem: Problem, settings: Settings | None = None, start: Solution | None = None, **options: Any
) -> Solution:
    """Solve min x'Px/2 + c'x subject to Ax + s = b, s in K, from an earlier solution if one is given.

    Further keywords are fields of Settings, as in `solve(problem, verbose=True)`.
    """
    return Solver(problem, with_options(settings, options, "solve")).solve(start)


def strategy_of(settings: Settings, strategy: Strategy | None = None) -> Strategy:
    strategy = strategy or STRATEGIES[settings.method]
    return strategy if settings.presolve else replace(strategy, presolve=False)


class _OneAtATime:
    """A second user is refused, since waiting would not say whose data the next solve has."""

    def __init__(self) -> None:
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return _OneAtATime, ()

    def __enter__(self) -> None:
        if not self._lock.acquire(blocking=False):
            raise RuntimeError("this Solver is already in use; give each thread a Solver of its own")

    def __exit__(self, *_: object) -> None:
        self._lock.release()


class Solver:
    """Solves a problem again and again, and keeps its ordering and workspace while the data changes.

    The first solve does the set-up, also in a copy. Further keywords are fields of Settings. `strategy` takes
    any mix of the method's parts, for the ablations.
    """

    def __init__(
        self,
        problem: Problem,
        settings: Settings | None = None,
        *,
        strategy: Strategy | None = None,
        **options: Any,
    ) -> None:
        if not isinstance(problem, Problem):
            raise ValueError(f"problem must be a Problem, not {type(problem).__name__}")
        self._settings = with_options(settings, options, "Solver")
        self._strategy = strategy_of(self._settings, strategy)
        self._first = self._problem = problem
        self._is_restated = may_be_restated(problem.cones)
        self._workspace: Workspace | None = None
        self._loader = Loader()
        self._in_use = _OneAtATime()
        # Of the present data.
        self._solution: Solution | None = None
        self._derivatives: SolverDerivatives | None = None

    def __getstate__(self) -> dict[str, Any]:
        """The workspace lives in this process, so no copy gets it."""
        fresh = {"_workspace": None, "_derivatives": None, "_loader": Loader(), "_in_use": _OneAtATime()}
        return {**vars(self), **fresh}

    def __repr__(self) -> str:
        settings = f"method {self._settings.method}, tolerance {self._settings.tolerance:g}"
        return f"<Solver: {self._problem.outline()[0]}; {settings}>"

    @property
    def problem(self) -> Problem:
        return self._problem

    @property
    def settings(self) -> Settings:
        return self._settings

    def update(self, *, c: Any = None, b: Any = None, A: Any = None, P: Any = None) -> None:
        """Replace what is given. A and P may have no entry where the first problem stored none."""
        with self._in_use:
            problem = self._problem.updated(self._first, c=c, b=b, A=A, P=P)
            if P is not None:
                threads = Threads(self._settings.threads)
                try:
                    self._loader.curvature(problem, threads, Clock())
                finally:
                    threads.release()
            self._problem, self._solution = problem, None

    # Overflow on a diverging iterate is caught by the monitor, and is no news to the user.
    @np.errstate(all="ignore")
    def solve(self, start: Solution | None = None, *, constant: float = 0.0) -> Solution:
        """If nothing comes of a `start`, the solve begins again without it.

        A caller who will add a `constant` to the objective gives it here, so that the sum gets its digits.
        """
        with self._in_use:
            self._solution = None
            self._solution = self._solve(start, constant)
            return self._solution

    def jvp(self, *, c: Any = None, b: Any = None, A: Any = None, P: Any = None) -> Tangent:
        """How the last solution moves along a change of the data. A part that is not given does not change.

        A and P lie within their stored patterns. Rows of c and b, and lists of matrices, are many directions.
        """
        with self._in_use:
            solution = self._optimum("jvp")
            return self._derivatives_of().jvp(self._problem, solution, {"c": c, "b": b, "A": A, "P": P})

    def vjp(self, *, x: Any = None, s: Any = None, z: Any = None) -> Gradient:
        """The gradient of a function of the last solution, given its gradient there, or rows of such."""
        with self._in_use:
            solution = self._optimum("vjp")
            return self._derivatives_of().vjp(self._problem, solution, {"x": x, "s": s, "z": z})

    def _optimum(self, product: str) -> Solution:
        if self._solution is None:
            raise NoDerivative(f"{product} needs an optimal solution of the present data; call solve first")
        if self._solution.status is not Status.optimal:
            raise NoDerivative(
                f"{product} needs an optimal solution, but the last is {self._solution.status}"
            )
        return self._solution

    def _derivatives_of(self) -> SolverDerivatives:
        self._derivatives = self._derivatives or SolverDerivatives(self._first, self._settings)
        return self._derivatives

    def _solve(self, start: Solution | None, constant: float) -> Solution:
        settings = self._settings
        run = run_of(settings, constant)
        point = None if start is None else _starting_point(self._problem, start)
        restated = Restated(self._problem) if self._is_restated else None
        problem = restated.problem if restated else self._problem
        if restated and point:
            point = point_of(point.x, *restated.forward(point.s, point.z), 1.0)
        if settings.verbose:
            print(f"skewcone: method {settings.method}, tolerance {settings.tolerance:g}")
            print(*self._problem.outline(), sep="\n")
            log.print_heading()
        try:
            form = self._form_of(problem, run)
            solution = self._checked_solution(form, point, run)
            if restated:
                solution = restated.back(solution, form.cones.barriers or [])
        except OutOfTime:
            solution = _unstarted(self._problem)
        finally:
            run.threads.release()
        solution.iterations = run.iterations
        solution.solve_time = run.clock.elapsed()
        if settings.verbose:
            milliseconds = 1e3 * solution.solve_time
            print(f"{solution.status} after {solution.iterations} iterations and {milliseconds:.1f} ms")
            print(solution.message, end="\n" if solution.message else "")
        return solution

    def _form_of(self, problem: Problem, run: Run) -> Form:
        """The data decides how a cone is restated, and other cones need another workspace."""
        if not self._loader.has_cones_of(problem):
            self._workspace = Workspace(rules_of(self._strategy, self._settings.factorization))
        return self._loader.form_of(problem, run.threads, run.clock)

    def _checked_solution(self, form: Form, start: Point | None, run: Run) -> Solution:
        """Most solves are one compiled call.

        Python only follows it for recovery, or for noise in the data.
        """
        workspace = self._workspace
        assert workspace
        first = workspace.solve(form, start, run)
        if workspace.is_done(form, first):
            return _solution(Result(STATUSES[first.status], first.checked))
        result = self._final(workspace, run, first)
        return _solution(meant_result(form, workspace, run, result, self._final))

    def _final(self, workspace: Workspace, run: Run, first: Outcome | None = None) -> Result:
        first = first or workspace.start(None, run)
        if not isinstance(first, Attempt) or first.is_final():
            return Result(STATUSES[first.status], first.checked)
        return recovered(Search(workspace, run, first, self._strategy, self._settings.factorization))


def _starting_point(problem: Problem, start: Solution) -> Point | None:
    """A copy of its x, s and z, or None if it holds no point, as a certificate does not."""
    if not isinstance(start, Solution):
        raise ValueError(f"start must be a Solution, not {type(start).__name__}")
    x = _start_vector("x", start.x, problem.c.size)
    s = _start_vector("s", start.s, problem.b.size)
    z = _start_vector("z", start.z, problem.b.size)
    if point := _finite_copy(x, s, z):
        return point
    slacks = np.maximum(np.nan_to_num(problem.b - problem.A @ x, posinf=0.0), 0.0)
    return _finite_copy(x, np.where(s == math.inf, slacks, s), z)


def _start_vector(name: str, value: Any, size: int) -> Vector:
    vector = real_vector("start." + name, value)
    if vector.size != size:
        raise ValueError(f"start.{name} has {vector.size} entries, but the problem needs {size}")
    return vector


@compiled
def _finite_copy(x: Vector, s: Vector, z: Vector) -> Point | None:
    return point_of(x, s, z, 1.0).copy() if largest(x) + largest(s) + largest(z) < math.inf else None


def _solution(result: Result) -> Solution:
    """The caller adds the iterations and the time."""
    point = result.checked.point
    measures = np.empty(len(MEASURES))
    result.checked.write_measures(measures)
    objective, primal, dual, gap, violation, slope = measures.tolist()
    figures = primal, dual, gap, 0.0, result.message, violation, slope, result.second_solve
    return Solution(result.status, objective, 0, point.x, point.s, point.z, *figures)


def _unstarted(problem: Problem) -> Solution:
    m, n = problem.A.shape
    vectors = np.zeros(n), np.zeros(m), np.zeros(m)
    message = "The time limit passed during the set-up."
    return Solution(Status.time_limit, 0.0, 0, *vectors, math.inf, math.inf, math.inf, 0.0, message)
