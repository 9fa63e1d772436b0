"""The correlation matrix Y that is nearest to a covariance C, by the quantum relative entropy D(C, Y)."""

import numpy as np
import scipy.sparse as sp

from ..solver import Problem, QuantumRelativeEntropy, Zero, svec
from .loading.instance import Instance
from .quantum import relative_entropy, state_with_slope


def generate(size: int, seed: int) -> Instance:
    """The optimum is planted: at a sample's correlations, C gives tr C ln Y a diagonal gradient."""
    rng = np.random.default_rng(seed)
    samples = rng.standard_normal((size, 2 * size))
    samples /= np.linalg.norm(samples, axis=1, keepdims=True)
    nearest = samples @ samples.T
    multipliers = rng.uniform(0.5, 2.0, size)
    # As the multipliers approach 1, C approaches the correlations, which are definite.
    while np.linalg.eigvalsh(C := state_with_slope(nearest, np.diag(multipliers)))[0] <= 0.0:
        multipliers = np.sqrt(multipliers)
    # The variables are (t, svec Y).
    entries = svec(C).size
    variables = sp.eye_array(1 + entries, format="csr")
    diagonal = variables[1 + np.flatnonzero(svec(np.eye(size)))]
    A = sp.vstack((diagonal, -variables[:1], sp.csr_array((entries, 1 + entries)), -variables[1:]))
    b = np.r_[np.ones(size), 0.0, svec(C), np.zeros(entries)]
    problem = Problem(np.r_[1.0, np.zeros(entries)], A, b, [Zero(size), QuantumRelativeEntropy(size)])
    return Instance(problem, optimum=relative_entropy(C, nearest), status="optimal")
