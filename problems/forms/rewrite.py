"""One cone written with others.

Its slack s becomes s' = M s + N t, where t are new variables. A solution maps back by z = M'z' and s = S s',
for a left inverse S with S M = I and S N = 0. Without an S, the slack follows from x.
"""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import scipy.sparse as sp

from ...solver import Cone

Entries = tuple[Any, Any, Any]  # rows, columns and values, which broadcast


@dataclass
class Rewrite:
    cones: list[Cone]
    M: list[Entries]
    S: list[Entries] | None
    N: list[Entries] = field(default_factory=list)
    variables: int = 0

    @property
    def rows(self) -> int:
        return sum(cone.dim for cone in self.cones)


def block_diagonal(blocks: list[list[Entries]], heights: list[int], widths: list[int]) -> sp.csr_array:
    tops, lefts = np.cumsum([0, *heights]), np.cumsum([0, *widths])
    parts = [
        np.broadcast_arrays(np.atleast_1d(rows) + top, np.add(columns, left), value)
        for block, top, left in zip(blocks, tops, lefts, strict=False)
        for rows, columns, value in block
    ]
    rows, columns, values = (
        (np.concatenate(part, axis=None) for part in zip(*parts, strict=True)) if parts else ([], [], [])
    )
    return sp.csr_array((values, (rows, columns)), shape=(tops[-1], lefts[-1]))
