"""Many problems of one shape at once."""

import contextlib
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from .answers.series import Series
from .answers.workspace import Workspace
from .batch_data import BatchData
from .clock import Clock, OutOfTime
from .compiling import Mask
from .derivatives.batch import BatchDerivatives
from .derivatives.jacobian import Jacobians
from .driver import solve, strategy_of
from .inputs import whole_number
from .loading import Loader, run_of
from .problem import Problem
from .restating import may_be_restated
from .settings import Settings, with_options
from .solutions import Solutions
from .strategy import rules_of
from .workers import Spares, share_out


def solve_batch(
    problem: Problem,
    settings: Settings | None = None,
    *,
    c: Any = None,
    b: Any = None,
    A: Any = None,
    P: Any = None,
    workers: int = 1,
    **options: Any,
) -> Solutions:
    """Solve the problem for each row of `c` and `b`, and of the stored entries `A` and `P`.

    Each gets the answer that `solve` would give, and the limits hold for each by itself. `workers` threads
    share the problems. Further keywords are fields of Settings.
    """
    solver = BatchSolver(problem, with_options(settings, options, "solve_batch"))
    return solver.solve({"c": c, "b": b, "A": A, "P": P}, workers)


class BatchSolver:
    """It keeps its set-ups for the next batch, which must give rows of the same parts."""

    def __init__(self, problem: Problem, settings: Settings) -> None:
        self.problem, self.settings = problem, settings
        self._set_ups: Spares[tuple[Loader, Workspace]] = Spares()
        self._jacobians: Spares[Jacobians] = Spares()

    def solve(self, given: dict[str, Any], workers: int) -> Solutions:
        settings = self.settings
        data = BatchData(self.problem, given)
        workers = whole_number("workers", workers, 1)
        solutions = Solutions(BatchDerivatives(data, settings, workers, self._jacobians))
        # A log or a callback would otherwise see a first start twice.
        if not (may_be_restated(self.problem.cones) or settings.verbose or settings.callback):
            share_out(data.shares(workers), workers, partial(self._solve_plain_ones, data, solutions))
        share_out(solutions._unsolved(), workers, partial(self._solve_others, data, solutions))
        return solutions

    def _set_up(self) -> tuple[Loader, Workspace]:
        return Loader(), Workspace(rules_of(strategy_of(self.settings), self.settings.factorization))

    @np.errstate(all="ignore")
    def _solve_plain_ones(
        self, data: BatchData, solutions: Solutions, chunks: Iterator[range], is_abandoned: Mask
    ) -> None:
        """Those that need no more than one start, without the GIL."""
        run = run_of(self.settings)
        try:
            # A set-up that runs out of time ends this thread's share, and leaves the rest to `solve`.
            with contextlib.suppress(OutOfTime), self._set_ups.borrow(self._set_up) as (loader, workspace):
                members = data.members(loader.form_of(self.problem, run.threads, Clock()))
                series = Series(workspace, run, solutions._answers(), is_abandoned, members)
                for chunk in chunks:
                    series.solve(chunk.start, chunk.stop, *data.flat_rows(chunk))
                # The next thread to borrow the workspace must not share their counts of references.
                del members, series
        finally:
            run.threads.release()

    def _solve_others(self, data: BatchData, solutions: Solutions, places: Iterator[int], _: Mask) -> None:
        for k in places:
            try:
                solutions._keep(k, solve(data.problem_at(k), self.settings))
            except ValueError as error:
                error.add_note(f"This is problem {k} of the batch.")
                raise
