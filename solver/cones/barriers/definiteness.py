"""Whether D - VV' is positive definite, as the paper's Definition 1 asks, without forming it."""

from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.linalg.lapack import dpotrf
from scipy.sparse.linalg import splu

# With a unit diagonal, a pivot must exceed this.
_LEAST_PIVOT = 1e-13


def is_definite(D: Any, V: Any) -> bool:
    """Rows that are empty in both do not count. It holds just if [D V; V' I] is positive definite."""
    diagonal = D.diagonal()
    is_used = abs(D).sum(axis=1) + abs(V).sum(axis=1) > 0.0
    if not (diagonal[is_used] > 0.0).all():
        return False
    # An empty row gets a pivot of its own.
    diagonal = np.where(is_used, diagonal, 1.0)
    if not sp.issparse(D):
        matrix = D - V @ V.T if V.shape[1] else D.copy()
        matrix[~is_used, ~is_used] = 1.0
        factor, failure = dpotrf(matrix.T, overwrite_a=True, clean=False)
        return not failure and bool((factor.diagonal() ** 2 > _LEAST_PIVOT * diagonal).all())
    V = sp.csr_array(V)
    whole = sp.block_array(
        [[D + sp.diags_array(1.0 * ~is_used), V], [V.T, sp.eye_array(V.shape[1])]], format="csc"
    )
    try:
        factors = splu(whole, "COLAMD", diag_pivot_thresh=0.0, options={"SymmetricMode": True})
    except RuntimeError:  # a pivot is zero
        return False
    pivots = factors.U.diagonal()[factors.perm_c]
    return bool((factors.perm_r == factors.perm_c).all() and (pivots > _LEAST_PIVOT * whole.diagonal()).all())
