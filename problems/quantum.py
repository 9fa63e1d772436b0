"""The functions of quantum states that families and forms share."""

import math

import numpy as np
from scipy.special import exprel

from .arrays import Table, Vector


def parties(order: int) -> tuple[int, int]:
    """The dimensions of two systems whose product is the order, as near to each other as they can be."""
    divisors = [first for first in range(2, math.isqrt(max(order, 0)) + 1) if order % first == 0]
    if not divisors:
        raise ValueError(
            f"the size must be a product of two dimensions of at least 2, such as 12, not {order}"
        )
    return divisors[-1], order // divisors[-1]


def logarithm(matrix: Table) -> Table:
    values, vectors = np.linalg.eigh(matrix)
    return vectors * np.log(values) @ vectors.T


def relative_entropy(X: Table, Y: Table) -> float:
    """Both are definite."""
    return float(np.sum(X * (logarithm(X) - logarithm(Y))))


def logarithmic_means(values: Vector) -> Table:
    """(a - b) / (ln a - ln b) for each pair. In the eigenvectors, the derivative of ln divides by them."""
    logs = np.log(values)
    return np.maximum.outer(values, values) * exprel(-abs(logs - logs[:, None]))


def state_with_slope(Y: Table, slope: Table) -> Table:
    """The X for which tr X ln Y has this gradient at Y."""
    values, vectors = np.linalg.eigh(Y)
    return vectors @ (logarithmic_means(values) * (vectors.T @ slope @ vectors)) @ vectors.T
