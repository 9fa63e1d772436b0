"""One cone, written in others."""

from collections.abc import Callable
from typing import NamedTuple

import scipy.sparse as sp

from ..compiling import Vector
from ..cones import Cone

# For a barrier cone and its z and s, a multiple of the conjugate point of z.
Conjugates = Callable[[Cone, Vector, Vector], Vector]


class Rewrite(NamedTuple):
    """The new rows are M times the old ones, and L takes them back. Rows that M ignores are free."""

    cones: list[Cone]
    M: sp.csr_array
    L: sp.csr_array
    # Where the data has no part along some directions, this turns the new z and s into a z whose part along
    # them puts it in its cone.
    completion: Callable[[Vector, Vector, Conjugates], Vector | None] | None = None
