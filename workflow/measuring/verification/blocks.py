"""A product of cones as its smallest factors, grouped so that NumPy treats all of one shape at once."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ....problems.forms.kinds import is_users, without_dual
from ....problems.planted import inward_directions
from ....solver import BarrierCone, Cone, Dual, Exponential, Nonnegative, Power, QuantumRelativeEntropy, Zero
from .arrays import Indices, Vector, as_matrices
from .barriers import BarrierTest
from .relative_entropy import RelativeEntropyBarrier
from .user_barrier import UserBarrier

# One object of these kinds stands for many cones of this many rows.
_ROWS_OF_A_BLOCK: dict[type[Cone], int] = {Zero: 1, Nonnegative: 1, Exponential: 3, Power: 3}


@dataclass
class Blocks:
    """Cones of one kind and shape, or their duals. `rows` and the weights `alpha` have a row for each."""

    example: Cone
    is_dual: bool
    rows: Indices
    alpha: Vector

    @property
    def kind(self) -> type[Cone]:
        return type(self.example)

    @cached_property
    def barrier(self) -> BarrierTest | None:
        """The test of a cone that has no formula for its dual."""
        if self.kind is QuantumRelativeEntropy:
            return BarrierTest(RelativeEntropyBarrier(self.example.dim))
        return BarrierTest(UserBarrier(self.example)) if isinstance(self.example, BarrierCone) else None

    def side(self, dual: bool) -> bool:
        """Whether the dual of `example` is meant, by these cones or by their duals."""
        return dual != self.is_dual

    def inward(self, dual: bool) -> Vector:
        directions = self.barrier.inward if self.barrier else inward_directions(self.example)
        return directions[self.side(dual)][: self.rows.shape[1]]


def blocks_by_shape(cones: Sequence[Cone]) -> list[Blocks]:
    members: dict[tuple[object, int, bool], list[tuple[Cone, int]]] = defaultdict(list)
    start = 0
    for given in cones:
        cone = without_dual(given)
        # Two objects of a user's class may be different sets.
        shape = id(cone) if is_users(cone) else (type(cone), _weights(cone).size)
        if cone.dim:
            members[shape, cone.dim, isinstance(given, Dual)].append((cone, start))
        start += cone.dim
    shapes = []
    for (_, dim, is_dual), placed in members.items():
        example = placed[0][0]
        rows = np.array([start for _, start in placed])[:, None] + np.arange(dim)
        rows = rows.reshape(-1, _ROWS_OF_A_BLOCK.get(type(example), dim))
        alpha = np.array([_weights(cone) for cone, _ in placed])
        if type(example) is Power:
            alpha = np.column_stack((alpha.ravel(), 1.0 - alpha.ravel()))
        shapes.append(Blocks(example, is_dual, rows, alpha if alpha.size else np.empty((len(rows), 0))))
    return shapes


def _weights(cone: Cone) -> Vector:
    return np.empty(0) if is_users(cone) else np.asarray(getattr(cone, "alpha", ()))


def largest_in_block(shapes: list[Blocks], values: Vector) -> Vector:
    """For each row, the largest of the values in its block."""
    largest = np.empty(values.size)
    for blocks in shapes:
        largest[blocks.rows] = values[blocks.rows].max(axis=1, keepdims=True)
    return largest


def swap_exponential_and_entropy(v: Vector) -> Vector:
    """(x, y, z) is in the exponential cone when (-x, z, y) is in the relative entropy cone, and back."""
    return v[:, [0, 2, 1]] * (-1.0, 1.0, 1.0)


def dual_to_log_det(z: Vector) -> Vector:
    """(-a, q, Z) is in the dual log-determinant cone of order k when (-q - ka, a, Z) is in the cone."""
    order = math.isqrt(2 * (z.shape[1] - 2))
    return np.column_stack((order * z[:, 0] - z[:, 1], -z[:, 0], z[:, 2:]))


def log_det_to_dual(v: Vector) -> Vector:
    """Undo `dual_to_log_det`."""
    order = math.isqrt(2 * (v.shape[1] - 2))
    return np.column_stack((-v[:, 1], -v[:, 0] - order * v[:, 1], v[:, 2:]))


def eigenvalues(v: Vector) -> Vector:
    """Those of each semidefinite block, from the least up."""
    return np.linalg.eigvalsh(as_matrices(v)).astype(float)
