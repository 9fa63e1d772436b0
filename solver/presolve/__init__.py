"""From the user's problem to the one that is iterated on, and each answer back."""

import math
from typing import NamedTuple

import numpy as np

from ..compiling.jit import Vector
from ..compiling.vectors import dot, largest
from ..cones import Cone, ConeProduct
from ..data.rows import add_product
from ..iteration.clock import Clock
from ..iteration.point import Point
from ..iteration.strategy import Strategy
from ..problem import Problem
from .domains import Domains
from .form import Form, Restatement, Triple
from .remote_bounds import RemoteBounds
from .restated import Restated
from .scaling import Scaling


class Restored(NamedTuple):
    """With what keeping x in its bounds may have cost, in the primal residual and in the objective."""

    x: Vector
    s: Vector
    z: Vector
    residual: float = 0.0
    objective: float = 0.0


class Presolved:
    """The iteration sees `form`. A residual of 1 there is the user's `row_units` or `column_units`."""

    def __init__(
        self,
        problem: Problem,
        strategy: Strategy,
        earlier: "Presolved | None",
        clock: Clock,
        shown: Vector | None = None,
    ) -> None:
        """The cones of an `earlier` problem are used again if they are the same. `shown` is as in Scaling."""
        self._problem, self._strategy = problem, strategy
        restated = earlier._restated if earlier else None
        if restated is None or restated.problem is not problem:
            restated = Restated(problem, strategy, restated, clock)
        self._restated: Restated = restated
        form, self.offset = restated.form, restated.offset
        self._first = restated.first
        self._second: list[Restatement] = list(restated.second)
        self.c_norm, self.b_norm = largest(problem.c), largest(restated.bounded.b)
        self.has_objective = bool(self.c_norm or restated.bounded.P.values.size)
        self._products: list[tuple[list[Cone], ConeProduct]] = []
        self.cones = self._product(form, earlier)
        clock.check()
        self._domains = Domains(restated.bounded, restated.origins(self.cones.signed.nonzero()[0]))
        scaling, units = Scaling(form, self.cones, strategy.equilibrate, shown), restated.units()
        self.remote = RemoteBounds(form, scaling.is_remote) if np.count_nonzero(scaling.is_remote) else None
        if self.remote:
            self._second.append(self.remote)
            form, units = self.remote.form, units[self.remote.kept]
            self.cones = self._product(form, earlier)
            scaling = Scaling(form, self.cones, strategy.equilibrate, shown)
        self._second.append(scaling)
        self.scaling, self.tilts, self.objective_unit = scaling, scaling.tilts, scaling.objective_unit
        self.form: Form = scaling.form
        self.row_units = units / scaling.rows
        self.column_units = scaling.objective_unit / scaling.columns

    def _product(self, form: Form, earlier: "Presolved | None") -> ConeProduct:
        known = (product for cones, product in (earlier._products if earlier else ()) if cones == form.cones)
        self._products.append((form.cones, next(known, None) or ConeProduct(form.cones, self._strategy)))
        return self._products[-1][1]

    def objective(self, x: Vector) -> float:
        """The user's, of the user's x."""
        c, P = self._restated.given.c, self._restated.given.P
        if P.values.size:
            c = c.copy()
            add_product(*P, 0.5, x, c)
        return dot(c, x)

    def stop(self, x: Vector, tau: float) -> Vector | None:
        """Where the way to an unscaled point, or along a ray, crosses a bound that was left out."""
        share = self.remote.share_used(x, tau) if self.remote else 0.0
        return x / share if share > tau else None

    def has_shape_of(self, other: "Presolved") -> bool:
        own, theirs = self.form, other.form
        same_patterns = own.A.has_pattern_of(theirs.A) and own.P.has_pattern_of(theirs.P)
        return self.cones is other.cones and own.c.size == theirs.c.size and same_patterns

    def forward(self, x: Vector, s: Vector, z: Vector) -> Triple:
        for step in (*self._first, *self._second):
            x, s, z = step.forward(x, s, z)
        return x, s, z

    def within_bounds(self, point: Point) -> Restored:
        """Half the way back, which is enough to judge it."""
        vectors = _back(self._second, (point.x / point.tau, point.s / point.tau, point.z / point.tau), 1.0)
        costs = self._domains.enforce(*vectors)
        return Restored(*vectors, *costs)

    def solution(self, halfway: Restored) -> Restored:
        return Restored(*_back(self._first, halfway[:3], 1.0))

    def certificate(self, point: Point, of_primal: bool) -> Restored:
        """Of primal infeasibility with b'z = -1, or else of dual infeasibility with c'x = -1."""
        x, s, z = _back([*self._first, *self._second], (point.x, point.s, point.z), 0.0)
        if of_primal:
            return Restored(x * math.nan, s * math.nan, z / -dot(np.where(z == 0.0, 0.0, self._problem.b), z))
        slope = -dot(self._problem.c, x)
        return Restored(x / slope, s / slope, z * math.nan)


def _back(steps: list[Restatement], vectors: Triple, tau: float) -> Triple:
    for step in reversed(steps):
        vectors = step.back(*vectors, tau)
    return vectors
