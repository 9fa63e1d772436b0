"""skewcone itself. Its options are the fields of Settings, and for ablations those of Strategy."""

from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from .. import solver
from ..problems.reformulation import ALL_CONES
from ..solver import Problem, Settings, Solution
from ..solver.driver import compile_kernels, solve_with
from ..solver.strategy import STRATEGIES, Strategy
from .base import Answer, Runner


class Skewcone(Runner):
    cones = ALL_CONES
    package = "skewcone"

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        settings, strategy = ([field.name for field in fields(kind)] for kind in (Settings, Strategy))
        if unknown := [name for name in options if name not in settings + strategy]:
            raise ValueError(f"unknown option {unknown[0]!r}; choose from {', '.join(settings + strategy)}")
        self._settings = Settings(**{name: options[name] for name in settings if name in options})
        self.threads = self._settings.threads
        changes = {name: options[name] for name in strategy if name in options}
        self._strategy = replace(STRATEGIES[self._settings.method], **changes)

    def inputs(self) -> list[Path]:
        return [Path(solver.__file__).parent]

    def load(self, problem: Problem, tolerance: float, time_limit: float) -> None:
        self.compile_seconds = compile_kernels()
        self._data = problem.c, problem.A, problem.b, problem.cones
        self._settings = replace(
            self._settings, tolerance=self.options.get("tolerance", tolerance), time_limit=time_limit
        )

    def solve(self) -> Solution:
        # Checking and copying the data counts as set-up, as it does for the peers.
        return solve_with(Problem(*self._data), self._settings, self._strategy)

    def answer(self, result: Solution) -> Answer:
        return Answer(result.status.value, result.x, result.s, result.z, result.iterations, result.solve_time)
