"""The families: files that define `generate(size, seed, **params)`."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from ...solver import Problem, check_barrier
from ..forms.kinds import is_users, without_dual
from .cvxpy_model import from_cvxpy
from .discovery import Registry
from .instance import Instance
from .layer import LayerInstance


def families(plugins: Iterable[str] = ()) -> Registry:
    return Registry(
        "skewcone.problems", lambda module: module if hasattr(module, "generate") else None, plugins
    )


def build(family: Any, size: int | str, seed: int, params: dict[str, Any]) -> Instance:
    """A family may return an Instance, a Problem or a CVXPY model. Rows with no bound are dropped."""
    made = family.generate(size, seed, **params)
    if isinstance(made, Problem):
        made = Instance(made)
    elif hasattr(made, "get_problem_data"):
        made = from_cvxpy(made)
    elif not isinstance(made, Instance):
        raise TypeError(
            f"generate must return an Instance, a Problem or a cvxpy.Problem, not {type(made).__name__}"
        )
    # The verifier relies on such a barrier, whichever solver runs.
    for cone in {id(cone): cone for cone in map(without_dual, made.problem.cones) if is_users(cone)}.values():
        check_barrier(cone, points=2)
    return made if isinstance(made, LayerInstance) else _plain(made)


def _plain(made: Instance) -> Instance:
    """No subclass of Instance is kept, so that another process can load the instance without the family."""
    unbounded = np.isinf(made.problem.b)
    problem = made.problem.without_bounds(unbounded) if unbounded.any() else made.problem
    following = [_plain(later) for later in made.following]
    return Instance(problem, made.optimum, made.sign, made.constant, made.status, following=following)
