"""The plain loops for small matrices, and BLAS for the next order, against NumPy."""

import numpy as np
import pytest

from skewcone.solver import svec
from skewcone.solver.linalg.dense import DenseWorkspace
from skewcone.solver.linalg.lanczos import shrinking_rate
from skewcone.solver.linalg.small import SMALL_ORDER

ORDERS = [1, 2, 4, SMALL_ORDER, SMALL_ORDER + 1]


def with_spectrum(values, seed=0):
    vectors = np.linalg.qr(np.random.default_rng(seed).normal(size=(len(values),) * 2))[0]
    return vectors * values @ vectors.T


@pytest.mark.parametrize("k", ORDERS)
@pytest.mark.parametrize(
    "spectrum", [np.ones, np.zeros, lambda k: (-1e3) ** np.arange(k), lambda k: 1e-200 * np.arange(k)]
)
def test_eigenvalues_and_vectors(k, spectrum):
    matrix, size = with_spectrum(spectrum(k)), abs(spectrum(k)).max()
    rows, values = np.tril(matrix).ravel(), np.zeros(k)
    DenseWorkspace(k).diagonalize(rows, k, values, True)
    rows = rows.reshape(k, k)
    assert np.allclose(values, np.sort(spectrum(k)), rtol=0, atol=1e-14 * size)
    assert (
        np.allclose(rows @ rows.T, np.eye(k)) and abs(rows.T * values @ rows - matrix).max() <= 1e-14 * size
    )


@pytest.mark.parametrize("k", ORDERS)
def test_a_factor_gives_the_inverse(k):
    matrix, work, packed = with_spectrum(np.arange(1.0, k + 1)), DenseWorkspace(k), np.zeros(k * (k + 1) // 2)
    factor = matrix.ravel().copy()
    assert work.cholesky(factor, k)
    work.write_inverse(factor, k, packed)
    assert np.allclose(packed, svec(np.linalg.inv(matrix)))
    assert not work.cholesky((matrix - 1.01 * np.eye(k)).ravel(), k)
    assert not work.cholesky(np.full(k * k, np.nan), k)


@pytest.mark.parametrize("k", ORDERS)
@pytest.mark.parametrize("seed", range(5))
def test_the_rate_at_which_a_step_shrinks_a_matrix(k, seed):
    factor = np.linalg.cholesky(with_spectrum(np.geomspace(1e-3, 1, k), seed))
    step = factor @ with_spectrum(np.linspace(-3, 2, k), seed + 9) @ factor.T
    rate = shrinking_rate(DenseWorkspace(k), factor.ravel(), svec(step), k, 1.0)
    assert rate == pytest.approx(3, rel=1e-6 if k <= SMALL_ORDER else 1e-2)
