"""What `jvp` and `vjp` return, or raise."""

from dataclasses import dataclass
from typing import Any

import numpy as np


class NoDerivative(RuntimeError, ValueError):
    """There is no optimal solution to differentiate."""


@dataclass(frozen=True, eq=False)
class Tangent:
    """How x, s and z move. Each has a row for each direction or problem, if several were given."""

    x: np.ndarray
    s: np.ndarray
    z: np.ndarray


@dataclass(frozen=True, eq=False)
class Gradient:
    """That of a function of the solution, with respect to the data. Its parts are what `jvp` takes."""

    c: np.ndarray
    b: np.ndarray
    A: Any
    P: Any
