"""What a family of differentiable layers returns. Nothing here needs torch."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .cvxpy_model import from_cvxpy
from .instance import Instance


class Layer(ABC):
    """A model with one parameter, the input, and one variable, the output, and its exact solution.

    All but `model` are plain NumPy, for one problem, and use no conic solver.
    """

    # Whether the model is only convex for an input that is not negative.
    nonnegative_input: bool = False

    @abstractmethod
    def model(self, given: Any) -> tuple[Any, Any]:
        """The cvxpy.Problem and its output. `given` is a cvxpy.Parameter or an array."""

    @abstractmethod
    def solution(self, given: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def gradient(self, given: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """That of sum(weights * solution), by the input."""

    @abstractmethod
    def objective(self, given: np.ndarray, output: np.ndarray) -> float: ...

    @abstractmethod
    def violation(self, output: np.ndarray) -> float:
        """How far the worst constraint is broken, beside its size."""


@dataclass(kw_only=True)
class LayerInstance(Instance):
    """Each array has a first axis for the batch. The loss is sum(weights * outputs).

    `problem` is the conic form of the first member, for the commands that look into one solve.
    """

    layer: Layer
    inputs: np.ndarray
    weights: np.ndarray
    optima: np.ndarray = field(init=False)
    gradients: np.ndarray = field(init=False)

    def __post_init__(self) -> None:
        layer = self.layer
        self.optima = np.array([layer.objective(given, layer.solution(given)) for given in self.inputs])
        self.gradients = np.array(list(map(layer.gradient, self.inputs, self.weights)))


def from_layer(layer: Layer, inputs: np.ndarray, rng: np.random.Generator) -> LayerInstance:
    """With random weights in the loss."""
    model, output = layer.model(inputs[0])
    weights = rng.standard_normal((len(inputs), *output.shape))
    first = from_cvxpy(model, layer.objective(inputs[0], layer.solution(inputs[0])))
    return LayerInstance(**vars(first), layer=layer, inputs=inputs, weights=weights)
