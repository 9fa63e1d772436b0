"""One solver on a differentiable layer: both passes, their clock, and the check of what they give."""

import statistics
import time
from typing import Any

from ...problems.loading.layer import LayerInstance
from ...runners import Runner
from .verification.layers import gradient_error, verify_outputs


class LayerRun:
    """It is used as a `Run` is. A solve is the forward pass and then the backward pass."""

    rewritten: list[str] = []
    # The time limit is for the whole batch.
    problems = 1

    def __init__(self, instance: LayerInstance, runner: Runner, job: dict[str, Any]) -> None:
        self.runner = runner
        self._instance = instance
        self._job = job
        self._layer = self._built(runner.layer_arguments(job["tolerance"], job["time_limit"]))
        self._results: list[Any] = []
        self._forward_shares: list[float] = []
        self._seconds = 0.0

    def _built(self, arguments: dict[str, Any]) -> Any:
        from .torch_layer import TorchLayer

        return TorchLayer(self._instance, arguments)

    def solve(self) -> float:
        self._results.clear()
        started = time.perf_counter()
        outputs = self._layer.forward()
        halfway = time.perf_counter()
        gradients = self._layer.backward(outputs)
        self._seconds = time.perf_counter() - started
        self._forward_shares.append((halfway - started) / self._seconds)
        self._results += outputs, gradients
        return self._seconds

    def outcome(self) -> dict[str, Any]:
        """A layer has no status, so its user takes whatever it returns as optimal."""
        outputs, gradients = map(self._layer.as_array, self._results)
        verdict = verify_outputs(self._instance, outputs, self._job["tolerance"])
        status = "optimal"
        if self._seconds >= self._job["time_limit"] and not verdict.verified:
            status, verdict.reason = "time_limit", "time limit"
        return {
            "status": status,
            "message": status,
            **verdict.as_fields(),
            "iterations": None,
            "rewritten": "",
            "compile_s": self.runner.compile_seconds,
            # The first pass may have set the solver up.
            "forward_share": statistics.median(self._forward_shares[1:] or self._forward_shares),
            "gradient_error": gradient_error(self._instance, gradients),
        }
