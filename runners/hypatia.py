"""Hypatia, through its native interface in a Julia process that hypatia.jl runs.

Its options are `linear_solver`, `norm_cones`, `dualize`, and keywords of Hypatia.Solvers.Solver.
To install it, see https://github.com/jump-dev/Hypatia.jl#installation.
"""

from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..problems.arrays import Indices
from ..problems.forms.duality import Dualized
from ..problems.forms.kinds import kind_of
from ..problems.forms.norms import InfinityNorm, OneNorm
from ..solver import (
    Cone,
    Dual,
    Exponential,
    GeneralizedPower,
    LogDet,
    Nonnegative,
    Power,
    PowerMean,
    Problem,
    QuantumEntropy,
    QuantumRelativeEntropy,
    RelativeEntropy,
    SecondOrder,
    Semidefinite,
    Zero,
)
from .base import Answer, Runner, rows_by_kind, unsorted
from .julia import Native, Reply, Script, installation, request_for, tiny_problem
from .sides import from_the_dual

# One process serves every problem that this one loads.
DRIVER = Script(Path(__file__).with_suffix(".jl"))

_LINEAR_SOLVERS: dict[str, dict[str, Any]] = {
    "dense": {"syssolver": "QRCholDenseSystemSolver"},  # Hypatia's default
    # Eliminating the equations would make the data dense.
    "sparse": {"syssolver": "SymIndefSparseSystemSolver", "reduce": False},
}
# A ray that meets a tolerance rules out only solutions below its inverse. Data of size 1 gets the looser of
# these, since Hypatia often stalls on the way to the tighter, which is its default.
_LOOSEST_RAY_TOLERANCE = 1e-8
_TIGHTEST_RAY_TOLERANCE = float(np.finfo(float).eps) ** 0.75
_CLAIMS = {"Optimal": "optimal", "PrimalInfeasible": "primal_infeasible", "DualInfeasible": "dual_infeasible"}
_STOPS = {"IterationLimit": "iteration_limit", "TimeLimit": "time_limit"}
# Its preprocessing finds these, and gives no ray.
_INCONSISTENT = {"PrimalInconsistent": "primal_infeasible", "DualInconsistent": "dual_infeasible"}


class Translation(NamedTuple):
    example: Cone  # a small one, to compile with
    natives: Callable[[Any], list[Native]]
    # Where the orders differ: which of the cone's rows Hypatia takes first, second and so on.
    rows: Callable[[Any], Indices] = lambda cone: np.arange(cone.dim)


def _as(name: str) -> Callable[[Any], list[Native]]:
    return lambda cone: [Native(name, cone.dim)]


def _second_order(cone: Cone) -> list[Native]:
    return [Native("EpiNormEucl" if cone.dim > 1 else "Nonnegative", cone.dim)]


def _generalized_power(cone: GeneralizedPower) -> list[Native]:
    return [Native("GeneralizedPower", cone.dim, cone.alpha)] if cone.alpha.size > 1 else _second_order(cone)


