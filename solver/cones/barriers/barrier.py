"""A user's barrier, once it has passed the identities, and the axis along which it is balanced.

Most of the degree may lie in terms for flat faces, while one term keeps p from a curved boundary. That term
then has a tiny share of the gap, and steps along the boundary are short. So the method takes the barrier

    F(p) = min over t of  f(p - t e) - N ln t,

with an axis e in the cone and a weight N. It gives the nearest boundary along e the weight N.
"""

import math
from typing import Any

import numpy as np

from ...compiling import Vector
from .cone import Dual
from .entries import Entries
from .identities import checked_hessians
from .oracles import Oracles

_TESTED_POINTS = 2
_EQUAL = 1e-9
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
        self._choose_axis(samples[0].diagonal())
        # The Hessians of this cone alone, once something has needed them.
        self.hessians: Any = None

    def _choose_axis(self, diagonal: Vector) -> None:
        """The t of an epigraph is in one logarithm alone, so g^2 = H in its row. It moves only that term.

        Without such a row, the centre stands in. It moves the flat faces too, which calls for less weight.
        """
        shadow = self.centre_shadow
        rows = np.flatnonzero(abs(diagonal - shadow**2) < _EQUAL * diagonal)
        self.axis = np.zeros(self.dim)
        self.axis[rows] = np.sign(shadow[rows])
        self.weight = self.degree
        if rows.size != 1 or not self.is_interior(self.centre + self.axis / (_EQUAL * abs(shadow[rows[0]]))):
            self.axis = self.centre
            self.weight = math.sqrt(self.degree)

    def is_clear(self, p: Vector) -> bool:
        """Within rounding of the boundary, the user's gradient may fail where `is_interior` holds."""
        if self.axis is self.centre and not self.is_interior(p - _ROUNDING * abs(p) * np.sign(self.centre)):
            return False
        return self.is_interior(p)
