"""The paper's own code, through its native interface in a Julia process that authors.jl runs.

It is Chen and Goulart's fork of Clarabel.jl, https://github.com/yuwenchen95/Clarabel-genpowcone.jl.
Its options are `code`, `dualize`, and the fields of Clarabel.Settings.
"""

import os
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..problems.forms.duality import PlainDual
from ..problems.forms.reformulation import UnsupportedCone
from ..solver import (
    Cone,
    Dual,
    Exponential,
    GeneralizedPower,
    Nonnegative,
    Power,
    PowerMean,
    Problem,
    RelativeEntropy,
    SecondOrder,
    Zero,
)
from .base import Answer, Runner, upper_triangle
from .clarabel import NEARLY, exact_weights, status_of
from .julia import Installation, Native, Reply, Script, installation, request_for, tiny_problem
from .sides import from_the_dual


class Code(NamedTuple):
    commit: str
    release: str  # the version of Clarabel.jl that it forks
    variable: str  # names its Julia environment, since both commits are the package Clarabel
    cone_file: str  # one that the released Clarabel.jl of the same version lacks


_CODES = {
    # It scales every nonsymmetric cone by its dual, as the paper's experiments do.
    "paper": Code("db2a9cc", "0.4.0", "SKEWCONE_AUTHORS", "coneops_entropycone.jl"),
    # It scales 3-D cones by both sides, and has the duals of the large cones.
    "revised": Code("a4f908d", "0.9.0", "SKEWCONE_AUTHORS_REVISED", "coneops_dualentropycone.jl"),
}
# A small one of each kind, to compile with. The semidefinite cone is the released Clarabel's, and left to it.
_EXAMPLES = (
    *(Zero(1), Nonnegative(2), SecondOrder(3), Exponential(), Power(0.4)),
    *(GeneralizedPower([0.4, 0.6]), PowerMean([0.4, 0.6]), RelativeEntropy(2)),
)


@cache
def _driver(project: str | None) -> Script:
    """One process serves every problem that this one loads."""
    return Script(Path(__file__).with_suffix(".jl"), project)


class Authors(Runner):
    cones = tuple(map(type, _EXAMPLES))
    quadratic = True
    self_timed = True
    warm_after_load = True

    def __init__(self, code: str = "paper", dualize: bool = False, **options: Any) -> None:
        """With `dualize` it gets the dual problem, as in the experiments of the paper's revision."""
        if code not in _CODES:
            raise ValueError(f"code must be {' or '.join(_CODES)}, not {code!r}")
        if dualize and code == "paper":
            raise ValueError("dualize needs code: revised, since the paper's code lacks the dual cones")
        super().__init__(**options)
        self._code = _CODES[code]
        self._dualize = dualize
        self.duals = (GeneralizedPower, PowerMean, RelativeEntropy) if code == "revised" else ()
        self._project = os.environ.get(self._code.variable) or None
        self._driver = _driver(self._project)

    def takes_quadratic(self, problem: Problem) -> bool:
        return self.quadratic and not self._dualize

    def _installation(self) -> Installation:
        code = self._code
        found = installation("Clarabel", self._project)
        is_theirs = found.release == code.release and (found.folder / "src/cones" / code.cone_file).exists()
        if is_theirs or not found.julia:
            return found
        return Installation(f"{code.variable} names no Julia project with the authors' commit {code.commit}")

    def unavailable(self) -> str | None:
        return self._installation().missing

    def version(self) -> str:
        return self._installation().version

    def inputs(self) -> list[Path]:
        return self._driver.files

    def load(self, problem: Problem, tolerance: float, time_limit: float) -> None:
        kinds = {type(cone) for cone in problem.cones if cone.dim}
        if self._dualize and (lacking := kinds & {Exponential, Power}):
            raise UnsupportedCone(f"no dual {' or '.join(sorted(kind.__name__ for kind in lacking))} cone")
        duals = {type(cone.cone) for cone in problem.cones if isinstance(cone, Dual)}
        examples = [cone for cone in _EXAMPLES if type(cone) in kinds]
        example = tiny_problem(examples + [Dual(cone) for cone in _EXAMPLES if type(cone) in duals])
        example = PlainDual(example).problem if self._dualize else example
        quiet = {**self.options, "verbose": False, "time_limit": np.inf}
        self.compile_seconds = self._driver.compile(_request(example, quiet))

        tolerances = dict.fromkeys(("tol_gap_abs", "tol_gap_rel", "tol_feas"), tolerance)
        options = {"verbose": False, "time_limit": float(time_limit), **tolerances, **self.options}
        self._dual = PlainDual(problem) if self._dualize else None
        self._request = _request(self._dual.problem if self._dual else problem, options)
        self._time_limit = options["time_limit"]

    def solve(self) -> Reply:
        return self._driver.solve(self._request)

    def answer(self, result: Reply) -> Answer:
        word = result.word.title().replace("_", "")  # as the released Clarabel spells it
        x, s, z = result.vectors
        status = status_of(word, result.seconds, self._time_limit)
        answer = Answer(status, x, s, z, result.iterations, result.seconds, word, NEARLY.get(word))
        return from_the_dual(self._dual, answer) if self._dual else answer


def _request(problem: Problem, options: dict[str, Any]) -> list[bytes]:
    """What `reply_to` in authors.jl reads. Its cones have their rows in our order."""
    natives = [native for cone in problem.cones if cone.dim for native in _natives(cone)]
    return request_for(options, (problem.c, problem.b), (upper_triangle(problem), problem.A), natives)


def _natives(cone: Cone) -> list[Native]:
    name = type(cone).__name__
    if isinstance(cone, Dual):
        return [native._replace(name=f"dual {native.name}") for native in _natives(cone.cone)]
    if isinstance(cone, Exponential):
        return [Native(name, 3)] * cone.count
    if isinstance(cone, Power):
        return [Native(name, 3, alpha) for alpha in cone.alpha]
    if isinstance(cone, GeneralizedPower | PowerMean):
        return [Native(name, cone.dim, exact_weights(cone.alpha))]
    return [Native("Nonnegative" if cone == SecondOrder(1) else name, cone.dim)]
