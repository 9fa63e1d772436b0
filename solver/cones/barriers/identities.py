"""The identities that every barrier meets.

A wrong derivative would otherwise only show as a stalled solve.
"""

import math

import numpy as np
import scipy.sparse as sp

from ...compiling import Vector
from .cone import BarrierCone, Dual
from .definiteness import is_definite
from .oracles import Oracles, Parts
from .searches import step_to_boundary

# How far an identity may miss beside its terms: an exact one, and one with a difference in it.
_EXACT = 1e-7
_OF_DIFFERENCE = 1e-4
# A difference steps this far in the norm of the Hessian.
_DIFFERENCE = 1e-3
# Within 1 in that norm, a self-concordant barrier is finite.
_DIKIN = 0.9


def check_barrier(cone: BarrierCone | Dual, points: int = 20) -> None:
    """Raise a ValueError that names the first identity which fails, at the interior point or at random ones.

    A solve makes this test at two points.
    """
    inner = cone.cone if isinstance(cone, Dual) else cone
    if not isinstance(inner, BarrierCone):
        raise ValueError(f"check_barrier needs a BarrierCone, not {cone!r}")
    with np.errstate(all="ignore"):
        checked_hessians(Oracles(inner), points)


def checked_hessians(oracles: Oracles, points: int) -> list[Parts]:
    """Those of the first two points. Each point lies halfway from the last to the boundary, or nearer."""
    point = oracles.centre
    if not oracles.is_interior(point):
        raise ValueError(f"{oracles.name}: is_interior is false at interior_point()")
    rng = np.random.default_rng(0)
    hessians = []
    for count in range(points):
        test = _Test(oracles, point, "interior_point()" if count == 0 else f"s = {_short(point)}")
        hessians.append(test.hessian)
        direction = test.run(rng.uniform(0.5, 1.0, oracles.dim) * rng.choice([-1.0, 1.0], oracles.dim))
        point = point + 0.5 * step_to_boundary(oracles.is_interior, point, direction, 1.0) * direction
        del hessians[2:]
    return hessians


def _short(vector: Vector) -> str:
    return np.array2string(vector, precision=4, threshold=6, separator=", ")


class _Test:
    """At one point. Each row is measured in the unit that the Hessian's diagonal gives it."""

    def __init__(self, oracles: Oracles, point: Vector, place: str) -> None:
        self.oracles = oracles
        self.point = point
        self.place = place
        self.shadow = oracles.shadow(point)
        self.hessian = Parts(*(part.copy() for part in oracles.hessian(point)))
        self.units = np.sqrt(self.hessian.diagonal())

    def require(self, holds: object, identity: str, finding: str) -> None:
        if not holds:
            raise ValueError(f"{self.oracles.name}: {identity} fails at {self.place}: {finding}")

    def compare(self, identity: str, left: Vector, right: Vector, slack: float) -> None:
        errors = np.nan_to_num(abs(left - right) / self.units, nan=math.inf)
        row = int(errors.argmax())
        self.require(errors[row] <= slack, identity, f"row {row} has {left[row]:.9g} and {right[row]:.9g}")

    def run(self, noise: Vector) -> Vector:
        """Return a random direction."""
        self._test_gradient()
        self._test_form()
        identity = "Hs = -g"
        terms = np.linalg.norm(self.units * self.point)
        self.compare(identity, self.hessian.times(self.point), self.shadow, _EXACT * terms)
        direction = noise / self.units
        squares = direction @ self.hessian.times(direction)
        self.require(squares > 0.0, "d'Hd > 0", f"it is {squares:.3g} for a random d")
        self._test_along(direction / math.sqrt(squares))
        self._test_definiteness()
        if self.oracles.has_conjugate:
            identity = "conjugate_gradient(-g(s)) = -s"
            found = self.oracles.conjugate_point(self.shadow)
            self.require(found is not None, identity, "it is None")
            assert found is not None
            self.compare(identity, found * self.units**2, self.point * self.units**2, _OF_DIFFERENCE * terms)
        return direction

    def _test_gradient(self) -> None:
        oracles, point = self.oracles, self.point
        self.require(np.isfinite(self.shadow).all(), "g(s) is finite", f"g is {_short(-self.shadow)}")
        product = self.shadow @ point
        self.require(
            abs(product - oracles.degree) <= _EXACT * (abs(self.shadow) @ abs(point)),
            "<g, s> = -nu",
            f"<g, s> is {-product:.9g}, and the degree nu is {oracles.degree:g}",
        )
        identity = "is_interior describes a pointed cone"
        self.require(oracles.is_interior(2.0 * point), identity, "it is false for 2s")
        self.require(not oracles.is_interior(-point), identity, "it is true for -s")

    def _test_form(self) -> None:
        D = self.hessian.D
        row = int(np.nan_to_num(self.units, posinf=0.0).argmin())
        self.require(
            0.0 < self.units[row] < math.inf,
            "H is positive definite",
            f"its diagonal has {self.hessian.diagonal()[row]:.3g} in row {row}",
        )
        scales = sp.diags_array(1.0 / self.units) if sp.issparse(D) else None
        skew = abs(D - D.T)
        worst = (skew / self.units / self.units[:, None] if scales is None else scales @ skew @ scales).max()
        self.require(worst <= _EXACT, "H = H'", "give both triangles, with finite entries")

    def _test_along(self, direction: Vector) -> None:
        """It has the norm 1."""
        oracles, point = self.oracles, self.point
        ends = [point + _DIKIN * sign * direction for sign in (1.0, -1.0)]
        is_inside = all(map(oracles.is_interior, ends))
        steps = [point + _DIFFERENCE * sign * direction for sign in (1.0, -1.0)]
        if all(map(oracles.is_interior, steps)):
            ahead, behind = map(oracles.shadow, steps)
            slope = (behind - ahead) / (2.0 * _DIFFERENCE)
            identity = "H is the derivative of g, along a random direction,"
            self.compare(
                identity, self.hessian.times(direction), slope, _OF_DIFFERENCE / math.sqrt(oracles.dim)
            )
        self.require(is_inside, "self-concordance", "is_interior is false at s + d, though d'Hd < 1")
        if oracles.has_third_derivative:
            curvature = (2.0 * self.shadow - ahead - behind) / _DIFFERENCE**2
            identity = "third_derivative is the second derivative of g, along a random direction,"
            self.compare(identity, oracles.third_derivative(point, direction), curvature, _OF_DIFFERENCE)

    def _test_definiteness(self) -> None:
        D, U, V = self.hessian
        if U.shape[1] + V.shape[1]:
            self.require(is_definite(D, V), "Definition 1", "D - VV' is not positive definite")
        else:
            self.require(is_definite(D, V), "H is positive definite", "an eigenvalue is zero or negative")
