"""A layer in cvxpylayers. This is all of the suite that needs torch."""

from typing import Any

import cvxpy as cp
import numpy as np
import torch
from cvxpylayers.torch import CvxpyLayer

from ...problems.loading.layer import LayerInstance


class TorchLayer:
    """`arguments` are CvxpyLayer's. Building it compiles the model, once and outside the clock."""

    def __init__(self, instance: LayerInstance, arguments: dict[str, Any]) -> None:
        parameter = cp.Parameter(instance.inputs.shape[1:], nonneg=instance.layer.nonnegative_input)
        model, output = instance.layer.model(parameter)
        self._layer = CvxpyLayer(model, [parameter], [output], **arguments)
        # A single problem has no axis for the batch.
        self._inputs = torch.tensor(instance.inputs).squeeze(0).requires_grad_()
        self._weights = torch.tensor(instance.weights).squeeze(0)

    def forward(self) -> Any:
        return self._layer(self._inputs)[0]

    def backward(self, outputs: Any) -> Any:
        return torch.autograd.grad(outputs, self._inputs, self._weights)[0]

    def as_array(self, tensor: Any) -> np.ndarray:
        return tensor.detach().numpy()
