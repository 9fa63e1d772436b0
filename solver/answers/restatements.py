"""Other ways to state a problem whose first start has failed. Each has a trigger, and a step that maps back.

A restatement yields what it is and a workspace to start in, as often as it sees a reason. The attempt that
was made there is the search's `last` when it goes on.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import lsmr

from ..compiling import INDEX
from ..cones.rows import EQUALITY, INEQUALITY, SEMIDEFINITE, equality_rows
from ..form import Form
from ..iteration.projection import Projection
from ..iteration.run import Run
from ..iteration.status import INACCURATE
from ..kkt.embedding import Point
from ..linalg.precise_ldl import MOST_PRECISE_COLUMNS
from ..linalg.sparse import to_scipy, zero_matrix
from ..linalg.vectors import ROUNDING, largest
from ..presolve import Presolved
from ..presolve.faces.growth import with_growth
from ..presolve.faces.zeros import on_face, on_face_of
from ..presolve.forms import joined, restated
from ..presolve.matrices.whitening import Whitening
from ..presolve.scaled import Scaled
from ..presolve.step import PythonStep, Selection, point_of
from ..strategy import PRECISE, Rules, Strategy, rules_of
from .attempt import Attempt
from .diagnosis import sizes_from_iterates
from .tails import without_tails
from .workspace import Workspace

# Each start can follow the iterates over many decades, so more would only chase a problem that diverges.
_MOST_STARTS = 5
# Parts whose objectives differ by this factor cannot close their gaps together.
_UNEVEN = 1e3
# Equations that contradict each other by less than this share of b do so by rounding.
_ROUNDED = 100.0 * ROUNDING
_MOST_FITTING_STEPS = 2000
# Scale factors that span more than this may have been misled.
_MOST_DECADES = 8.0
# Beyond this, the squares of unscaled data would leave the range of floats.
_DECADES_OF_SQUARES = 100.0

Starts = Iterator[tuple[str, Workspace]]


@dataclass
class Search:
    workspace: Workspace
    run: Run
    first: Attempt
    strategy: Strategy
    factorization: str
    last: Attempt = field(init=False)

    @property
    def plain_rules(self) -> Rules:
        """Those without the reductions of presolve."""
        return rules_of(replace(self.strategy, presolve=False), self.factorization)

    def restating(self) -> Presolved:
        return Presolved(self.workspace.check.form)

    def set_up(self, presolved: Presolved, rules: Rules | None = None) -> Workspace:
        workspace = Workspace(rules or self.workspace.rules)
        workspace.take(self.workspace.check, presolved.finish(workspace.rules, False, self.run.clock))
        workspace.guess_scale(self.run.clock)
        return workspace

    def for_rays(
        self, presolved: Presolved, form: Form, back: Callable[[Point], Point], rules: Rules | None = None
    ) -> Workspace:
        presolved.restate(PythonStep(form, _Maps(back))).seeks_rays = True
        return self.set_up(presolved, rules)


class _Maps(NamedTuple):
    back: Callable[[Point], Point]


def _without_objective(form: Form) -> Form:
    return Form(np.zeros(form.c.size), form.A, form.b, zero_matrix(form.c.size), form.cones)


def ray_alone(search: Search) -> Starts:
    """min c'x subject to Ax + s = 0 and Px = 0. It has no bound whose size could mislead the scaling.

    With P in the objective, Px would only vanish like the root of mu.
    """
    first = search.first
    is_falling = first.iteration.residuals.cx < 0.0
    is_blurred = first.scaled.form.P.values.size or first.scaled.remote
    if first.iteration.monitor.has_seen_unboundedness or (is_falling and is_blurred):
        presolved = search.restating()
        form = presolved.form
        P = to_scipy(form.P)
        P = P[np.diff(P.indptr) > 0]
        m = form.b.size
        cones = joined(form.cones, equality_rows(P.shape[0]))
        rays = restated(
            _without_objective(form), form.c, sp.vstack((to_scipy(form.A), P)), np.zeros(cones.size), cones
        )
        yield (
            "in search of a ray alone",
            search.for_rays(presolved, rays, lambda ray: point_of(ray.x, ray.s[:m], ray.z[:m], 0.0)),
        )


def signs_alone(search: Search) -> Starts:
    """The linear rows and the signs in the cones, without an objective.

    Its certificate comes exactly, where a multiplier of a curved cone would only vanish like 1 / ln(1 / mu).
    If it is feasible, its multipliers show the rows that are tight at every feasible point.
    """
    presolved = search.restating()
    form = presolved.form
    kinds = form.cones.kinds
    if not (form.cones.is_signed & (kinds > INEQUALITY) & (kinds < SEMIDEFINITE)).any():
        return
    rows = np.flatnonzero(form.cones.is_signed | (form.cones.kinds <= INEQUALITY)).astype(INDEX)
    selection = Selection(form, rows, np.arange(form.c.size, dtype=INDEX))
    signs = _without_objective(form.select(rows, selection.columns))
    signs.cones.kinds[:] = signs.cones.is_signed
    signs.cones.is_first[:] = True
    signs.cones.exponents[:] = 0.0
    signs.cones.count_kinds()
    restating = len(presolved.steps)
    yield (
        "with only the signs of its cones",
        search.for_rays(presolved, signs, selection.back, search.plain_rules),
    )

    last = search.last
    point = last.iteration.stepper.point
    is_loose = point.z < np.where(last.scaled.form.cones.is_signed, point.s, -np.inf)
    point.z[is_loose] = 0.0
    ray = Projection(last.scaled.form, last.iteration.stepper.system, point, True).ray
    ray.point.z[is_loose] = 0.0
    ray.measure()
    y = ray.point.normalized(True)
    for step in reversed(last.scaled.steps[restating:]):
        y = step.back(y)
    if (
        search.workspace.rules.presolve
        and ray.is_exact()
        and abs(ray.slope) < ROUNDING
        and (face := on_face_of(form, y.z))
    ):
        yield "on the face that those show", search.set_up(search.restating().restate(face))


def with_free_growth(search: Search) -> Starts:
    presolved = search.restating()
    if search.workspace.rules.presolve:
        presolved.restate(on_face(presolved.form))
        if growth := with_growth(presolved.form):
            yield (
                "without the cones that a free variable can always meet",
                search.set_up(presolved.restate(growth)),
            )


def with_even_parts(search: Search, attempt: Attempt | None = None) -> Starts:
    """Each independent part's objective gets a weight of its own."""
    attempt = attempt or search.first
    form = search.workspace.check.form
    parts = search.workspace.check.parts
    sizes = np.where(search.workspace.check.has_objective, attempt.checked.part_sizes, np.nan)
    if attempt.was_refuted and np.isfinite(sizes).any() and np.nanmax(sizes) > _UNEVEN * np.nanmin(sizes):
        weights = np.nan_to_num(np.nanmax(sizes) / sizes, nan=1.0)
        of_columns = weights[parts.of_columns]
        even = Form(
            form.c * of_columns, form.A, form.b, form.P.scaled(of_columns, np.ones(form.c.size)), form.cones
        )
        step = PythonStep(
            even, _Maps(lambda point: point_of(point.x, point.s, point.z / weights[parts.of_rows], point.tau))
        )
        presolved = Presolved(even)
        presolved.steps = [step, *presolved.steps]
        yield "with a weight for each independent part", search.set_up(presolved)


