"""skewcone itself. Its options are the fields of Settings and of Strategy, and those of `__init__`."""

from collections.abc import Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Any, Self

import numpy as np

from .. import solver
from ..problems.forms.kinds import kind_of
from ..problems.forms.reformulation import ALL_CONES
from ..solver import (
    LogDet,
    Problem,
    QuantumEntropy,
    QuantumRelativeEntropy,
    Semidefinite,
    Settings,
    Solution,
    Solver,
    solve_batch,
)
from ..solver.compiling.compilation import compile_kernels, load_kernels
from ..solver.strategy import STRATEGIES, Strategy
from .base import Answer, Runner
from .stacking import stored_entries

_MATRIX_CONES = {Semidefinite, LogDet, QuantumEntropy, QuantumRelativeEntropy}


class Skewcone(Runner):
    cones = duals = ALL_CONES
    quadratic = True
    package = "skewcone"

    def __init__(
        self,
        reuse: bool = False,
        warm_start: bool = False,
        batch: bool = False,
        workers: int = 1,
        **options: Any,
    ) -> None:
        """In a sequence, `reuse` updates one Solver, and `warm_start` starts from the last solution.

        With `batch` all the problems go to `solve_batch`, with that many `workers`.
        """
        super().__init__(**options)
        self._reuse = reuse
        self._warm_start = warm_start
        self.takes_batch = batch
        self._workers = workers
        settings, strategy = ([field.name for field in fields(kind)] for kind in (Settings, Strategy))
        strategy.remove("presolve")  # it is a setting too
        if unknown := [name for name in options if name not in settings + strategy]:
            raise ValueError(f"unknown option {unknown[0]!r}; choose from {', '.join(settings + strategy)}")
        self._settings = Settings(**{name: options[name] for name in settings if name in options})
        changes = {name: options[name] for name in strategy if name in options}
        for name, value in {**changes, "reuse": reuse, "warm_start": warm_start, "batch": batch}.items():
            _check_kind(name, value, getattr(Strategy, name, False))
        if type(workers) is not int or workers < 1 or (workers > 1 and not batch):
            raise ValueError(f"workers must be 1, or a larger whole number with batch: true, not {workers!r}")
        if batch and (refused := [*changes, *["reuse"] * reuse, *["warm_start"] * warm_start]):
            raise ValueError(f"a batch only takes fields of Settings, and not {refused[0]}")
        self.threads = workers * self._settings.threads
        self._strategy = replace(STRATEGIES[self._settings.method], **changes)

    def inputs(self) -> list[Path]:
        return [Path(solver.__file__).parent]

    def load(self, problem: Problem, tolerance: float, time_limit: float) -> None:
        has_matrices = any(kind_of(cone) in _MATRIX_CONES for cone in problem.cones)
        self.compile_seconds = load_kernels() if has_matrices else compile_kernels()
        self._data = {name: getattr(problem, name) for name in ("c", "A", "b", "cones", "P")}
        limits = {"tolerance": tolerance, "time_limit": time_limit}
        self._settings = replace(
            self._settings, **{name: self.options.get(name, limits[name]) for name in limits}
        )

    def solve(self) -> Solution:
        # Checking and copying the data counts as set-up, as it does for the peers.
        return self._solve(Solver(Problem(**self._data), self._settings, strategy=self._strategy), None)

    def solve_after(self, previous: Any, result: Solution, changed: list[str]) -> Solution:
        if self._reuse:
            solver = previous._kept
            solver.update(**{name: self._data[name] for name in changed})
        else:
            solver = Solver(Problem(**self._data), self._settings, strategy=self._strategy)
        return self._solve(solver, result if self._warm_start else None)

    def load_batch(self, members: Sequence[Self], changed: list[str]) -> None:
        self._rows = {}
        for name in changed or ["c"]:  # one part must have rows, to say how many problems there are
            parts = [member._data[name] for member in members]
            self._rows[name] = stored_entries(parts) if name in "PA" else np.array(parts)

    def solve_batch(self) -> Sequence[Solution]:
        return solve_batch(Problem(**self._data), self._settings, workers=self._workers, **self._rows)

    def layer_arguments(self, tolerance: float, time_limit: float) -> dict[str, Any]:
        """LayerSolver refuses the options that are no fields of Settings."""
        from ..solver.cvxpylayers import LayerSolver

        self.compile_seconds = load_kernels()
        return {"solver": LayerSolver(**{"tolerance": tolerance, "time_limit": time_limit, **self.options})}

    def _solve(self, solver: Solver, start: Solution | None) -> Solution:
        self._kept = solver if self._reuse else None
        return solver.solve(start)

    def answer(self, result: Solution) -> Answer:
        vectors = result.x, result.s, result.z
        if result.message:
            print(result.message)  # for the log of a run that fails
        return Answer(result.status.value, *vectors, result.iterations, result.solve_time)


def _check_kind(name: str, value: Any, default: Any) -> None:
    """The text "false" would count as true, and a part of the method would stay on."""
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    wanted, is_right = {
        bool: ("true or false, without quotes", isinstance(value, int) and value in (0, 1)),
        int: ("a whole number of at least 0", is_number and isinstance(value, int) and value >= 0),
        float: ("a number from 0 to 1", is_number and 0 <= value <= 1),
        tuple: (
            "a list of names",
            isinstance(value, list | tuple) and all(isinstance(v, str) for v in value),
        ),
    }[type(default)]
    if not is_right:
        raise ValueError(f"{name} must be {wanted}, not {value!r}")
