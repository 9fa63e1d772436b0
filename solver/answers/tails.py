"""Tiny equations that no start brings to hold by their own terms, as for the tails of a Gaussian."""

import numpy as np

from ..form import Form
from ..iteration.status import SOLUTION
from ..noise import NoiseWarning
from ..warning import warn
from .attempt import Attempt
from .check import Check
from .checked import Checked

# Entries that lie this many decades below all larger ones are no tail, but something of their own.
_APART = 6.0
# Further down, a tail falls that fast too.
_END_OF_TAIL = 1e-12


def without_tails(attempt: Attempt) -> Checked | None:
    """The attempt's solution, if it holds once the tiny equations are measured by their neighbours."""
    form = attempt.check.form
    if not attempt.was_refuted or attempt.checked.kind != SOLUTION:
        return None
    check = Check(form)
    check.gives_up_tails = True
    best = attempt.scaled.back(attempt.iteration.monitor.best_point.normalized(False))
    measured = (
        check.of(point, SOLUTION, attempt.run.tolerance) for point in (best, attempt.checked.point.copy())
    )
    checked = min(measured, key=lambda each: each.error)
    holds = checked.error <= attempt.run.tolerance and attempt.iteration.monitor.has_best_converged
    return checked if holds and not attempt.scaled.seeks_rays else None


def warn_of_tails(form: Form) -> None:
    for name, lines in (("b", "rows"), ("c", "columns")):
        data = getattr(form, name)
        places = np.flatnonzero((data != 0.0) & np.isfinite(data))
        places = places[np.argsort(-abs(data[places]))]
        sizes = abs(data[places])
        falls = np.flatnonzero((-np.diff(np.log10(sizes)) > _APART) & (sizes[:-1] > _END_OF_TAIL * sizes[:1]))
        if falls.size:
            first = places[falls[0] + 1]
            warn(
                f"skewcone has ignored {name}[{first}] = {data[first]:.2g} and any smaller entries, beside "
                f"{sizes[0]:.2g}: their {lines} only hold to the accuracy of the larger ones.",
                NoiseWarning,
            )
