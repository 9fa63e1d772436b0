"""The first iterate: the centre of the cones, or an earlier solution moved onto the central path."""

import math

from ..compiling import compiled
from ..compiling.scalars import TINY, sqrt
from ..cones.batch import Neighbourhood
from ..cones.product import ConeProduct
from ..cones.rows import EQUALITY
from ..form import Form
from ..kkt.embedding import Point, Residuals, product_and_terms
from ..linalg.vectors import dot
from .accuracy import Accuracy

# Beyond this share a warm start saves little, and loses iterations on one problem in six.
_UNRELATED = 0.3
# A warm start's mu is at least this share of how far the data has moved.
_MU_PER_MOVE = 0.3
# It may double until it has passed both this multiple of its first value and half of the cold start's mu.
_MOST_GROWTH = 5.0
_HALF_OF_COLD = 0.5


@compiled
def centre_of(form: Form, cones: ConeProduct) -> Point:
    point = Point(form.c.size, form.b.size)
    cones.write_centre(form.log_sizes, point)
    return point


@compiled
def is_unrelated(form: Form, old: Point) -> bool:
    """Whether the residuals of an old solution make up much of its objective. It needs no scaling."""
    dual = form.c.copy()
    form.P.add_product(1.0, old.x, dual)
    _, terms = product_and_terms(form.c, old.x)
    terms += dot(old.x, dual) - dot(old.x, form.c)
    form.A.add_transposed_product(1.0, old.z, dual)
    _, moved = product_and_terms(dual, old.x)
    for row in range(form.b.size):
        if old.z[row] and form.b[row] < math.inf:
            moved += abs((form.A.row_dot(row, old.x) + old.s[row] - form.b[row]) * old.z[row])
            terms += abs(form.b[row] * old.z[row])
    return moved > _UNRELATED * terms


@compiled
def warm_start(
    form: Form, cones: ConeProduct, neighbourhood: Neighbourhood, centre: Point, old: Point, least_mu: float
) -> Point | None:
    """A nearly central point close to the old solution, or None if the centre is as good.

    The old s and z move into their cones, and each then gains mu times the other's shadow. So a large entry
    nearly keeps its value, and its partner becomes mu over it.
    """
    for row in range(form.b.size):
        if form.cones.kinds[row] == EQUALITY:
            old.s[row] = 0.0
    residuals = Residuals(form.c, form.A, form.b, form.P, cones.degree)
    accuracy = Accuracy(form, 0.0, 0.0)
    residuals.update(centre)
    accuracy.measure(centre, residuals)
    cold_primal = max(accuracy.primal_length, 1.0)
    cold_dual = max(accuracy.dual_length, 1.0)
    residuals.update(old)
    accuracy.measure(old, residuals)
    moved = max(accuracy.primal_length / cold_primal, accuracy.dual_length / cold_dual)

    # With less complementarity than the residuals can change, the steps that remove them would be short.
    _, of_primal = product_and_terms(residuals.primal.values, old.z)
    _, of_dual = product_and_terms(residuals.dual.values, old.x)
    mu = max((of_primal + of_dual) / (cones.degree + 1.0), _MU_PER_MOVE * moved, least_mu)
    most_mu = max(_MOST_GROWTH * mu, _HALF_OF_COLD)
    point = Point(form.c.size, form.b.size)
    while moved < 1.0 and mu <= most_mu < math.inf:
        point.move(old, sqrt(sqrt(mu)), centre)
        if cones.evaluate_point(point, Neighbourhood(TINY, 0.0), 1.0) > 0.0:
            _add_shadows(cones, old, mu, point)
            point.tau = 1.0
            point.kappa = dot(point.s, point.z) / cones.degree if cones.degree else mu
            if cones.evaluate_point(point, neighbourhood, point.kappa) > 1.0:
                return point
        mu *= 2.0
    return None


@compiled
def _add_shadows(cones: ConeProduct, old: Point, mu: float, point: Point) -> None:
    """Replace the s and z of the point, which the cones have loaded."""
    for batch in cones.batches:
        batch.complete_shadows(point)
    point.s[:] = old.s
    point.z[:] = old.z
    for batch in cones.batches:
        for run in range(batch.runs.count):
            for row in range(batch.runs.starts[run], batch.runs.ends[run]):
                point.s[row] += mu * batch.weight * cones.shadows.s[row]
                point.z[row] += mu * batch.weight * cones.shadows.z[row]
