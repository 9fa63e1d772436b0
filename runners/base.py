"""The interface of a solver adapter."""

import importlib.util
import os
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path
from typing import Any, Self

import numpy as np
import scipy.sparse as sp

from ..problems.arrays import Indices, Vector
from ..problems.forms.reformulation import THREE_D_CONES, UnsupportedCone
from ..solver import Cone, Nonnegative, Problem, Semidefinite, Zero
from ..solver.linalg.triangles import by_lower_columns


@dataclass
class Answer:
    """What a solver claims, in the rows and signs of the problem that it was given.

    `status` is one of skewcone's. A vector that the solver lacks is None; a missing s is taken as b - Ax.
    `message` is the solver's own word. `nearly` names the certificate that it almost found, if any.
    """

    status: str
    x: Vector | None = None
    s: Vector | None = None
    z: Vector | None = None
    iterations: int | None = None
    solver_seconds: float | None = None
    message: str = ""
    nearly: str | None = None


class Runner(ABC):
    """Only `solve` is timed. It is called several times after one `load`, and must start afresh each time."""

    # The suite rewrites a problem's other cones with these.
    cones: Collection[type[Cone]] = THREE_D_CONES
    # Those of them whose Dual it takes too.
    duals: Collection[type[Cone]] = ()
    # Whether `load` takes a problem with a P. For any other runner the suite rewrites P as a cone.
    quadratic: bool = False
    # How many CPUs the runner's process is pinned to, and how many threads its libraries may start.
    threads: int = 1
    # The distribution that must be installed, which is also its name for import.
    package: str | None = None
    # The extra of skewcone that installs that package, if a plain install lacks it.
    extra: str | None = None
    # Whether Answer.solver_seconds stands in for the clock, because `solve` works in another process.
    self_timed: bool = False
    # Whether `load` leaves the solver started and compiled, so that the first solve is like any other.
    warm_after_load: bool = False
    # Whether the problems of a sequence or batch go to `solve_batch` together, and not one after another.
    takes_batch: bool = False
    # What `load` found that one-off compilation takes. It is recorded apart from the time.
    compile_seconds: float | None = None

    def __init_subclass__(cls) -> None:
        """A class that loads the data in its own way does not inherit the claim to know P or Dual."""
        if "load" in vars(cls):
            cls.quadratic = vars(cls).get("quadratic", False)
            cls.duals = vars(cls).get("duals", ())

    def __init__(self, **options: Any) -> None:
        """`options` come from the config."""
        self.options = options

    def takes_quadratic(self, problem: Problem) -> bool:
        """Whether `load` gets this problem with its P. Some solvers take one only beside linear rows."""
        return self.quadratic

    def unavailable(self) -> str | None:
        """Why the solver cannot run here, or None."""
        if self.package and importlib.util.find_spec(self.package) is None:
            return f"not installed: needs skewcone[{self.extra}]" if self.extra else "not installed"
        return None

    def version(self) -> str:
        try:
            return metadata.version(self.package) if self.package else ""
        except metadata.PackageNotFoundError:
            return ""

    def inputs(self) -> list[Path]:
        """Further files, or folders of Python files, whose change makes the runner's records stale."""
        return []

    @abstractmethod
    def load(self, problem: Problem, tolerance: float, time_limit: float) -> None:
        """Put the data into the solver's input form."""

    @abstractmethod
    def solve(self) -> Any:
        """Set the solver up and run it."""

    def solve_after(self, previous: Any, result: Any, changed: list[str]) -> Any:
        """`solve` in a sequence, given the runner before, its result, and which of P, c, A, b differ."""
        return self.solve()

    def kept(self, result: Any) -> Any:
        """What `answer` gets later. It is not timed, and copies what the next step would overwrite."""
        return result

    def load_batch(self, members: Sequence[Self], changed: list[str]) -> None:
        """Gather the data of the runners that have each loaded one problem. This one is the first."""
        raise NotImplementedError(f"{type(self).__name__} sets takes_batch, and lacks load_batch")

    def solve_batch(self) -> Iterable[Any]:
        """Timed in place of `solve`. It gives each member's result, and is read after the clock stops."""
        raise NotImplementedError(f"{type(self).__name__} sets takes_batch, and lacks solve_batch")

    def layer_arguments(self, tolerance: float, time_limit: float) -> dict[str, Any]:
        """For a family of layers, in place of `load`: the keywords that give a CvxpyLayer this solver."""
        raise UnsupportedCone("takes no layers")

    @abstractmethod
    def answer(self, result: Any) -> Answer:
        """Translate what `solve` returned."""


def rows_by_kind(problem: Problem, kinds: Sequence[type[Cone]]) -> tuple[Indices, list[list[Any]]]:
    """For solvers that want cones sorted: the order of the rows, and the cones of each kind."""
    ranks = [kinds.index(type(cone)) if cone.dim else 0 for cone in problem.cones]
    order = np.argsort(np.repeat(ranks, [cone.dim for cone in problem.cones]), kind="stable")
    return order, [[cone for cone in problem.cones if type(cone) is kind and cone.dim] for kind in kinds]


def lower_by_columns(cones: Sequence[Cone]) -> Indices:
    """The rows of these cones, with those of each semidefinite one as its lower triangle by columns."""
    order = np.arange(sum(cone.dim for cone in cones))
    start = 0
    for cone in cones:
        if isinstance(cone, Semidefinite):
            order[start : start + cone.dim] = start + by_lower_columns(cone.order)
        start += cone.dim
    return order


def is_polyhedral(problem: Problem) -> bool:
    return all(isinstance(cone, Zero | Nonnegative) or not cone.dim for cone in problem.cones)


def check_names(options: Collection[str], known: Collection[str]) -> None:
    """For a solver that would ignore a misspelt option."""
    if unknown := [name for name in options if name not in known]:
        raise ValueError(f"unknown option {unknown[0]!r}; choose from {', '.join(known)}")


def thread_count(asked: Any) -> int:
    """Solvers take 0 or less to mean every CPU."""
    return int(asked) if int(asked) > 0 else os.cpu_count() or 1


def upper_triangle(problem: Problem) -> sp.csc_matrix:
    """P as most solvers take it, which is all zeros for a linear objective."""
    return sp.csc_matrix((problem.c.size,) * 2 if problem.P is None else sp.triu(problem.P))


def unsorted(order: Indices, values: Any) -> Vector:
    """Undo `values = vector[order]`."""
    vector = np.empty(order.size)
    vector[order] = np.ravel(values)
    return vector
