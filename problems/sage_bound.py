"""The SAGE bound on a signomial f(x) = sum_j c_j exp(a_j'x): the largest gamma with f - gamma in SAGE.

Each negative term k takes shares v of the positive coefficients, and needs nu >= 0 with
sum_j nu_j (a_j - a_k) = 0 and sum_j nu_j ln(nu_j / (e v_j)) <= c_k: one relative entropy cone a term.
"""

import numpy as np
import scipy.sparse as sp

from ..solver import Nonnegative, Problem, RelativeEntropy, Zero
from .arrays import Vector
from .loading.instance import Instance


def generate(size: int, seed: int, variables: int = 4) -> Instance:
    return bound(*signomial(size, seed, variables))


def signomial(size: int, seed: int, variables: int) -> tuple[Vector, Vector, Vector, Vector]:
    """(exponents, coefficients) of the positive terms, the constant first, and of `size` negative terms.

    All exponents lie in a simplex whose corners are positive terms, so the bound is finite.
    """
    rng = np.random.default_rng(seed)
    corners = np.vstack((np.zeros(variables), 4.0 * np.eye(variables)))
    positive = np.vstack((corners, rng.dirichlet(np.ones(variables + 1), size) @ corners))
    negative = rng.dirichlet(np.full(variables + 1, 3.0), size) @ corners
    return positive, rng.uniform(0.5, 1.5, len(positive)), negative, -rng.uniform(0.5, 1.5, size)


def bound(positive: Vector, supplies: Vector, negative: Vector, demands: Vector) -> Instance:
    """The variables are gamma, then (v, nu) for each negative term."""
    d, terms = len(positive), len(negative)
    blocks = [np.hstack((np.zeros_like(positive.T), (positive - a).T)) for a in negative]
    balance = sp.block_diag([sp.coo_array(block) for block in blocks])
    shares = sp.kron(np.ones((1, terms)), sp.eye_array(d, 2 * d))
    # The cone holds (c_k + sum nu, v, nu), which moves the factor e out of the logarithm.
    one_cone = -sp.vstack([sp.csr_array(np.r_[np.zeros(d), np.ones(d)][None]), sp.eye_array(2 * d)])
    A = sp.block_array(
        [[None, balance], [sp.eye_array(d, 1), shares], [None, sp.kron(sp.eye_array(terms), one_cone)]]
    )
    b = np.r_[
        np.zeros(balance.shape[0]), supplies, np.column_stack((demands, np.zeros((terms, 2 * d)))).ravel()
    ]
    cones = [Zero(balance.shape[0]), Nonnegative(d), *[RelativeEntropy(d)] * terms]
    return Instance(Problem(np.r_[-1.0, np.zeros(2 * d * terms)], A, b, cones), sign=-1.0)
