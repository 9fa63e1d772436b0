"""Data with rounding noise has two readings. An answer without the noise may not hold with it."""

import contextlib
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..clock import OutOfTime
from ..form import Form
from ..iteration.run import Run
from ..iteration.status import ANSWERS, LIMITS, SOLUTION, Status
from ..linalg.sparse import entry_rows
from ..linalg.vectors import largest
from ..noise import OF_LINES, OF_MATRIX, OF_TRAILING_DATA, Noise, NoiseWarning
from ..strategy import Rules
from ..warning import warn
from .check import Check
from .checked import Checked
from .recovery import Result
from .workspace import Workspace, rests_on_noise

_MOST_NAMED = 5
# Beside an x of this size, noise can decide whether there is an optimum.
_HUGE = 1e10

Solving = Callable[[Workspace, Run], Result]
Reading = tuple[Noise | None, Result]


def meant_result(given: Form, workspace: Workspace, run: Run, result: Result, solved: Solving) -> Result:
    """The user is told of the entries that were ignored, unless the answer also holds with them."""
    noise = workspace.noise
    other = None
    if _may_be_due_to_trailing_data(given, noise, result):
        other = _optimum_as_read(given, OF_TRAILING_DATA, workspace.rules, run, solved)
    if noise and not other and result.status not in LIMITS:
        if checked := _as_given(noise, result.checked, run):
            return replace(result, checked=checked)
        other = _literal_optimum(noise, result.status, workspace.rules, run, solved)
    if other:
        noise, result = other
    if noise and result.status in ANSWERS and not _as_given(noise, result.checked, run):
        _warn_of(noise)
    return result


def _may_be_due_to_trailing_data(given: Form, noise: Noise | None, result: Result) -> bool:
    """A problem that is infeasible by a rounding error ends with a ray, or with no answer."""
    if result.status in ANSWERS:
        return rests_on_noise(given, result.checked)
    solved = noise.meant if noise else given
    return result.status not in LIMITS and not Noise(given, OF_TRAILING_DATA).reads_like(solved)


def _literal_optimum(noise: Noise, status: Status, rules: Rules, run: Run, solved: Solving) -> Reading | None:
    """An optimum with the single entries shows that they are meant, unless they only cut off a ray far out.

    A whole row of noise always has an effect, so it stays out.
    """
    is_ray = status in ANSWERS and status is not Status.optimal
    readings = [(OF_LINES, _HUGE), (OF_MATRIX, np.inf)] if is_ray else [(OF_LINES, np.inf)]
    for extent, limit in () if noise.has_cancelled else readings:
        if not Noise(noise.given, extent).reads_like(noise.meant):
            found = _optimum_as_read(noise.given, extent, rules, run, solved)
            if found and largest(found[1].checked.point.x) <= limit:
                return found
    return None


def _optimum_as_read(given: Form, extent: int, rules: Rules, run: Run, solved: Solving) -> Reading | None:
    workspace = Workspace(rules)
    with contextlib.suppress(OutOfTime):
        workspace.load(workspace.read(given, extent), run.clock)
        if (result := solved(workspace, run)).status is Status.optimal:
            return workspace.noise, result
    return None


def _as_given(noise: Noise, checked: Checked, run: Run) -> Checked | None:
    """The answer, measured with the noise. None if it does not hold there."""
    if checked.error > run.tolerance:
        return None
    point = checked.point.copy()
    for vector in (point.x, point.s, point.z) if checked.kind != SOLUTION else ():
        np.nan_to_num(vector, copy=False)
    check = Check(noise.given)
    check.gives_up_tails = noise.has_cancelled
    again = check.of(point, checked.kind, run.tolerance)
    return again if again.error <= run.tolerance else None


def _warn_of(noise: Noise) -> None:
    given = noise.given
    meant = noise.meant
    entries = np.flatnonzero(given.A.values != meant.A.values)
    places = zip(entry_rows(given.A)[entries], given.A.columns[entries], strict=True)
    found = [(f"A[{i}, {j}]", value) for (i, j), value in zip(places, given.A.values[entries], strict=True)]
    for name in "bc":
        values = getattr(given, name)
        found += [(f"{name}[{i}]", values[i]) for i in np.flatnonzero(values != getattr(meant, name))]
    named = ", ".join(f"{name} = {value:.2g}" for name, value in found[:_MOST_NAMED])
    more = f" and {len(found) - _MOST_NAMED} more" if len(found) > _MOST_NAMED else ""
    warn(
        f"skewcone has taken {named}{more} for rounding noise, and the answer does not hold with them. "
        "If they are meant, state them in units that bring them nearer to 1. If not, set them to zero.",
        NoiseWarning,
    )