# A further cone takes a line here, and one in hypatia.jl.
_CONES: dict[type[Cone], Translation] = {
    Zero: Translation(Zero(1), lambda cone: []),
    Nonnegative: Translation(Nonnegative(2), _as("Nonnegative")),
    SecondOrder: Translation(SecondOrder(3), _second_order),
    InfinityNorm: Translation(InfinityNorm(3), _as("EpiNormInf")),
    OneNorm: Translation(OneNorm(3), _as("dual EpiNormInf")),
    Exponential: Translation(Exponential(), lambda cone: [Native("HypoPerLog", 3)] * cone.count),
    Power: Translation(
        Power(0.4), lambda cone: [Native("GeneralizedPower", 3, (alpha, 1 - alpha)) for alpha in cone.alpha]
    ),
    GeneralizedPower: Translation(GeneralizedPower([0.4, 0.6]), _generalized_power),
    PowerMean: Translation(
        PowerMean([0.4, 0.6]),
        lambda cone: [Native("HypoPowerMean", cone.dim, cone.alpha)],
        rows=lambda cone: np.roll(np.arange(cone.dim), 1),
    ),
    RelativeEntropy: Translation(RelativeEntropy(2), _as("EpiRelEntropy")),
    Semidefinite: Translation(Semidefinite(2), _as("PosSemidefTri")),
    LogDet: Translation(LogDet(2), _as("HypoPerLogdetTri")),
    QuantumEntropy: Translation(QuantumEntropy(2), _as("NegEntropy")),
    # Hypatia takes (t, Y, X).
    QuantumRelativeEntropy: Translation(
        QuantumRelativeEntropy(2),
        _as("EpiTrRelEntropyTri"),
        rows=lambda cone: np.r_[0, np.roll(np.arange(1, cone.dim), cone.dim // 2)],
    ),
}
_MATRIX_CONES = {Semidefinite, LogDet, QuantumEntropy, QuantumRelativeEntropy}


def _translated(cone: Cone) -> tuple[list[Native], Indices]:
    if isinstance(cone, Dual):
        natives, rows = _translated(cone.cone)
        return [native._replace(name=f"dual {native.name}") for native in natives], rows
    return _CONES[type(cone)].natives(cone), _CONES[type(cone)].rows(cone)


def _smaller_dual(problem: Problem) -> Dualized | None:
    """Hypatia's dense matrix has a row for each variable that the equations leave free.

    A matrix variable under few constraints has thousands of those, and its dual only one for each constraint.
    """
    kinds = {kind_of(cone) for cone in problem.cones if cone.dim} - {Zero, Nonnegative}
    if not kinds or not kinds <= _MATRIX_CONES:
        return None
    dual = Dualized(problem)
    free = problem.c.size - sum(cone.dim for cone in problem.cones if isinstance(cone, Zero))
    return dual if not dual.split and 0 < dual.problem.c.size < free else None


def ray_tolerance(problem: Problem, tolerance: float) -> float:
    """Large data has large solutions, which a loose tolerance would take for rays."""
    size = float(np.abs(np.r_[problem.A.data, problem.b, problem.c, 1.0]).max())
    return max(min(tolerance, _LOOSEST_RAY_TOLERANCE) / size, _TIGHTEST_RAY_TOLERANCE)


class Hypatia(Runner):
    cones = tuple(_CONES)
    duals = set(_CONES) - {Zero, Nonnegative, SecondOrder, Semidefinite, InfinityNorm, OneNorm}
    self_timed = True
    warm_after_load = True

    def __init__(
        self, linear_solver: str = "dense", norm_cones: bool = True, dualize: bool = True, **options: Any
    ) -> None:
        """Without `norm_cones`, norm balls stay the linear rows that the other solvers get.

        Without `dualize`, a problem in matrix cones is given as it is even where its dual is smaller.
        """
        if linear_solver not in _LINEAR_SOLVERS:
            raise ValueError(f"linear_solver must be {' or '.join(_LINEAR_SOLVERS)}, not {linear_solver!r}")
        super().__init__(**{**_LINEAR_SOLVERS[linear_solver], **options})
        self._dualize = dualize
        if not norm_cones:
            self.cones = tuple(kind for kind in _CONES if kind not in (InfinityNorm, OneNorm))

    def unavailable(self) -> str | None:
        return installation("Hypatia").missing

    def version(self) -> str:
        return installation("Hypatia").version

    def inputs(self) -> list[Path]:
        return DRIVER.files

    def load(self, problem: Problem, tolerance: float, time_limit: float) -> None:
        limits = {
            "tol_rel_opt": tolerance,
            "tol_feas": tolerance,
            "tol_infeas": ray_tolerance(problem, tolerance),
            "time_limit": float(time_limit),
        }
        options = {"verbose": False, **limits, **self.options}
        kinds = set(map(kind_of, problem.cones))
        example = tiny_problem([each.example for kind, each in _CONES.items() if kind in kinds])
        quiet = {**self.options, "verbose": False, "time_limit": np.inf}
        self.compile_seconds = DRIVER.compile(_request(example, quiet)[0])
        self._dual = _smaller_dual(problem) if self._dualize else None
        self._request, self._order = _request(self._dual.problem if self._dual else problem, options)
        self._time_limit = options["time_limit"]

    def solve(self) -> Reply:
        return DRIVER.solve(self._request)

    def answer(self, result: Reply) -> Answer:
        answer = self._answer_as_posed(result)
        return from_the_dual(self._dual, answer) if self._dual else answer

    def _answer_as_posed(self, result: Reply) -> Answer:
        word, seconds, iterations, (x, y, s, z) = result
        if word in _INCONSISTENT:
            return Answer(_INCONSISTENT[word], None, None, None, iterations, seconds, word)
        status = _CLAIMS.get(word) or _STOPS.get(word, "numerical_error")
        nearly = _CLAIMS.get(word.removeprefix("Near")) if word.startswith("Near") else None
        if nearly:  # it says so in place of "out of time" if the last iterate is close
            status = "time_limit" if seconds >= self._time_limit else "inaccurate"
        s = unsorted(self._order, np.r_[np.zeros(y.size), s])
        z = unsorted(self._order, np.r_[y, z])
        return Answer(status, x, s, z, iterations, seconds, word, nearly)


def _request(problem: Problem, options: dict[str, Any]) -> tuple[list[bytes], Indices]:
    """What `reply_to` in hypatia.jl reads, and the order of its rows, which starts with the equations."""
    order, (zero, nonnegative, *others) = rows_by_kind(problem, [*_CONES, Dual])
    equations = sum(cone.dim for cone in zero)
    inequalities = sum(cone.dim for cone in nonnegative)
    natives = [Native("Nonnegative", inequalities)] if inequalities else []
    start = equations + inequalities
    for cone in (cone for cones in others for cone in cones):
        translated, taken = _translated(cone)
        natives += translated
        order[start : start + cone.dim] = order[start + taken]
        start += cone.dim

    b = problem.b[order]
    A = problem.A.tocsr()[order]
    vectors = problem.c, b[:equations], b[equations:]
    return request_for(options, vectors, (A[:equations], A[equations:]), natives), order
