"""One solver on one case: reformulation, runner, clock and verification."""

import pickle
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ...problems import Instance
from ...problems.forms.reformulation import THREE_D_CONES, Reformulation
from ...problems.loading.layer import LayerInstance
from ...runners import Answer, Runner
from ...solver import Cone, Problem, Semidefinite, Status
from .layer_run import LayerRun
from .verification import Verdict, other_signs, verify


def reformulate(problem: Problem, runner: Runner, form: str) -> Reformulation:
    cones = (THREE_D_CONES | {Semidefinite}) & set(runner.cones) if form == "3d" else runner.cones
    return Reformulation(problem, cones, runner.takes_quadratic(problem), form == "log", runner.duals)


class Trial:
    """A runner with an instance loaded, in the form that it takes."""

    def __init__(
        self, instance: Instance, runner: Runner, form: str, tolerance: float, time_limit: float
    ) -> None:
        self.runner = runner
        self._instance = instance
        self._tolerance = tolerance
        self.form = reformulate(instance.problem, runner, form)
        # The runner gets a copy, since a solver may scale its input in place.
        runner.load(replace(self.form.problem), tolerance, time_limit)

    def solve(self) -> tuple[Answer, float]:
        """The runner's answer and its seconds."""
        result, seconds = self.timed(self.runner.solve)
        return self.answer(result), seconds

    def timed(self, solve: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
        started = time.perf_counter()
        result = solve(*arguments)
        seconds = time.perf_counter() - started
        return result, float(self.answer(result).solver_seconds or 0.0) if self.runner.self_timed else seconds

    def answer(self, result: Any) -> Answer:
        answer = self.runner.answer(result)
        if answer.status not in list(Status):
            raise ValueError(f"the runner's status {answer.status!r} is none of {', '.join(Status)}")
        return answer

    def check(self, answer: Answer) -> Verdict:
        problem = self.form.problem
        vectors = {
            "x": (answer.x, problem.c.size),
            "s": (answer.s, problem.b.size),
            "z": (answer.z, problem.b.size),
        }
        for name, (vector, size) in vectors.items():
            if vector is not None and np.size(vector) != size:
                return Verdict(f"{name} has {np.size(vector)} entries, not {size}")
        x, s, z = (
            None if vector is None else np.asarray(vector, float).ravel() for vector, _ in vectors.values()
        )
        given = replace(answer, x=x, s=s, z=z)
        verdict = self._verify(given)
        if not verdict.verified and z is not None and answer.status not in ("dual_infeasible", "time_limit"):
            for part, flipped in other_signs(problem.cones, z):
                if self._verify(replace(given, z=flipped)).verified:
                    verdict.reason += f"; flipping the sign of {part} would verify"
                    break
        return verdict

    def _verify(self, given: Answer) -> Verdict:
        """Judge an answer to the runner's form of the problem."""
        with np.errstate(all="ignore"):
            x, s, z = self.form.recover(given.x, given.s, given.z)
        verdict = verify(
            self._instance, replace(given, x=x, s=s, z=z), self._tolerance, bool(self.form.rewritten)
        )
        if "P" in self.form.rewritten and not verdict.verified:
            # Through a cone, Px has only half the digits of the gap. The cone's own dual has them all.
            x, s, z = self.form.recover(given.x, given.s, given.z, to_trusted=True)
            conic = replace(self._instance, problem=self.form.trusted)
            as_a_cone = verify(conic, replace(given, x=x, s=s, z=z), self._tolerance)
            return as_a_cone if as_a_cone.verified else verdict
        return verdict


class Run:
    """The trials of an instance and of those that follow it, timed and judged as one."""

    def __init__(self, instance: Instance, make_runner: Callable[[], Runner], job: dict[str, Any]) -> None:
        self.trials = [
            Trial(step, make_runner(), job["form"], job["tolerance"], job["time_limit"])
            for step in (instance, *instance.following)
        ]
        self.runner = self.trials[0].runner
        self.rewritten = self.trials[0].form.rewritten
        self.problems = len(self.trials)
        problems = [trial.form.problem for trial in self.trials]
        self._changes = list(map(_changed, problems, problems[1:]))
        self._results: list[Any] = []
        if self.runner.takes_batch:
            changed = [name for name in "PAcb" if any(name in step for step in self._changes)]
            self.runner.load_batch([trial.runner for trial in self.trials], changed)

    def solve(self) -> float:
        """The seconds of one more solve. The last one's results are freed before the clock starts."""
        self._results.clear()
        return self._solve_together() if self.runner.takes_batch else self._solve_in_turn()

    def _solve_together(self) -> float:
        started = time.perf_counter()
        results = self.runner.solve_batch()
        seconds = time.perf_counter() - started
        self._results += results
        return seconds

    def _solve_in_turn(self) -> float:
        result, total = self.trials[0].timed(self.runner.solve)
        self._results.append(self.runner.kept(result))
        for previous, trial, changed in zip(self.trials, self.trials[1:], self._changes, strict=False):
            result, seconds = trial.timed(trial.runner.solve_after, previous.runner, result, changed)
            self._results.append(trial.runner.kept(result))
            total += seconds
        return total

    def outcome(self) -> dict[str, Any]:
        """The fields of a record for the last solve. A sequence shows its first failure, or else its end."""
        answers = [trial.answer(result) for trial, result in zip(self.trials, self._results, strict=True)]
        for trial, answer in zip(self.trials, answers, strict=True):
            if not (verdict := trial.check(answer)).verified:
                break
        counts = [a.iterations for a in answers]
        seconds = [a.solver_seconds for a in answers]
        return {
            "status": str(answer.status),
            "message": str(answer.message or answer.status),
            **verdict.as_fields(),
            "iterations": None if None in counts else sum(int(count or 0) for count in counts),
            "solver_time_ms": None
            if None in seconds
            else 1e3 * sum(float(reported or 0) for reported in seconds),
            "rewritten": ", ".join(trial.form.rewritten),
            "compile_s": trial.runner.compile_seconds,
        }


def run_of(instance: Instance, make_runner: Callable[[], Runner], job: dict[str, Any]) -> Run | LayerRun:
    if isinstance(instance, LayerInstance):
        return LayerRun(instance, make_runner(), job)
    return Run(instance, make_runner, job)


def _is_same_cone(first: Cone, second: Cone) -> bool:
    """A user's cone only equals itself, so two of them are compared by their class and state."""
    return first == second or pickle.dumps(first) == pickle.dumps(second)


def _changed(before: Problem, after: Problem) -> list[str]:
    shapes = {(problem.A.shape, len(problem.cones), problem.P is None) for problem in (before, after)}
    if len(shapes) > 1 or not all(map(_is_same_cone, before.cones, after.cones)):
        raise ValueError("the problems of a sequence must have the same shape and cones")
    matrices = [
        name
        for name in "PA"
        if (old := getattr(before, name)) is not None and (old != getattr(after, name)).nnz
    ]
    return [
        *matrices,
        *(name for name in "cb" if not np.array_equal(getattr(before, name), getattr(after, name))),
    ]
