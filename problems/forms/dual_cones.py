"""The dual of a cone, for a solver that lacks it."""

import numpy as np
import scipy.sparse as sp

from ...solver import Dual, QuantumEntropy, Zero
from ...solver.restating.duals import dual_of
from .rewrite import Rewrite, block_diagonal
from .spectral import majorized_eigenvalues


def built_in_dual(dual: Dual) -> Rewrite:
    """Most are a linear map of built-in cones. The verifier tests the dual itself, and knows no such map."""
    cone = dual.cone
    if isinstance(cone, Zero):
        return Rewrite([], [], None)
    if isinstance(cone, QuantumEntropy):
        return dual_rewrite(majorized_eigenvalues(cone), cone.dim)
    mapped = dual_of(cone)
    return Rewrite(mapped.cones, [sp.find(mapped.M)], [sp.find(mapped.L)])


def dual_rewrite(primal: Rewrite, dim: int) -> Rewrite:
    """z is in the dual just if M'y = z and N'y = 0, for some y in the duals of the rewrite's cones.

    An entry of y that is in only one of these equations follows from it. The others are the new variables.
    """
    M = block_diagonal([primal.M], [primal.rows], [dim])
    N = block_diagonal([primal.N], [primal.rows], [primal.variables])
    both = sp.hstack((M, N), format="csr")
    both.eliminate_zeros()
    entries, equations = both.shape
    lone = np.flatnonzero(np.diff(both.indptr) == 1)
    solved, first = np.unique(both.indices[both.indptr[lone]], return_index=True)
    following = lone[first]
    inverse = sp.csr_array((1.0 / both.data[both.indptr[following]], (following, solved)), shape=both.shape)
    # Each of these is a map of z and the new variables.
    free = sp.eye_array(entries, format="csc")[:, np.setdiff1d(np.arange(entries), following)]
    residuals = sp.hstack((sp.eye_array(equations, dim), -both.T @ free), format="csr")
    y = sp.hstack((sp.csr_array((entries, dim)), free)) + inverse @ residuals
    left = residuals[np.setdiff1d(np.arange(equations), solved)]
    rows = sp.vstack((y, left), format="csc")
    cones = [*map(Dual, primal.cones), Zero(left.shape[0])]
    return Rewrite(cones, [sp.find(rows[:, :dim])], None, [sp.find(rows[:, dim:])], free.shape[1])
