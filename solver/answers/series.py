"""Many problems of one shape, solved one after another in compiled code."""

from ..compiling import NONE, Codes, Compiled, Mask, Vector
from ..form import Form
from ..iteration.run import Run
from ..linalg.definiteness import is_semidefinite, is_symmetric, negative_minor
from ..linalg.sparse import SparseRows
from ..members import Members
from .checked import MEASURES
from .workspace import Workspace

# For each problem, its measures are followed by its iterations and its seconds.
FIGURES = (*MEASURES, "iterations", "solve_time")
_ITERATIONS, _SECONDS, _FIGURE_COUNT = range(len(MEASURES), len(FIGURES) + 1)


class Answers(Compiled):
    """The rows of the caller's tables. A problem keeps the status NONE until it has its answer."""

    x: Vector
    s: Vector
    z: Vector
    figures: Vector
    statuses: Codes

    def __init__(self, x: Vector, s: Vector, z: Vector, figures: Vector, statuses: Codes) -> None:
        self.x = x
        self.s = s
        self.z = z
        self.figures = figures
        self.statuses = statuses


class Series(Compiled):
    """One thread's share of a batch. It leaves out any problem that needs more than its first start."""

    workspace: Workspace
    run: Run
    answers: Answers
    # Another thread sets its one entry to end the work.
    is_abandoned: Mask
    members: Members

    def __init__(
        self, workspace: Workspace, run: Run, answers: Answers, is_abandoned: Mask, members: Members
    ) -> None:
        self.workspace = workspace
        workspace.forgets_shapes = True
        self.run = run
        self.answers = answers
        self.is_abandoned = is_abandoned
        self.members = members

    def solve(self, first: int, end: int, c: Vector, b: Vector, A: Vector, P: Vector) -> None:
        """Each vector has a row for each of these problems, or is empty."""
        for place in range(end - first):
            if self.is_abandoned[0]:
                return
            self.run.restart()
            form = self.members.form_at(place, c, b, A, P)
            if P.size == 0 or self._is_plainly_convex(form.P):
                self._solve_one(first + place, form)

    def _is_plainly_convex(self, P: SparseRows) -> bool:
        return (
            is_symmetric(P)
            and negative_minor(P)[0] == NONE
            and is_semidefinite(P, self.run.threads, self.run.clock)
        )

    def _solve_one(self, k: int, form: Form) -> None:
        outcome = self.workspace.solve(form, None, self.run)
        if not self.workspace.is_done(form, outcome):
            return
        answers = self.answers
        point = outcome.checked.point
        answers.x[k * point.x.size :][: point.x.size] = point.x
        answers.s[k * point.s.size :][: point.s.size] = point.s
        answers.z[k * point.z.size :][: point.z.size] = point.z
        figures = answers.figures[k * _FIGURE_COUNT :]
        outcome.checked.write_measures(figures)
        figures[_ITERATIONS] = self.run.iterations
        figures[_SECONDS] = self.run.clock.elapsed()
        answers.statuses[k] = outcome.status
