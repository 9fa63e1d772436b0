"""The KKT matrix with its matrix cones eliminated, and a factorization that hands what remains to another."""

from ...compiling import (
    MATRIX_CONES,
    NONE,
    Indices,
    Mask,
    Vector,
    appended,
    new_indices,
    new_mask,
    new_vector,
)
from ...cones.matrix_batch import MatrixBatch
from ...linalg.memory import require
from ...linalg.quasidefinite import Factorization, QuasiDefinite
from ...linalg.sparse import SparseRows
from ...linalg.vectors import scatter
from ..matrix import KKTMatrix
from .part import EliminatedPart

COMPILE_UNIT = MATRIX_CONES

# The pivots of a clique of full rank are true ones. They may be far below the regularization of a row that
# has none, so theirs is this share of their diagonal. An entry that is zero, as an update may leave it, has
# the usual one.
_CLIQUE_REGULARIZATION = 1e-15
# For each entry of a clique, in the graph, the maps between the orders, and the factor.
_BYTES_AN_ENTRY = 64


class Remainder(QuasiDefinite):
    """Its entries are those of the KKT matrix between nodes that remain, and then those of the cliques."""

    nodes: Indices  # in the KKT matrix
    sources: Indices  # the places of those entries there
    has_clique_pivot: Mask

    def __init__(self, matrix: KKTMatrix, parts: list[EliminatedPart]) -> None:
        labels = self._label_nodes(matrix, parts)
        given = matrix.segments
        entries = (
            given.starts[matrix.m - parts[0].batch.rows.matrix_rows]
            + given.values.size
            - given.starts[matrix.m]
        )
        segments = given.height
        self.sources = new_indices(entries)
        for part in parts:
            entries += part.complement.area
            segments += part.complement.members.size
        starts = new_indices(segments + 1)
        segment_rows = new_indices(segments)
        columns = new_indices(entries)

        count = segments = 0
        for segment in range(given.height):
            if labels[matrix.segment_rows[segment]] != NONE:
                for entry in given.entries(segment):
                    if labels[given.columns[entry]] != NONE:
                        columns[count] = labels[given.columns[entry]]
                        self.sources[count] = entry
                        count += 1
                segment_rows[segments] = labels[matrix.segment_rows[segment]]
                segments += 1
                starts[segments] = count
        self.sources = self.sources[:count]

        is_in_clique = new_mask(self.nodes.size)
        self.has_clique_pivot = new_mask(self.nodes.size)
        for part in parts:
            members = part.complement.members
            for clique in range(part.complement.sizes.size):
                size = part.complement.sizes[clique]
                gives_pivots = part.complement.may_have_full_rank(clique)
                for position in range(size):
                    for earlier in range(position):
                        columns[count + earlier] = part.first_neighbour + members[earlier]
                    count += position
                    segment_rows[segments] = part.first_neighbour + members[position]
                    is_in_clique[segment_rows[segments]] = True
                    self.has_clique_pivot[segment_rows[segments]] |= gives_pivots
                    segments += 1
                    starts[segments] = count
                members = members[size:]

        pattern = SparseRows(self.nodes.size, starts[: segments + 1], columns, new_vector(count))
        QuasiDefinite.__init__(self, pattern, segment_rows[:segments])
        self.term_count = matrix.term_count
        for node in range(self.size):
            self.signs[node] = matrix.signs[self.nodes[node]]
            self.is_weak[node] = matrix.is_weak[self.nodes[node]]
            if not self.has_clique_pivot[node]:
                self.has_zero_diagonal[node] = matrix.has_zero_diagonal[self.nodes[node]]
            if not is_in_clique[node]:
                self.short_lengths[node] = matrix.short_lengths[self.nodes[node]]

    def _label_nodes(self, matrix: KKTMatrix, parts: list[EliminatedPart]) -> Indices:
        """List the nodes that remain. Return each node's place among them, or NONE."""
        labels = new_indices(matrix.size)
        for part in parts:
            labels[part.first_node : part.first_node + part.size].fill(NONE)
            if part.batch.is_variable:
                labels[part.first_variable : part.first_variable + part.size].fill(NONE)
        nodes = new_indices(matrix.size)
        count = 0
        for node in range(matrix.size):
            if labels[node] != NONE:
                labels[node] = count
                nodes[count] = node
                count += 1
        self.nodes = nodes[:count]
        return labels


class Elimination(Factorization):
    """Its solutions lack the last product with G, so that a sum of them needs only one.

    `complete` makes it.
    """

    matrix: KKTMatrix
    parts: list[EliminatedPart]
    remainder: Remainder
    inner: Factorization
    regularization: Vector
    rhs: Vector
    solution: Vector

    def __init__(self, matrix: KKTMatrix, A: SparseRows, batches: list[MatrixBatch]) -> None:
        """It must then `take` a factorization of its remainder."""
        self.matrix = matrix
        remaining_variables = A.width
        for batch in batches:
            remaining_variables -= batch.is_variable * (batch.end_row - batch.first_row)
        entries = 0
        for batch in batches:
            part = EliminatedPart(batch, A, remaining_variables)
            self.parts = appended(self.parts, part)
            entries += part.complement.area
        require(entries, entries, _BYTES_AN_ENTRY * entries)
        self.remainder = remainder = Remainder(matrix, self.parts)
        self.regularization = new_vector(remainder.size)
        self.rhs = new_vector(remainder.size)
        self.solution = new_vector(remainder.size)

    def take(self, inner: Factorization) -> None:
        self.inner = inner
        self.dense_order = self.remainder.size

    def factor(self, regularization: Vector, static_share: float) -> None:
        remainder = self.remainder
        values = remainder.segments.values
        for node in range(remainder.size):
            remainder.diagonal[node] = self.matrix.diagonal[remainder.nodes[node]]
        for entry in range(remainder.sources.size):
            values[entry] = self.matrix.segments.values[remainder.sources[entry]]
        cliques = values[remainder.sources.size :]
        cliques.fill(0.0)
        for part in self.parts:
            part.add_to(remainder.diagonal, cliques)
            cliques = cliques[part.complement.area :]
        for node in range(remainder.size):
            of_clique = (
                _CLIQUE_REGULARIZATION * abs(remainder.diagonal[node]) * remainder.has_clique_pivot[node]
            )
            self.regularization[node] = of_clique if of_clique else regularization[remainder.nodes[node]]
        self.inner.factor(self.regularization, static_share)

    def write_replaced_pivots(self, out: Vector) -> None:
        replaced = new_vector(self.remainder.size)
        self.inner.write_replaced_pivots(replaced)
        scatter(replaced, self.remainder.nodes, out)

    def solve(self, rhs: Vector, out: Vector) -> None:
        nodes = self.remainder.nodes
        for node in range(nodes.size):
            self.rhs[node] = rhs[nodes[node]]
        for part in self.parts:
            part.condense(rhs, self.rhs, out)
        self.inner.solve(self.rhs, self.solution)
        scatter(self.solution, nodes, out)
        for part in self.parts:
            part.expand(self.solution, out)
