"""The scaling matrix H of all cones, in the augmented sparse form of the paper's Definition 1:

    H = L (D + sum_k sign_k u_k u_k') L'

D is diagonal, L is unit lower triangular after a reordering, and each u_k lies within one cone. The condition
number of H grows like 1/mu^2, so its entries alone would lose the small eigenvalues. The factors keep them.

Definition 1 has no L, and L = I for the generalized power and power mean cones. For the relative entropy
cone, L D L' is the sparse Hessian of Theorem 4, already factored. The paper's v_j are the u_k of sign -1.
"""

from ..compiling import NONE, Codes, Compiled, Indices, Vector, inline, new_codes, new_indices, new_vector
from ..linalg.sparse import zero_matrix
from .explicit_block import ExplicitBlock

# No cone has more entries of L than this for each of its rows.
_MOST_MULTIPLIERS_A_ROW = 2


class FactoredHessian(Compiled):
    diagonal: Vector
    # Entry j of L is at (targets[j], sources[j]). Entries with one target are adjacent, and come before any
    # entry that has this row as its source.
    multiplier_count: int
    targets: Indices
    sources: Indices
    multipliers: Vector
    # u_k has the rows from vector_starts[k] to vector_ends[k]. Their entries follow each other in `vectors`.
    vector_count: int
    vector_entries: int
    vector_starts: Indices
    vector_ends: Indices
    signs: Codes
    vectors: Vector
    # That of the barrier cones.
    block: ExplicitBlock
    # H z, which the cones know more accurately than a product would give it.
    times_z: Vector

    def __init__(self, rows: int, curved_rows: int) -> None:
        """The cones then add their patterns, and `allocate` follows."""
        self.diagonal = new_vector(rows)
        self.times_z = new_vector(rows)
        self.targets = new_indices(_MOST_MULTIPLIERS_A_ROW * curved_rows)
        self.sources = new_indices(_MOST_MULTIPLIERS_A_ROW * curved_rows)
        self.vector_starts = new_indices(curved_rows)
        self.vector_ends = new_indices(curved_rows)
        self.signs = new_codes(curved_rows)
        self.block = ExplicitBlock(zero_matrix(0), new_indices(0), new_indices(0), new_codes(0))

    @inline
    def add_multiplier(self, target: int, source: int) -> None:
        self.targets[self.multiplier_count] = target
        self.sources[self.multiplier_count] = source
        self.multiplier_count += 1

    def add_triple(self, first: int, second: int, third: int) -> None:
        """A full L on three rows, which are eliminated in this order."""
        self.add_multiplier(second, first)
        self.add_multiplier(third, first)
        self.add_multiplier(third, second)

    def add_vector(self, sign: int, start: int, end: int) -> None:
        self.vector_starts[self.vector_count] = start
        self.vector_ends[self.vector_count] = end
        self.signs[self.vector_count] = sign
        self.vector_count += 1
        self.vector_entries += end - start

    def allocate(self) -> None:
        self.multipliers = new_vector(self.multiplier_count)
        self.vectors = new_vector(self.vector_entries)

    def solve_lower(self, vector: Vector) -> None:
        """In place. A row's sum stays in a register, where it does not wait for its own last store."""
        row = NONE
        total = 0.0
        for j in range(self.multiplier_count):
            if self.targets[j] != row:
                row = self.targets[j]
                total = vector[row]
            total -= self.multipliers[j] * vector[self.sources[j]]
            vector[row] = total

    def multiply_lower(self, vector: Vector) -> None:
        row = NONE
        total = 0.0
        for j in range(self.multiplier_count - 1, -1, -1):
            if self.targets[j] != row:
                row = self.targets[j]
                total = vector[row]
            total += self.multipliers[j] * vector[self.sources[j]]
            vector[row] = total

    def recover(self, solution: Vector, dz: Vector, h_dz: Vector) -> None:
        """Write dz and H dz from the unknowns (L'dz, t) of equation (24).

        Taking t from there avoids the cancellation in U'L'dz.
        """
        for i in range(dz.size):
            dz[i] = solution[i]
            h_dz[i] = self.diagonal[i] * solution[i]
        self.block.subtract_product(solution, h_dz)
        vector = self.vectors
        for k in range(self.vector_count):
            t = solution[dz.size + self.block.signs.size + k]
            rows = h_dz[self.vector_starts[k] : self.vector_ends[k]]
            for i in range(rows.size):
                rows[i] -= vector[i] * t
            vector = vector[rows.size :]
        for j in range(self.multiplier_count - 1, -1, -1):
            dz[self.sources[j]] -= self.multipliers[j] * dz[self.targets[j]]
        self.multiply_lower(h_dz)
