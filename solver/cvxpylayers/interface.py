"""The two passes of a layer, on NumPy's arrays and on those of PyTorch and JAX."""

from typing import Any

import numpy as np
from cvxpy.error import SolverError
from cvxpylayers.interfaces import SolverInterface

from ..batches import BatchSolver
from ..compiling import Table
from ..cvxpy import NAME, RefusedData
from ..inputs import whole_number
from ..settings import with_options
from ..solution import Status
from ..solutions import Solutions
from .structure import Structure

# Parameters in single precision only meet an equation such as sum(a) = sum(b) to this tolerance.
_OF_SINGLE_PRECISION = 1e-6

Saved = tuple[Structure, Solutions]


class LayerSolver(SolverInterface):
    """Keywords are fields of Settings, and the `workers` of `solve_batch`. Here `polish` is on by default."""

    canon_solver = NAME
    supports_quad_obj = True

    def __init__(self, *, workers: int = 1, **options: Any) -> None:
        self.workers = whole_number("workers", workers, 1)
        self.settings = with_options(None, {"polish": True, **options}, "LayerSolver")
        self._has_tolerance = "tolerance" in options
        self._is_single = False
        # One solver may serve several layers, each of which hands it its own dims.
        self._structures: dict[Any, Structure] = {}
        self._solvers: dict[Any, BatchSolver] = {}

    def setup(self, ctx: Any) -> None:
        self._structures[ctx.cone_dims] = Structure(ctx)
        ctx.solver_ctx = _ForJax(self, ctx.cone_dims)

    def set_params(self, params: list[Any]) -> None:
        """A layer calls it before each solve."""
        self._is_single = any(each.dtype.kind == "f" and each.dtype.itemsize < 8 for each in params)

    def solve_numpy_batch(
        self, P: Table | None, q: Table, A: Table, dims: Any, solver_args: dict[str, Any], needs_grad: bool
    ) -> tuple[Table, Table, Saved]:
        structure = self._structures[dims]
        is_loose = self._is_single and not self._has_tolerance
        options = {"tolerance": _OF_SINGLE_PRECISION} if is_loose else {}
        options.update(solver_args)
        workers: Any = options.pop("workers", self.workers)
        settings = with_options(self.settings, options, "LayerSolver")
        if dims not in self._solvers or self._solvers[dims].settings != settings:
            self._solvers[dims] = BatchSolver(structure.problem, settings)
        try:
            solutions = self._solvers[dims].solve(structure.batch(P, q, A), workers)
        except ValueError as error:
            raise RefusedData(" ".join([f"{error}.", *getattr(error, "__notes__", ())])) from None
        if (others := np.flatnonzero(solutions.status != Status.optimal)).size:
            first = solutions[others[0]]
            which = f"Problem {others[0]} of the batch" if len(solutions) > 1 else "The layer's problem"
            raise SolverError(f"{which} is {first.status}. {first.message}".strip())
        return solutions.x.copy(), structure.for_layer(solutions.z), (structure, solutions)

    def derivative_numpy_batch(
        self, dprimal: Table, ddual: Table, saved_state: Any
    ) -> tuple[Table | None, Table, Table]:
        structure, solutions = saved_state
        # Training in mixed precision relies on an overflow reaching the parameters.
        is_finite = np.isfinite(np.c_[dprimal, ddual]).all(axis=1, keepdims=True)
        of_x, of_z = (np.where(is_finite, each, 0.0) for each in (dprimal, ddual))
        gradients = structure.gradients(solutions.vjp(x=of_x, z=structure.from_layer(of_z)))
        of_P, of_q, of_A = (np.where(is_finite, each, np.nan) for each in gradients)
        return of_P if of_P.size else None, of_q, of_A

    # By default, cvxpylayers would split a batch from PyTorch into single problems.

    def solve_torch_batch(self, P: Any, q: Any, A: Any, *others: Any) -> tuple[Any, Any, Saved]:
        x, z, saved = self.solve_numpy_batch(*(_from_torch(each) for each in (P, q, A)), *others)
        return q.new_tensor(x), q.new_tensor(z), saved

    def derivative_torch_batch(self, dprimal: Any, ddual: Any, saved_state: Saved) -> tuple[Any, ...]:
        gradients = self.derivative_numpy_batch(_from_torch(dprimal), _from_torch(ddual), saved_state)
        return tuple(None if each is None else dprimal.new_tensor(each) for each in gradients)


def _from_torch(tensor: Any) -> Any:
    return None if tensor is None else tensor.detach().cpu().double().numpy()


def _from_jax(columns: Any) -> Any:
    return None if columns is None else np.atleast_2d(np.asarray(columns, float).T)


class _ForJax:
    """The layer for JAX calls no SolverInterface, but the context that cvxpylayers' own solvers have."""

    def __init__(self, solver: LayerSolver, dims: Any) -> None:
        self.solver, self.dims = solver, dims

    def jax_to_data(self, P: Any, q: Any, A: Any) -> "_JaxData":
        return _JaxData(self, P, q, A)


class _JaxData:
    """Its arrays have a column for each problem of a batch."""

    def __init__(self, context: _ForJax, *given: Any) -> None:
        self._solver, self._dims, self._given = context.solver, context.dims, given

    def _to_jax(self, array: Table) -> Any:
        import jax.numpy as jnp

        return jnp.asarray(array, self._given[1].dtype)

    def jax_solve(self, solver_args: dict[str, Any] | None = None) -> tuple[Any, Any, Saved]:
        P, q, A = map(_from_jax, self._given)
        self._solver.set_params([self._given[1]])
        x, z, saved = self._solver.solve_numpy_batch(P, q, A, self._dims, solver_args or {}, True)
        return self._to_jax(x), self._to_jax(z), saved

    def jax_solve_only(self, solver_args: dict[str, Any] | None = None) -> tuple[Any, Any]:
        return self.jax_solve(solver_args)[:2]

    def jax_derivative(self, dprimal: Any, ddual: Any, saved: Saved) -> tuple[Any, ...]:
        gradients = self._solver.derivative_numpy_batch(
            np.asarray(dprimal, float), np.asarray(ddual, float), saved
        )
        return tuple(
            None if gradient is None else self._to_jax(gradient.T.reshape(given.shape))
            for gradient, given in zip(gradients, self._given, strict=True)
        )
