"""A user's barrier, once it has passed the identities, and the axis along which it is balanced.

Most of the degree may lie in terms for flat faces, while one term keeps p from a curved boundary. That term
then has a tiny share of the gap, and steps along the boundary are short. So the method takes the barrier

    F(p) = min over t of  f(p - t e) - N ln t,

with an axis e in the cone and a weight N. It gives the nearest boundary along e the weight N.
"""

from typing import Any

import numpy as np

from ...compiling import Mask, Vector
from .cone import Dual
from .entries import Entries
from .identities import checked_hessians
from .oracles import Oracles, Parts

_TESTED_POINTS = 2
# N is this power of nu. The centre moves the flat faces too, which calls for less than the bound of an
# epigraph gets. But a term of rank one shows a boundary that is curved in all rows.
_WITH_TERM = 0.75
_WITHOUT_TERM = 0.5
_EQUAL = 1e-9
# With a unit diagonal, smaller entries count as none.
_NEGLIGIBLE = 1e-4
# Rows whose sizes differ by less than this logarithm are left as the user gave them.
_EVEN = 1.0
_ROUNDING = 1e-15


class Barrier(Oracles):
    def __init__(self, cone: Any) -> None:
        """It is a BarrierCone or the Dual of one."""
        self.is_dual = isinstance(cone, Dual)
        super().__init__(cone.cone if self.is_dual else cone)
        # At the centre an entry may vanish by symmetry, so the pattern is that of two points.
        samples = checked_hessians(self, _TESTED_POINTS)
        self.entries = Entries(self.name, samples)
        self.centre_shadow = self.shadow(self.centre)
        bound = self._bound_of_epigraph(*samples)
        self._even_out_centre()
        self.axis = self.centre if bound is None else bound
        power = 1.0 if bound is not None else _WITH_TERM if samples[0].U.shape[1] else _WITHOUT_TERM
        self.weight = self.degree**power
        # The Hessians of this cone alone, once something has needed them.
        self.hessians: Any = None

    def _bound_of_epigraph(self, at_centre: Parts, elsewhere: Parts) -> Vector | None:
        """Its row is in one logarithm alone, so g^2 = H there. As the axis, it moves only that term.

        The same holds for a flat face, but that logarithm has no other rows.
        """
        shadow, diagonal = self.centre_shadow, at_centre.diagonal()
        is_alone = (abs(diagonal - shadow**2) < _EQUAL * diagonal) & _meets_other_rows(elsewhere)
        axis = np.sign(shadow) * is_alone
        is_bound = is_alone.sum() == 1 and self.is_interior(self.centre + axis / (_EQUAL * (axis @ shadow)))
        return axis if is_bound else None

    def _even_out_centre(self) -> None:
        """The data is scaled to rows of one size.

        So a row with a logarithm of its own should equal its shadow.
        """
        has_logarithm = self.centre * self.centre_shadow > 0.5
        if not has_logarithm.any():
            return
        logs = 0.5 * np.log(np.where(has_logarithm, self.centre_shadow / self.centre, 1.0))
        logs = (logs - np.median(logs[has_logarithm])) * has_logarithm
        while abs(logs).max() > _EVEN:
            point = self.centre * np.exp(logs)
            if self.is_interior(point) and self.is_interior(point * np.exp(0.1 * logs)):
                self.centre, self.centre_shadow = point, self.shadow(point)
                return
            logs *= 0.5

    def is_clear(self, p: Vector) -> bool:
        """Within rounding of the boundary, the user's gradient may fail where `is_interior` holds."""
        if self.axis is self.centre and not self.is_interior(p - _ROUNDING * abs(p) * np.sign(self.centre)):
            return False
        return self.is_interior(p)


def _meets_other_rows(hessian: Parts) -> Mask:
    units = np.sqrt(hessian.diagonal())
    probe = np.random.default_rng(0).standard_normal(units.size)
    return abs(hessian.times(probe / units) / units - probe) > _NEGLIGIBLE
