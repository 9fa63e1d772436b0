"""The suite's own check of an answer, on the problem as its family stated it."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ....problems import Instance
from ....runners import Answer
from ..rules import CLAIMS, IN_NORMS, OBJECTIVE_ALLOWANCE, UNCHECKED, limits
from .certificates import infeasibility_errors, unboundedness_errors
from .plain import holds_in_norms, plain_errors
from .solutions import solution_errors


@dataclass
class Verdict:
    """`reason` is empty exactly when the answer is verified."""

    reason: str
    objective: float | None = None
    errors: dict[str, float] = field(default_factory=dict)
    digits: float | None = None  # of the objective, where the optimum is known

    @property
    def verified(self) -> bool:
        return not self.reason

    def as_fields(self) -> dict[str, Any]:
        """Those of a record."""
        fields = {name: getattr(self, name) for name in ("verified", "reason", "objective", "digits")}
        return fields | {name: float(value) for name, value in self.errors.items()}


def correct_digits(error: float) -> float:
    return round(-math.log10(min(max(error, 1e-16), 1.0)), 1) + 0.0 if error == error else 0.0


def in_words(errors: list[tuple[str, float]]) -> str:
    return ", ".join(f"{name.replace('_', ' ')} {value:.1e}" for name, value in errors)


def verify(instance: Instance, answer: Answer, tolerance: float = 1e-8, rewritten: bool = False) -> Verdict:
    """Judge what was returned, whatever the solver calls it. Only a time-out cannot be verified.

    Mapping a `rewritten` slack back can add many residuals into one row, so there b - Ax may stand in.
    """
    kind = answer.status if answer.status in CLAIMS else answer.nearly or "optimal"
    verdict = _judge(instance, kind, answer, tolerance)
    if rewritten and answer.s is not None and kind != "primal_infeasible" and not verdict.verified:
        other = _judge(instance, kind, replace(answer, s=None), tolerance)
        verdict = other if other.verified else verdict
    if answer.status == "time_limit" or not (verdict.verified or answer.status in CLAIMS):
        word = answer.status.replace("_", " ")
        verdict.reason = (
            word if answer.status == "time_limit" else f"{answer.message or word}: {verdict.reason}"
        )
    return verdict


@np.errstate(all="ignore")
def _judge(instance: Instance, kind: str, answer: Answer, tolerance: float) -> Verdict:
    problem = instance.problem
    verdict = Verdict("")
    allowed = limits(tolerance)
    right = instance.status or ("optimal" if instance.optimum is not None else kind)
    contradiction = f"the right status is {right}"
    if kind not in (right, "optimal"):
        # No repair of this ray could save it, and on a large problem the attempts take many minutes.
        return Verdict(contradiction)
    met_its_own_test = False
    if kind == "primal_infeasible" and answer.z is not None:
        verdict.errors = infeasibility_errors(problem, answer.z, allowed["dual_residual"])
    elif kind == "dual_infeasible" and answer.x is not None:
        verdict.errors = unboundedness_errors(problem, answer.x, answer.s, allowed["primal_residual"])
    elif kind == "optimal" and answer.x is not None:
        verdict.objective = instance.objective(problem.objective(answer.x))
        limit = allowed["primal_residual"]
        verdict.errors = solution_errors(problem, answer.x, answer.s, answer.z, limit)
        plain = plain_errors(problem, answer.x, answer.z, limit)
        verdict.errors |= {name: float(np.maximum(verdict.errors[name], plain[name])) for name in plain}
        if answer.z is not None and max(plain.values()) > limit:
            met_its_own_test = holds_in_norms(problem, answer.x, answer.s, answer.z, limit)
        if instance.optimum is not None:
            size = abs(instance.optimum) or 1.0
            verdict.errors["objective_error"] = error = abs(verdict.objective - instance.optimum) / size
            verdict.digits = correct_digits(error)
            # No solver is told the constant, so its gap is relative to the objective without it.
            of_the_gap = allowed["gap"] * abs(instance.optimum - instance.constant)
            allowance = max(OBJECTIVE_ALLOWANCE * tolerance, of_the_gap)
            allowed["objective_error"] = max(allowed["objective_error"], allowance / size)
    failed = [(name, value) for name, value in verdict.errors.items() if not value <= allowed[name]]
    if kind != right:
        verdict.reason = contradiction
    elif failed:
        verdict.reason = in_words(failed)
        verdict.reason += f", {IN_NORMS}" * met_its_own_test
    elif not verdict.errors or (kind == "optimal" and answer.z is None):
        missing = "ray" if kind != "optimal" else "duals" if verdict.errors else "solution"
        verdict.reason = f"{UNCHECKED[0]}: no {missing} came back"
    return verdict
