"""A Problem in the form that compiled code takes."""

from .clock import Clock
from .compiling import MATRIX_CONES, Indices, Vector, compiled
from .compiling.compilation import load_unit
from .cones.kinds import described
from .cones.rows import ConeRows
from .form import Form
from .iteration.run import Run
from .linalg.blas import Threads
from .linalg.sparse import SparseRows, columns_as_rows, zero_matrix
from .objective import require_convex
from .problem import Problem
from .settings import Settings


def run_of(settings: Settings, constant: float = 0.0) -> Run:
    limit = float("inf") if settings.time_limit is None else settings.time_limit
    return Run(
        settings.tolerance,
        settings.polish,
        settings.max_iterations,
        settings.verbose,
        settings.callback,
        constant,
        limit,
        settings.threads,
    )


class Loader:
    """It keeps the last problem, and reuses each part that the next one shares with it."""

    def __init__(self) -> None:
        self._problem: Problem | None = None
        self._convex: object = None

    def has_cones_of(self, problem: Problem) -> bool:
        last = self._problem
        return last is not None and (last.cones is problem.cones or last.cones == problem.cones)

    def form_of(self, problem: Problem, threads: Threads, clock: Clock) -> Form:
        last = self._problem
        if last is problem:
            return self._form
        cones = self._cones if self.has_cones_of(problem) else _cones_of(problem, clock)
        A = (
            self._A
            if last and last.A is problem.A
            else _rows(len(problem.b), problem.A.indptr, problem.A.indices, problem.A.data)
        )
        P = self._P if last and last.P is problem.P else self.curvature(problem, threads, clock)
        self._form: Form = Form(problem.c, A, problem.b, P, cones)
        self._cones: ConeRows = cones
        self._A: SparseRows = A
        self._P: SparseRows = P
        self._problem = problem
        return self._form

    def curvature(self, problem: Problem, threads: Threads, clock: Clock) -> SparseRows:
        """P, once it is known to be convex."""
        if problem.P is None:
            return zero_matrix(problem.c.size)
        P = columns_as_rows(problem.P)
        if problem.P is not self._convex:
            require_convex(P, threads, clock)
            self._convex = problem.P
        return P


@compiled
def _rows(height: int, starts: Indices, rows: Indices, values: Vector) -> SparseRows:
    return SparseRows(height, starts, rows, values).transposed()


def _cones_of(problem: Problem, clock: Clock) -> ConeRows:
    cones = described(problem.cones)
    if cones.size != problem.b.size:
        raise ValueError("the dim of a cone has changed since the Problem was made")
    if cones.matrix_rows:
        elapsed = clock.elapsed()
        load_unit(MATRIX_CONES)
        clock.turn_back_to(elapsed)
    return cones
