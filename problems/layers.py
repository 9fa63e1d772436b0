"""Differentiable layers for cvxpylayers, with exact gradients. Its sizes are their names."""

from collections.abc import Callable
from typing import Any

import cvxpy as cp
import numpy as np
from scipy.optimize import lsq_linear
from scipy.special import entr, softmax

from .arrays import Mask, Vector
from .loading.layer import Layer, LayerInstance, from_layer

LAYERS = True


class Entropy(Layer):
    """The distribution with the most score plus entropy, which is the softmax of the scores."""

    def model(self, given: Any) -> tuple[Any, Any]:
        x = cp.Variable(given.shape)
        return cp.Problem(cp.Maximize(given @ x + cp.sum(cp.entr(x))), [cp.sum(x) == 1]), x

    def solution(self, given: Vector) -> Vector:
        return softmax(given)

    def gradient(self, given: Vector, weights: Vector) -> Vector:
        x = self.solution(given)
        return x * (weights - weights @ x)

    def objective(self, given: Vector, output: Vector) -> float:
        return float(given @ output + entr(np.maximum(output, 0.0)).sum())

    def violation(self, output: Vector) -> float:
        return max(abs(output.sum() - 1), -output.min())


class LogUtility(Layer):
    """The goods with the most weighted log utility, within a budget of 1 a good. The input is the weights."""

    nonnegative_input = True

    def __init__(self, prices: Vector) -> None:
        self._prices = prices
        self._budget = prices.size

    def model(self, given: Any) -> tuple[Any, Any]:
        x = cp.Variable(given.shape)
        return cp.Problem(cp.Maximize(given @ cp.log(x)), [self._prices @ x <= self._budget]), x

    def solution(self, given: Vector) -> Vector:
        return self._budget * given / (given.sum() * self._prices)

    def gradient(self, given: Vector, weights: Vector) -> Vector:
        return (self._budget * weights / self._prices - weights @ self.solution(given)) / given.sum()

    def objective(self, given: Vector, output: Vector) -> float:
        return float(given @ np.log(output))

    def violation(self, output: Vector) -> float:
        return max(float(self._prices @ output) / self._budget - 1, -output.min(), 0.0)


class Control(Layer):
    """The bounded controls that best bring a linear system to rest. The input is its first state."""

    _EFFORT = 0.1

    def __init__(self, A: np.ndarray, B: np.ndarray, steps: int) -> None:
        self._A, self._B = A, B
        self._shape = steps, B.shape[1]
        # With the states eliminated, the cost is |M u + N given|^2, for all the controls u in one vector.
        powers = [np.linalg.matrix_power(A, k) for k in range(steps + 1)]
        response = np.block(
            [[powers[t - k] @ B if k <= t else 0 * B for k in range(steps)] for t in range(steps)]
        )
        count = response.shape[1]
        self._M = np.vstack([response, np.sqrt(self._EFFORT) * np.eye(count)])
        self._N = np.vstack([*powers[1:], np.zeros((count, len(A)))])

    def model(self, given: Any) -> tuple[Any, Any]:
        u = cp.Variable(self._shape)
        x = cp.Variable((self._shape[0], len(self._A)))  # the state after each step
        dynamics = [x == cp.vstack([given[None], x[:-1]]) @ self._A.T + u @ self._B.T, u >= -1, u <= 1]
        return cp.Problem(cp.Minimize(cp.sum_squares(x) + self._EFFORT * cp.sum_squares(u)), dynamics), u

    def _controls(self, given: Vector) -> tuple[Vector, Mask]:
        """And which are off their bounds. An active-set method ends on the exact solution."""
        found = lsq_linear(self._M, -self._N @ given, (-1, 1), "bvls", tol=1e-14, max_iter=1000)
        return found.x, found.active_mask == 0

    def solution(self, given: Vector) -> np.ndarray:
        return self._controls(given)[0].reshape(self._shape)

    def gradient(self, given: Vector, weights: np.ndarray) -> Vector:
        """The free controls solve a least-squares problem, and the others do not move."""
        is_free = self._controls(given)[1]
        return -weights.ravel()[is_free] @ np.linalg.lstsq(self._M[:, is_free], self._N, rcond=None)[0]

    def objective(self, given: Vector, output: np.ndarray) -> float:
        return float(np.square(self._M @ output.ravel() + self._N @ given).sum())

    def violation(self, output: np.ndarray) -> float:
        return max(abs(output).max() - 1, 0.0)


