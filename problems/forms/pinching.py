"""A quantum relative entropy from a matrix to its own diagonal blocks, as the one cone that QICS has for it.

That is the objective of a key rate. Keeping only the diagonal blocks is called pinching.
"""

from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components
from scipy.special import logsumexp

from ...solver import Cone, Problem, QuantumRelativeEntropy, smat, svec
from ...solver.linalg.triangles import entry_of, triangle
from ..arrays import Indices, Mask, Table, Vector
from ..quantum import logarithmic_means

# Beside the largest entry of its row, a difference between X and Y below this is rounding.
_ROUNDING = 1e-14
# The search for a multiplier ends at this error, or after so many steps.
_ACCURACY = 1e-11
_MOST_STEPS = 3000
_LEAST_EIGENVALUE = 1e-14


class PinchedEntropy(Cone):
    """(t, svec X) with t >= D(X, Z(X)), where Z keeps the entries whose two indices have one label.

    Only a runner gets this cone; skewcone's solver lacks it.
    """

    def __init__(self, labels: Indices) -> None:
        self.labels = labels
        self.dim = 1 + triangle(labels.size)


class PinchedCones:
    """`problem` has a PinchedEntropy for each relative entropy whose data says that Y = Z(X)."""

    def __init__(self, original: Problem) -> None:
        data = sp.hstack((original.A, sp.csr_array(original.b[:, None])), format="csr")
        self._is_kept = np.ones(original.b.size, bool)
        # For each such cone: the rows of t and X, those of Y, and the entries that Z keeps.
        self.found: list[tuple[slice, slice, Mask]] = []
        cones = []
        start = 0
        for cone in original.cones:
            middle, end = start + 1 + cone.dim // 2, start + cone.dim
            is_entropy = type(cone) is QuantumRelativeEntropy
            labels = _labels(data[start + 1 : middle], data[middle:end], cone) if is_entropy else None
            if labels is not None:
                self._is_kept[middle:end] = False
                self.found.append((slice(start, middle), slice(middle, end), labels == labels[:, None]))
            cones.append(cone if labels is None else PinchedEntropy(labels))
            start = end
        self.problem = Problem(original.c, original.A[self._is_kept], original.b[self._is_kept], cones)

    def recover(self, x: Any, s: Any, z: Any) -> tuple[Any, Any, Any]:
        """The multiplier (a, W) becomes (a, W - aI, V), where V has the diagonal blocks aI."""
        if z is None:
            return x, None, None
        whole = np.zeros(self._is_kept.size)
        whole[self._is_kept] = z
        for first, second, in_blocks in self.found:
            a, W = whole[first][0], smat(whole[first][1:])
            identity = np.eye(len(W))
            has_slope = a > 0.0 and np.isfinite(W / a).all()
            between = _slope_between_blocks(W / a, in_blocks) if has_slope else 0.0
            whole[first] = np.r_[a, svec(W - a * identity)]
            whole[second] = a * svec(identity + between)
        return x, None, whole


def _labels(of_x: sp.csr_array, of_y: sp.csr_array, cone: Any) -> Indices | None:
    """The block of each index, if Y is the pinching of X onto several blocks of one size, as QICS asks."""
    i, j = entry_of(np.arange(of_y.shape[0]))
    sizes = abs(of_y).max(axis=1).toarray().ravel()
    pattern = sp.csr_array(
        (np.ones(np.count_nonzero(sizes)), (i[sizes > 0], j[sizes > 0])), (cone.order,) * 2
    )
    count, labels = connected_components(pattern, directed=False)
    differences = abs(of_x - of_y).max(axis=1).toarray().ravel()
    is_pinching = (differences <= _ROUNDING * sizes)[labels[i] == labels[j]].all()
    return labels if is_pinching and count > 1 and np.ptp(np.bincount(labels)) == 0 else None


def _slope_between_blocks(W: Table, in_blocks: Mask) -> Table:
    """The gradient of tr X ln Y in Y, at the X that minimizes D(X, Z(X)) + tr WX and at Y = Z(X).

    The solver's own X has only half of the digits. Blahut and Arimoto's method finds X and Y in turn.
    """
    Y = np.eye(len(W)) / len(W)
    for _ in range(_MOST_STEPS):
        values, vectors = _spectrum(Y)
        exponents, axes = np.linalg.eigh(vectors * np.log(values) @ vectors.T - W)
        log_trace = logsumexp(exponents)
        X = axes * np.exp(exponents - log_trace) @ axes.T
        inner = vectors.T @ X @ vectors / logarithmic_means(values)
        slope = np.exp(min(log_trace, 0.0)) * vectors @ inner @ vectors.T
        if np.linalg.eigvalsh(slope * in_blocks)[-1] <= 1.0 + _ACCURACY:
            break
        Y = X * in_blocks
    return slope * ~in_blocks


def _spectrum(state: Table) -> tuple[Vector, Table]:
    values, vectors = np.linalg.eigh(state)
    return np.maximum(values, _LEAST_EIGENVALUE), vectors