def with_more_digits(search: Search) -> Starts:
    """Where the directions were poor, and the factors are small enough to do without BLAS."""
    first = search.first
    has_failed = first.iteration.stepper.system.iterations_since_failure < np.inf or first.may_hide_direction
    is_small = first.system.factorization.dense_order <= MOST_PRECISE_COLUMNS
    if has_failed and is_small and not (first.scaled.cones.has_matrices or first.crossing.size):
        yield "with twice the digits", search.set_up(search.restating(), rules_of(search.strategy, PRECISE))


def in_better_coordinates(search: Search) -> Starts:
    """Those that centre an iterate of a matrix problem, or else the scale that the iterates show."""
    if not _suspects_reductions(search):
        yield from _followed(search, search.workspace, search.first)
        if not search.first.was_refuted and not search.last.scaled.seeks_rays:
            yield from with_even_parts(search, search.last)


def _suspects_reductions(search: Search) -> bool:
    """A start that has come near was in a fair scale. But linear reductions magnify the data's rounding."""
    first = search.first
    is_linear = first.scaled.cones.is_polyhedral
    return search.workspace.presolved.is_reduced and is_linear and first.iteration.monitor.has_come_near


def _followed(search: Search, workspace: Workspace, last: Attempt) -> Starts:
    run = search.run
    unwhitened = last
    error_before = np.inf
    reserve = run.iterations_left // 3 if workspace.presolved.is_reduced else 0
    for _ in range(_MOST_STARTS):
        has_gone_astray = last.scaled.is_whitened and last.checked.error > error_before
        error_before = last.checked.error
        if not has_gone_astray and (scaled := _whitened(workspace, last)):
            workspace.set_up(scaled, run.clock)
            yield "in coordinates that centre an iterate", workspace
        elif _has_stalled_nearby(last) or run.iterations_left < reserve:
            return
        elif workspace.rules.equilibrate and (sizes := sizes_from_iterates(unwhitened)) is not None:
            workspace.rescale(sizes, run.clock)
            yield "in the scale that the iterates show", workspace
            unwhitened = search.last
        else:
            return
        last = search.last


