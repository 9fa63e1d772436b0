"""The rewrite that a user's cone may give.

Its method `rewrite` returns (cones, M, N): s is in the cone just if Ms + Nt is in those cones for some t.
"""

import numpy as np
import scipy.sparse as sp

from ...solver import Cone, Dual
from .dual_cones import dual_rewrite
from .kinds import is_users, without_dual
from .rewrite import Rewrite


def has_own_rewrite(cone: Cone) -> bool:
    return hasattr(without_dual(cone), "rewrite")


def own_rewrite(cone: Cone) -> Rewrite:
    """Only its shapes are checked. A wrong one shows when the answer is verified in the cone itself."""
    if isinstance(cone, Dual):
        return dual_rewrite(own_rewrite(cone.cone), cone.dim)
    method = f"{type(cone).__name__}.rewrite"
    match cone.rewrite():  # type: ignore[attr-defined]
        case ([*cones], M, N) if all(isinstance(k, Cone) and not is_users(without_dual(k)) for k in cones):
            rows = sum(each.dim for each in cones)
        case _:
            raise ValueError(f"{method} must return a list of built-in cones, M, and N or None")
    M, N = sp.coo_array(M, dtype=float), sp.coo_array((rows, 0) if N is None else N, dtype=float)
    if M.shape != (rows, cone.dim) or N.ndim != 2 or N.shape[0] != rows:
        raise ValueError(
            f"{method}: for its cones, M must be {rows} by {cone.dim} and N have {rows} rows, "
            f"but their shapes are {M.shape} and {N.shape}"
        )
    if not np.isfinite(np.r_[M.data, N.data]).all():
        raise ValueError(f"{method}: M or N has an entry that is NaN or infinite")
    return Rewrite(cones, [sp.find(M)], None, [sp.find(N)], N.shape[1])
