"""A problem as the restatements hand it on, and what each of them offers."""

from typing import NamedTuple, Protocol

import numpy as np

from ..compiling.jit import Codes, Indices, Vector
from ..cones import Cone
from ..cones.base import SEMIDEFINITE
from ..data.rows import NO_ROWS, Rows
from ..problem import Problem

Triple = tuple[Vector, Vector, Vector]  # x, s and z


class Form(NamedTuple):
    """P is whole, or has no rows. `dims` and `kinds` hold each cone's rows and its kind.

    `counts` holds the number of rows of each kind, from which a step sees at once that it has nothing to do.
    """

    c: Vector
    A: Rows
    b: Vector
    P: Rows
    cones: list[Cone]
    dims: Indices
    kinds: Codes
    counts: list[int]

    @classmethod
    def of(cls, problem: Problem) -> "Form":
        P = NO_ROWS if problem.P is None or not problem.P.data.size else Rows.of_columns(problem.P)
        return cls.with_cones(problem.c, Rows.of(problem.A), problem.b, P, problem.cones)

    @classmethod
    def with_cones(cls, c: Vector, A: Rows, b: Vector, P: Rows, cones: list[Cone]) -> "Form":
        dims, kinds = [cone.dim for cone in cones], [cone.kind for cone in cones]
        counts = [0] * (SEMIDEFINITE + 1)
        for dim, kind in zip(dims, kinds, strict=True):
            counts[kind] += dim
        return cls(c, A, b, P, cones, np.array(dims, np.int64), np.array(kinds, np.int8), counts)

    def starts(self) -> Indices:
        """Each cone's first row."""
        return self.dims.cumsum() - self.dims

    def row_kinds(self) -> Codes:
        return self.kinds.repeat(self.dims)


class Restatement(Protocol):
    form: Form

    def forward(self, x: Vector, s: Vector, z: Vector) -> Triple:
        """A point of the problem before, as one of `form`."""

    def back(self, x: Vector, s: Vector, z: Vector, tau: float) -> Triple:
        """The reverse, which may overwrite its arguments. tau is 1 for a point and 0 for a ray."""


class Shrinking(Restatement, Protocol):
    """Row i of `form` stands for row `origins[i]` before, where its residual is `units[i]` times as large.

    The objective before is that of `form` plus `offset`.
    """

    origins: Indices
    units: Vector
    offset: float