def _has_stalled_nearby(attempt: Attempt) -> bool:
    """A matrix problem that does so would do it in any scale, and without reductions."""
    is_unexplained = attempt.scaled.is_whitened or not (attempt.was_refuted or attempt.crossing.size)
    return attempt.scaled.cones.has_matrices and attempt.iteration.monitor.has_come_near and is_unexplained


def _whitened(workspace: Workspace, attempt: Attempt) -> Scaled | None:
    """Once whitened coordinates have had an answer, only the rounding of the data stands in the way.

    And no coordinates bring iterates to an optimum that is not attained.
    """
    scaled = attempt.scaled
    monitor = attempt.iteration.monitor
    point = attempt.iteration.stepper.point
    is_unattained = attempt.status == INACCURATE and monitor.is_receding(point) and not attempt.was_refuted
    if (
        not scaled.may_be_whitened
        or attempt.crossing.size
        or is_unattained
        or (scaled.is_whitened and attempt.was_refuted)
    ):
        return None
    try:
        whitening = Whitening(scaled.form, attempt.halfway or point)
    except ValueError:  # LAPACK refuses an iterate that has overflowed
        return None
    presolved = Presolved(whitening.form)
    presolved.steps = [*scaled.steps, PythonStep(whitening.form, whitening), *presolved.steps]
    whitened = Scaled(presolved, workspace.products, False, np.empty(0))
    whitened.is_whitened = True
    return whitened


def with_consistent_equations(search: Search) -> Starts:
    """They get the nearest b that they can meet. The check still measures them as given."""
    form = search.workspace.check.form
    rows = form.cones.kinds == EQUALITY
    is_shown = search.first.is_barely_inconsistent()
    if not (is_shown or (search.first.iteration.monitor.has_come_near and form.b[rows].any())):
        return
    A = to_scipy(form.A)[rows]
    b = form.b.copy()
    b[rows] = A @ lsmr(A, b[rows], atol=ROUNDING, btol=ROUNDING, maxiter=_MOST_FITTING_STEPS)[0]
    if is_shown or _ROUNDED < largest(b[rows] - form.b[rows]) / largest(form.b[rows]) <= search.run.tolerance:
        consistent = Form(form.c, form.A, b, form.P, form.cones)
        yield "with the equations made consistent", search.set_up(Presolved(consistent))


def in_given_units(search: Search) -> Starts:
    """Data that decays over many decades is taken for a change of units, which it is not."""
    first = search.first
    factors = np.log10(np.r_[first.scaled.scaling.rows, first.scaled.scaling.columns, 1.0])
    is_plausible = np.ptp(factors) > _MOST_DECADES and abs(factors).max() < _DECADES_OF_SQUARES
    if is_plausible and not (first.may_hide_direction or without_tails(first)):
        yield (
            "in the given units",
            search.set_up(
                search.restating(),
                rules_of(replace(search.strategy, equilibrate=False), search.factorization),
            ),
        )


def without_reductions(search: Search) -> Starts:
    if search.workspace.presolved.is_reduced and not _has_stalled_nearby(search.first):
        workspace = search.set_up(search.restating(), search.plain_rules)
        yield UNREDUCED, workspace
        yield from _followed(search, workspace, search.last)


def second_opinions(attempt: Attempt) -> list[Callable[[Search], Starts]]:
    """For an answer that is not final."""
    if attempt.is_barely_inconsistent():
        return [with_consistent_equations]
    return [signs_alone] if attempt.may_be_on_face() else [with_more_digits]


UNREDUCED = "without the reductions of presolve"
RESTATEMENTS = (
    with_more_digits,
    ray_alone,
    signs_alone,
    with_free_growth,
    with_even_parts,
    with_consistent_equations,
    in_given_units,
    in_better_coordinates,
    without_reductions,
)
