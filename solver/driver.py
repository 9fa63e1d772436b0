"""From the user's problem to its solution. docs/architecture.md follows it through the folders."""

import math
import threading
from dataclasses import replace
from typing import Any

import numpy as np

from .answers.readings import meant_result
from .answers.recovery import Result, recovered
from .answers.restatements import Search
from .answers.workspace import Workspace
from .clock import Clock, OutOfTime
from .compiling import MATRIX_CONES, Vector, compiled
from .compiling.compilation import load_unit
from .cones.kinds import described
from .cones.rows import ConeRows
from .form import Form
from .inputs import is_finite, real_vector
from .iteration import log
from .iteration.run import Run
from .iteration.status import STATUSES
from .kkt.embedding import Point
from .linalg.blas import Threads
from .linalg.memory import keep_freed_memory
from .linalg.sparse import SparseRows, columns_as_rows, zero_matrix
from .noise import OF_ALL_DATA
from .objective import require_convex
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
        self._strategy = strategy or STRATEGIES[self._settings.method]
        if not self._settings.presolve:
            self._strategy = replace(self._strategy, presolve=False)
        self._first = self._problem = problem
        self._is_restated = may_be_restated(problem.cones)
        self._workspace: Workspace | None = None
        # The problem that the workspace holds, and the last P that was found convex.
        self._loaded: Problem | None = None
        self._convex: object = None
        self._in_use = _OneAtATime()

    def __getstate__(self) -> dict[str, Any]:
        """The workspace lives in this process, so no copy gets it."""
        return {**vars(self), "_workspace": None, "_loaded": None, "_in_use": _OneAtATime()}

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
                    self._curvature(problem, threads, Clock())
                finally:
                    threads.release()
            self._problem = problem

    # Overflow on a diverging iterate is caught by the monitor, and is no news to the user.
    @np.errstate(all="ignore")
    def solve(self, start: Solution | None = None, *, constant: float = 0.0) -> Solution:
        """If nothing comes of a `start`, the solve begins again without it.

        A caller who will add a `constant` to the objective gives it here, so that the sum gets its digits.
        """
        with self._in_use:
            return self._solve(start, constant)

    def _solve(self, start: Solution | None, constant: float) -> Solution:
        settings = self._settings
        run = Run(
            settings.tolerance,
            settings.polish,
            settings.max_iterations,
            settings.verbose,
            settings.callback,
            constant,
            math.inf if settings.time_limit is None else settings.time_limit,
            settings.threads,
        )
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
            workspace = self._loaded_workspace(problem, run)
            solution = _solution(meant_result(workspace, run, point, self._answer))
            if restated:
                solution = restated.back(solution, workspace.check.form.cones.barriers or [])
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

    def _answer(self, workspace: Workspace, run: Run, start: Point | None) -> Result:
        first = workspace.start(start, run)
        if first.is_final():
            return Result(STATUSES[first.status], first.checked)
        return recovered(Search(workspace, run, first, self._strategy, self._settings.factorization))

    def _curvature(self, problem: Problem, threads: Threads, clock: Clock) -> SparseRows:
        """P, once it is known to be convex."""
        if problem.P is None:
            return zero_matrix(problem.c.size)
        P = columns_as_rows(problem.P)
        if problem.P is not self._convex:
            require_convex(P, threads, clock)
            self._convex = problem.P
        return P

    def _loaded_workspace(self, problem: Problem, run: Run) -> Workspace:
        loaded = self._loaded
        # The data decides how a cone is restated.
        has_its_cones = loaded and (loaded.cones is problem.cones or loaded.cones == problem.cones)
        workspace = self._workspace if has_its_cones else None
        if workspace and loaded is problem:
            return workspace
        clock = run.clock
        cones = workspace.check.form.cones if workspace else described(problem.cones)
        if cones.size != problem.b.size:
            raise ValueError("the dim of a cone has changed since the Problem was made")
        if cones.matrix_rows:
            elapsed = clock.elapsed()
            load_unit(MATRIX_CONES)
            clock.turn_back_to(elapsed)
        P = self._curvature(problem, run.threads, clock)
        workspace = workspace or Workspace(rules_of(self._strategy, self._settings.factorization))
        workspace.load(_form(problem.c, columns_as_rows(problem.A), problem.b, P, cones), OF_ALL_DATA, clock)
        self._workspace = workspace
        self._loaded = problem
        return workspace


@compiled
def _form(c: Vector, columns: SparseRows, b: Vector, P: SparseRows, cones: ConeRows) -> Form:
    return Form(c, columns.transposed(), b, P, cones)


def _starting_point(problem: Problem, start: Solution) -> Point | None:
    """A copy of its x, s and z, or None if it holds no point, as a certificate does not."""
    if not isinstance(start, Solution):
        raise ValueError(f"start must be a Solution, not {type(start).__name__}")
    x, s, z = (real_vector(f"start.{name}", getattr(start, name)).copy() for name in "xsz")
    for name, vector, size in (("x", x, problem.c.size), ("s", s, problem.b.size), ("z", z, problem.b.size)):
        if vector.size != size:
            raise ValueError(f"start.{name} has {vector.size} entries, but the problem needs {size}")
    if not is_finite(s):
        had_no_bound = s == math.inf
        s[had_no_bound] = np.maximum(np.nan_to_num(problem.b - problem.A @ x, posinf=0.0), 0.0)[had_no_bound]
    return point_of(x, s, z, 1.0) if is_finite(x) and is_finite(s) and is_finite(z) else None


def _solution(result: Result) -> Solution:
    """The caller adds the iterations and the time."""
    checked = result.checked
    point = checked.point
    return Solution(
        status=result.status,
        objective=checked.objective,
        iterations=0,
        x=point.x,
        s=point.s,
        z=point.z,
        primal_residual=checked.primal_residual,
        dual_residual=checked.dual_residual,
        gap=checked.gap,
        solve_time=0.0,
        message=result.message,
        cone_violation=checked.cone_violation,
        slope=checked.slope,
        second_solve=result.second_solve,
    )


def _unstarted(problem: Problem) -> Solution:
    m, n = problem.A.shape
    vectors = np.zeros(n), np.zeros(m), np.zeros(m)
    message = "The time limit passed during the set-up."
    return Solution(Status.time_limit, 0.0, 0, *vectors, math.inf, math.inf, math.inf, 0.0, message)
