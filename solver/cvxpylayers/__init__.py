"""skewcone as the solver of a layer in PyTorch or JAX: `CvxpyLayer(..., solver=LayerSolver())`."""

from importlib.util import find_spec

if find_spec("cvxpylayers") is None:
    raise ModuleNotFoundError(
        "LayerSolver needs cvxpylayers: install skewcone with its extra `layers`", name="cvxpylayers"
    )

from .interface import LayerSolver

__all__ = ["LayerSolver"]
