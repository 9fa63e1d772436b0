"""How the rows of a problem name their barriers, in a way that survives presolve.

A barrier cone has no exponents, so each of its rows has the number of its barrier there, counted from 1. It
is negative in a row that is zero at the centre.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np

from ..base import Cone
from ..rows import BARRIER, ConeRows
from .barrier import Barrier


def label_barriers(rows: ConeRows, cones: Sequence[Cone]) -> None:
    """One object may stand for many cones, and is tested once."""
    barrier_of = cache(Barrier)
    rows.barriers = barriers = [barrier_of(cone) for cone in cones if cone.layout()[0] == BARRIER]
    labels = [np.where(barrier.centre != 0.0, number, -number) for number, barrier in enumerate(barriers, 1)]
    rows.exponents[rows.kinds == BARRIER] = np.concatenate(labels)


def barrier_at(rows: ConeRows, row: int) -> Barrier:
    return rows.barriers[int(abs(rows.exponents[row])) - 1]
