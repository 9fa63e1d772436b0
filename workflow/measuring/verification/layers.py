"""The check of a layer's outputs and gradients against its exact ones. A layer returns no duals."""

import numpy as np

from ....problems.loading.layer import LayerInstance
from ..rules import OBJECTIVE_ALLOWANCE, limits
from .verdict import Verdict, correct_digits, in_words


@np.errstate(all="ignore")
def verify_outputs(instance: LayerInstance, outputs: np.ndarray, tolerance: float) -> Verdict:
    """Each must be feasible, and have the optimal value. The errors are the worst of the batch."""
    if not np.isfinite(outputs).all():
        return Verdict("an output is not finite")
    outputs = outputs.reshape(instance.weights.shape)
    objectives = np.array(list(map(instance.layer.objective, instance.inputs, outputs)))
    allowed = limits(tolerance)
    # Below this size, an optimum is only held to the absolute allowance.
    least_size = OBJECTIVE_ALLOWANCE * tolerance / allowed["objective_error"]
    value_errors = abs(objectives - instance.optima) / np.maximum(abs(instance.optima), least_size)
    errors = {
        "primal_residual": float(max(map(instance.layer.violation, outputs))),
        "objective_error": float(value_errors.max()),
    }
    failed = [(name, value) for name, value in errors.items() if not value <= allowed[name]]
    return Verdict(in_words(failed), float(objectives[-1]), errors, correct_digits(errors["objective_error"]))


@np.errstate(all="ignore")
def gradient_error(instance: LayerInstance, gradients: np.ndarray) -> float:
    """Relative, in the Euclidean norm over the whole batch."""
    exact = instance.gradients.ravel()
    return float(np.linalg.norm(gradients.ravel() - exact) / (np.linalg.norm(exact) or 1.0))
