"""The relative entropy of entanglement of a state rho.

It is the least D(rho, sigma) over the states sigma with a positive partial transpose.
"""

import numpy as np
import scipy.linalg
import scipy.sparse as sp

from ..solver import Problem, QuantumRelativeEntropy, Semidefinite, Zero, svec
from ..solver.linalg.triangles import to_whole
from .loading.instance import Instance
from .quantum import parties, relative_entropy, state_with_slope

# How far rho lies from sigma, as a share of the way to a singular state.
_REACH = 0.95


def generate(size: int, seed: int) -> Instance:
    """The size is the order. The optimum is planted by its conditions.

    If sigma's partial transpose has the null vector v, then sigma is nearest to each state at which the
    gradient of tr rho ln sigma is I less a multiple of the partial transpose of vv'.
    """
    first, second = parties(size)

    def transposed(matrix: np.ndarray) -> np.ndarray:
        return matrix.reshape(first, second, first, second).swapaxes(1, 3).reshape(size, size)

    # A state of so low a rank is entangled, and its partial transpose has a negative eigenvalue.
    factor = np.random.default_rng(seed).standard_normal((size, second - 1))
    values, vectors = np.linalg.eigh(transposed(factor @ factor.T))
    sigma = factor @ factor.T - values[0] * np.eye(size)
    sigma /= np.trace(sigma)
    away = state_with_slope(sigma, transposed(np.outer(vectors[:, 0], vectors[:, 0])))
    rho = sigma - _REACH / scipy.linalg.eigvalsh(away, sigma)[-1] * away

    # The variables are (t, svec sigma).
    whole = to_whole(size)
    entries = whole.shape[1]
    variables = sp.eye_array(1 + entries, format="csr")
    transpose = (whole.T @ whole[transposed(np.arange(size**2)).ravel()]).sign()
    trace = sp.csr_array(np.r_[0.0, svec(np.eye(size))][None])
    constant = sp.csr_array((entries, 1 + entries))
    A = sp.vstack((trace, -variables[:1], constant, -variables[1:], -transpose @ variables[1:]))
    b = np.r_[1.0, 0.0, svec(rho), np.zeros(2 * entries)]
    cones = [Zero(1), QuantumRelativeEntropy(size), Semidefinite(size)]
    problem = Problem(np.r_[1.0, np.zeros(entries)], A, b, cones)
    return Instance(problem, optimum=relative_entropy(rho, sigma), status="optimal")
