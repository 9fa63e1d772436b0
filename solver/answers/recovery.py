"""After a start without a final answer, one loop tries the restatements in turn, within the same limits."""

from dataclasses import dataclass
from itertools import permutations

from ..clock import OutOfTime
from ..compiling import NONE
from ..iteration.status import (
    FAILED,
    INACCURATE,
    ITERATION_LIMIT,
    SOLUTION,
    STATUSES,
    STOPPED,
    TIME_LIMIT,
    Status,
)
from ..presolve.step import point_of
from .attempt import Attempt
from .checked import Checked
from .diagnosis import explanation
from .restatements import RESTATEMENTS, UNREDUCED, Search, second_opinions
from .tails import warn_of_tails, without_tails

# More iterations are no cure once more than this many starts have failed.
_HOPEFUL_STARTS = 2
# With an answer but for its tails in hand, the search gets this many times the iterations that it took.
_FOR_TAILS = 3


@dataclass
class Result:
    status: Status
    checked: Checked
    message: str = ""
    second_solve: bool = False


def recovered(search: Search) -> Result:
    run = search.run
    search.last = best = first = search.first
    made: list[str] = []
    restatements = second_opinions(first) if first.has_answer() else RESTATEMENTS
    starts = (start for restatement in restatements for start in restatement(search))
    # Tiny data can decide a matrix problem, as the leading coefficient of a sum of squares does.
    has_matrices = first.check.form.cones.matrix_rows > 0
    but_for_tails = None
    try:
        while True:
            if but_for_tails is None and not has_matrices and (but_for_tails := without_tails(search.last)):
                run.iterations_left = min(run.iterations_left, _FOR_TAILS * search.last.iteration.count)
            if run.limit() != NONE or not (start := next(starts, None)):
                break
            how, restated = start
            made.append(how)
            if run.verbose:
                print(f"starting again {how}")
            search.last = attempt = restated.start_cold(run)
            if paired := _paired(first, attempt):
                return Result(Status.optimal, paired, "", UNREDUCED in made)
            if attempt.has_answer() and not attempt.is_barely_inconsistent():
                return _answer_of(attempt, made)
            best = min(best, attempt, key=lambda each: each.checked.error)
        limit = run.limit()
    except OutOfTime:
        limit = TIME_LIMIT
    if best.has_answer():
        return _answer_of(best, made)
    if but_for_tails and limit != STOPPED:
        warn_of_tails(first.check.form)
        return Result(Status.optimal, but_for_tails, "", UNREDUCED in made)
    if limit == NONE and first.takes_last_ray():
        return _answer_of(first, made)
    # A problem that is barely infeasible has points that are nearly feasible, but is nearer still to a ray.
    # So is a huge solution, until a start converges to it.
    to_ray = (best if best.was_refuted else first).iteration.monitor.ray_record
    is_near = best.checked.error <= min(run.nearness, to_ray)
    is_hopeless = limit == ITERATION_LIMIT and made and (is_near or len(made) > _HOPEFUL_STARTS)
    status = STATUSES[limit if limit != NONE and not is_hopeless else INACCURATE if is_near else FAILED]
    return Result(status, best.checked, explanation(first, best, status), UNREDUCED in made)


def _answer_of(attempt: Attempt, made: list[str]) -> Result:
    return Result(STATUSES[attempt.status], attempt.checked, "", UNREDUCED in made)


def _paired(first: Attempt, second: Attempt) -> Checked | None:
    """One start's x with the other's z.

    A scale that shows tiny variables hides their costs, and one that shows tiny costs lets x drift far off.
    """
    are_points = first.checked.kind == second.checked.kind == SOLUTION
    have_converged = first.was_refuted and (second.was_refuted or second.has_answer())
    if not (are_points and have_converged) or first.check.form.cones.matrix_rows:
        return None
    for primal, dual in permutations((first.checked.point, second.checked.point)):
        point = point_of(primal.x.copy(), primal.s.copy(), dual.z.copy(), 1.0)
        checked = first.check.of(point, SOLUTION, first.run.tolerance)
        if checked.error <= first.run.tolerance:
            return checked
    return None