class Eigenvector(Layer):
    """The semidefinite X of trace 1 with the least tr CX. It is vv', for the least eigenvector v of C."""

    def model(self, given: Any) -> tuple[Any, Any]:
        X = cp.Variable(given.shape, symmetric=True)
        return cp.Problem(cp.Minimize(cp.sum(cp.multiply(given, X))), [cp.trace(X) == 1, X >> 0]), X

    def solution(self, given: np.ndarray) -> np.ndarray:
        v = np.linalg.eigh(_symmetric(given))[1][:, 0]
        return np.outer(v, v)

    def gradient(self, given: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """v moves along each other eigenvector u by u' dC v, over the gap between their eigenvalues."""
        values, vectors = np.linalg.eigh(_symmetric(given))
        v, others = vectors[:, 0], vectors[:, 1:]
        pull = others @ (others.T @ (weights + weights.T) @ v / (values[0] - values[1:]))
        return _symmetric(np.outer(pull, v))

    def objective(self, given: np.ndarray, output: np.ndarray) -> float:
        return float((given * output).sum())

    def violation(self, output: np.ndarray) -> float:
        least = np.linalg.eigvalsh(_symmetric(output))[0]
        return max(abs(np.trace(output) - 1), -least, abs(output - output.T).max())


def _symmetric(matrix: np.ndarray) -> np.ndarray:
    return (matrix + matrix.T) / 2


def _entropy(n: int, batch: int, rng: np.random.Generator) -> LayerInstance:
    return from_layer(Entropy(), rng.standard_normal((batch, n)), rng)


def _log_utility(n: int, batch: int, rng: np.random.Generator) -> LayerInstance:
    return from_layer(LogUtility(rng.uniform(0.5, 1.5, n)), rng.uniform(0.5, 1.5, (batch, n)), rng)


def _control(n: int, batch: int, rng: np.random.Generator) -> LayerInstance:
    """n states, half as many controls, and 10 steps."""
    A, B = 0.99 * np.linalg.qr(rng.standard_normal((n, n)))[0], 0.3 * rng.standard_normal((n, -(-n // 2)))
    return from_layer(Control(A, B, steps=10), 2 * rng.standard_normal((batch, n)), rng)


def _sdp(n: int, batch: int, rng: np.random.Generator) -> LayerInstance:
    return from_layer(Eigenvector(), rng.standard_normal((batch, n, n)), rng)


KINDS: dict[str, Callable[[int, int, np.random.Generator], LayerInstance]] = {
    make.__name__[1:]: make for make in (_entropy, _log_utility, _control, _sdp)
}
# name: (kind, size, problems in the batch)
_NAMED = {
    f"{kind}_{n}" + f"_batch_{batch}" * (batch > 1): (kind, n, batch)
    for kind, n, batch in (
        ("entropy", 2000, 1),
        ("log_utility", 2000, 1),
        ("entropy", 50, 64),
        ("log_utility", 50, 64),
        ("control", 8, 64),
        ("sdp", 10, 64),
    )
}


def sizes(**_: Any) -> list[str]:
    return list(_NAMED)


def generate(size: str, seed: int) -> LayerInstance:
    if size not in _NAMED:
        raise ValueError(f"there is no layer {size!r}; choose from {', '.join(_NAMED)}")
    kind, n, batch = _NAMED[size]
    return KINDS[kind](n, batch, np.random.default_rng(seed))
