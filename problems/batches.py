"""Batches of small problems that differ in c and b, and not by little. Its sizes are their names."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.special import logsumexp

from ..solver import Exponential, Nonnegative, Problem, Semidefinite, Zero, svec
from .loading.instance import Instance

# Each of these draws one problem after another, without end.
Draws = Iterator[Instance]


def _qp(rng: np.random.Generator, n: int = 12) -> Draws:
    """A long-only portfolio with a dense covariance, for other returns and other caps on three exposures."""
    factors = rng.standard_normal((n, n))
    P = factors @ factors.T / n + 0.1 * np.eye(n)
    exposures = rng.random((3, n))
    A = sp.csc_array(np.vstack([np.ones(n), exposures, -np.eye(n)]))
    while True:
        caps = exposures.mean(axis=1) + rng.uniform(0.01, 0.1, 3)  # equal weights meet them
        b = np.concatenate([[1.0], caps, np.zeros(n)])
        problem = Problem(0.3 * rng.standard_normal(n), A, b, [Zero(1), Nonnegative(3 + n)], P)
        yield Instance(problem, status="optimal")


def _entropy(rng: np.random.Generator, n: int = 6) -> Draws:
    """The least cost less entropy of a distribution x. The cone (t, x, 1) says that t <= -x ln x."""
    cones = sp.hstack([sp.kron(sp.eye(n), [[0], [-1], [0]]), sp.kron(sp.eye(n), [[-1], [0], [0]])])
    A = sp.csc_array(np.vstack([np.repeat([1.0, 0.0], n), cones.toarray()]))
    b = np.concatenate([[1.0], np.tile([0.0, 0.0, 1.0], n)])
    while True:
        costs = rng.standard_normal(n)
        problem = Problem(np.concatenate([costs, -np.ones(n)]), A, b, [Zero(1), Exponential(n)])
        yield Instance(problem, -float(logsumexp(-costs)))


def _sdp(rng: np.random.Generator, order: int = 4) -> Draws:
    """The least tr CX over semidefinite X of trace 1, which is the least eigenvalue of C."""
    trace = svec(np.eye(order))
    A = sp.csc_array(np.vstack([trace, -np.eye(trace.size)]))
    b = np.concatenate([[1.0], np.zeros(trace.size)])
    while True:
        half = rng.standard_normal((order, order))
        C = (half + half.T) / 2
        yield Instance(
            Problem(svec(C), A, b, [Zero(1), Semidefinite(order)]), float(np.linalg.eigvalsh(C)[0])
        )


BATCHES: dict[str, Callable[[np.random.Generator], Draws]] = {"qp": _qp, "entropy": _entropy, "sdp": _sdp}


def sizes(**_: Any) -> list[str]:
    return list(BATCHES)


def generate(size: str, seed: int, count: int = 500) -> Instance:
    if size not in BATCHES:
        raise ValueError(f"there is no batch {size!r}; choose from {', '.join(BATCHES)}")
    if not isinstance(count, int) or count < 1:
        raise ValueError(f"count must be a whole number of at least 1, not {count!r}")
    draws = BATCHES[size](np.random.default_rng(seed))
    first, *first.following = (next(draws) for _ in range(count))
    return first
