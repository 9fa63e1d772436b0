"""The data of a batch as solvers take it: a row for each problem."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..problems.forms.reformulation import UnsupportedCone


def stored_entries(matrices: Sequence[Any]) -> np.ndarray:
    """A row for each of these sparse matrices, or a single vector if they are all the same."""
    first = matrices[0]
    for matrix in matrices:
        if not (
            np.array_equal(matrix.indptr, first.indptr) and np.array_equal(matrix.indices, first.indices)
        ):
            raise UnsupportedCone("the matrices of a batch need one pattern")
    rows = np.array([matrix.data for matrix in matrices])
    return rows[0] if (rows == rows[0]).all() else rows
