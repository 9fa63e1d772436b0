"""Many problems of one shape at once."""

import contextlib
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property, partial
from typing import Any, overload

import numpy as np

from .answers.series import FIGURES, Answers, Series
from .answers.workspace import Workspace
from .batch_data import BatchData
from .clock import Clock, OutOfTime
from .compiling import NONE, Mask, Table, Vector
from .driver import solve, strategy_of
from .form import Form
from .inputs import whole_number
from .iteration.status import STATUSES
from .linalg.sparse import columns_as_rows
from .loading import Loader, run_of
from .problem import Problem
from .restating import may_be_restated
from .settings import Settings, with_options
from .solution import Solution
from .strategy import new_rules
from .workers import share_out

# A worker takes problems in chunks: at least this many chunks for each, so that they end together.
_CHUNKS_A_WORKER = 16


class Solutions(Sequence[Solution]):
    """Those of a batch. `x`, `s`, `z`, `objective`, `status` and `iterations` have a row for each problem."""

    def __init__(self, data: BatchData, settings: Settings, workers: int) -> None:
        self._data, self._settings, self._workers = data, settings, workers
        m, n = data.problem.A.shape
        self.x: Table = np.empty((data.count, n))
        self.s: Table = np.empty((data.count, m))
        self.z: Table = np.empty((data.count, m))
        self._figures = np.empty((data.count, len(FIGURES)))
        self._statuses = np.full(data.count, NONE, np.int8)
        # The message and `second_solve` of each problem that has either.
        self._remarks: dict[int, tuple[str, bool]] = {}

    @property
    def objective(self) -> Vector:
        return self._figures[:, FIGURES.index("objective")]

    @property
    def iterations(self) -> np.ndarray:
        return self._figures[:, FIGURES.index("iterations")].astype(int)

    @cached_property
    def status(self) -> np.ndarray:
        return np.array(STATUSES, object)[self._statuses]

    def __len__(self) -> int:
        return len(self.x)

    @overload
    def __getitem__(self, place: int) -> Solution: ...

    @overload
    def __getitem__(self, place: slice) -> list[Solution]: ...

    def __getitem__(self, place: int | slice) -> Solution | list[Solution]:
        k = range(len(self))[place]
        if isinstance(k, range):
            return [self[each] for each in k]
        fields = dict(zip(FIGURES, self._figures[k].tolist(), strict=True))
        fields["iterations"] = int(fields["iterations"])
        fields["message"], fields["second_solve"] = self._remarks.get(k, ("", False))
        return Solution(STATUSES[self._statuses[k]], x=self.x[k], s=self.s[k], z=self.z[k], **fields)

    def __repr__(self) -> str:
        counts = ", ".join(f"{count} {status}" for status, count in Counter(self.status).items())
        return f"<Solutions: {counts or 'none'}>"

    def _keep(self, k: int, solution: Solution) -> None:
        self.x[k], self.s[k], self.z[k] = solution.x, solution.s, solution.z
        self._figures[k] = [getattr(solution, name) for name in FIGURES]
        self._statuses[k] = STATUSES.index(solution.status)
        if solution.message or solution.second_solve:
            self._remarks[k] = solution.message, solution.second_solve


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
    settings = with_options(settings, options, "solve_batch")
    data = BatchData(problem, {"c": c, "b": b, "A": A, "P": P})
    solutions = Solutions(data, settings, min(whole_number("workers", workers, 1), max(data.count, 1)))
    # A log or a callback would otherwise see a first start twice.
    if not (may_be_restated(problem.cones) or settings.verbose or settings.callback):
        share_out(
            data.chunks(_CHUNKS_A_WORKER * workers), solutions._workers, partial(_solve_plain_ones, solutions)
        )
    share_out(
        np.flatnonzero(solutions._statuses == NONE).tolist(),
        solutions._workers,
        partial(_solve_others, solutions),
    )
    return solutions


@np.errstate(all="ignore")
def _solve_plain_ones(solutions: Solutions, chunks: Iterator[range], is_abandoned: Mask) -> None:
    """Those that need no more than one start, without the GIL."""
    data, settings = solutions._data, solutions._settings
    run = run_of(settings)
    try:
        # A problem whose set-up runs out of time ends this thread's share, and leaves the rest to `solve`.
        with contextlib.suppress(OutOfTime):
            shared = Loader().form_of(data.problem, run.threads, Clock())
            if "P" in data.rows:
                shared = Form(shared.c, shared.A, shared.b, columns_as_rows(data.patterns["P"]), shared.cones)
            x, s, z, figures = (
                table.ravel() for table in (solutions.x, solutions.s, solutions.z, solutions._figures)
            )
            series = Series(
                Workspace(new_rules(strategy_of(settings), settings.factorization)),
                run,
                Answers(x, s, z, figures, solutions._statuses),
                is_abandoned,
                shared,
                columns_as_rows(data.patterns["A"]),
            )
            for chunk in chunks:
                series.solve(chunk.start, chunk.stop, *data.flat_rows(chunk))
    finally:
        run.threads.release()


def _solve_others(solutions: Solutions, places: Iterator[int], _is_abandoned: Mask) -> None:
    for k in places:
        try:
            solutions._keep(k, solve(solutions._data.problem_at(k), solutions._settings))
        except ValueError as error:
            error.add_note(f"This is problem {k} of the batch.")
            raise
