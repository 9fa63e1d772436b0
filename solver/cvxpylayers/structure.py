"""From the values that a layer computes from its parameters to a batch, and their gradients back.

A layer gives the stored entries of [-A, b] by columns, those of P, and c followed by a constant.
"""

from typing import Any

import numpy as np
import scipy.sparse as sp

from ..compiling import Indices, Table
from ..cones import Cone, Semidefinite
from ..cvxpy.conic_data import cones_of
from ..derivatives.results import Gradient
from ..linalg.triangles import triangle
from ..problem import Problem


class Structure:
    """`problem` has the patterns, and the values of a matrix that no parameter changes."""

    def __init__(self, context: Any) -> None:
        cones = cones_of(context.cone_dims)
        m, n = sum(cone.dim for cone in cones), context.q.shape[0] - 1
        pattern, by_parameters = _entries(context.reduced_A, (m, n + 1))
        A = pattern[:, :n]
        self._entries_of_A = A.nnz
        self._rows_of_b = pattern.indices[A.nnz :]
        self._changes_A = _has_parameters(by_parameters[: A.nnz])
        A.data = -_constants(by_parameters[: A.nnz])

        pattern, by_parameters = _entries(context.reduced_P, (n, n))
        P, self._symmetric_part = _symmetric_pattern(pattern)
        self._changes_P = _has_parameters(by_parameters)
        P.data = self._symmetric_part @ _constants(by_parameters) * (not self._changes_P)
        self.problem = Problem(np.zeros(n), A, np.zeros(m), cones, P if P.nnz else None)
        self._multipliers = _order_of_multipliers(cones)

    def batch(self, P: Table | None, q: Table, A: Table) -> dict[str, Table]:
        """The arguments of `solve_batch`, which share no memory with the layer's."""
        b = np.zeros((len(q), self.problem.b.size))
        b[:, self._rows_of_b] = A[:, self._entries_of_A :]
        rows = {"c": q[:, :-1].copy(), "b": b}
        if self._changes_A:
            rows["A"] = -A[:, : self._entries_of_A]
        if self._changes_P and P is not None:
            rows["P"] = P @ self._symmetric_part.T
        return rows

    def gradients(self, gradient: Gradient) -> tuple[Table, Table, Table]:
        """For the arguments of `batch`. A matrix without parameters needs none."""
        count = len(gradient.c)
        of_A = -gradient.A if self._changes_A else np.zeros((count, self._entries_of_A))
        of_P = (
            gradient.P @ self._symmetric_part
            if self._changes_P
            else np.zeros((count, self._symmetric_part.shape[1]))
        )
        return of_P, np.c_[gradient.c, np.zeros(count)], np.c_[of_A, gradient.b[:, self._rows_of_b]]

    def for_layer(self, z: Table) -> Table:
        return z[:, self._multipliers]

    def from_layer(self, of_z: Table) -> Table:
        ours = np.empty(of_z.shape)
        ours[:, self._multipliers] = of_z
        return ours


def _entries(reduced: Any, shape: tuple[int, int]) -> tuple[sp.csc_array, sp.csr_array]:
    """A matrix's pattern, and the map from the parameters and a last 1 to its stored entries."""
    if reduced.problem_data_index is None:
        return sp.csc_array(shape), sp.csr_array((0, 1))
    rows, starts, _ = reduced.problem_data_index
    return sp.csc_array((np.ones(rows.size), rows, starts), shape), sp.csr_array(reduced.reduced_mat)


def _has_parameters(by_parameters: sp.csr_array) -> bool:
    return bool(by_parameters[:, :-1].nnz)


def _constants(by_parameters: sp.csr_array) -> Table:
    return by_parameters[:, -1:].toarray()[:, 0]


def _symmetric_pattern(pattern: sp.csc_array) -> tuple[sp.csc_array, sp.csr_array]:
    """Only the symmetric part counts in x'Px. Return its pattern, and the map to its entries."""
    whole = sp.csc_array(pattern + pattern.T).sorted_indices()
    given, stored = pattern.tocoo(), whole.tocoo()
    n = np.int64(pattern.shape[0])
    places = (stored.col * n + stored.row).searchsorted(
        np.r_[given.col * n + given.row, given.row * n + given.col]
    )
    sources = np.tile(np.arange(given.nnz), 2)
    return whole, sp.csr_array((np.full(places.size, 0.5), (places, sources)), (whole.nnz, given.nnz))


def _order_of_multipliers(cones: list[Cone]) -> Indices:
    """A layer reads a matrix's multiplier from the lower triangle by columns, and ours is the upper one."""
    order, start = np.arange(sum(cone.dim for cone in cones)), 0
    for cone in cones:
        if isinstance(cone, Semidefinite):
            rows, columns = np.triu_indices(cone.order)
            order[start : start + cone.dim] = start + triangle(columns) + rows
        start += cone.dim
    return order
