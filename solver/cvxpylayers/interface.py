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

Saved = tuple[Structure, Solutions]


class LayerSolver(SolverInterface):
    """Keywords are fields of Settings, and the `workers` of `solve_batch`. Here `polish` is on by default."""

    canon_solver = NAME
    supports_quad_obj = True

    def __init__(self, *, workers: int = 1, **options: Any) -> None:
        self.workers = whole_number("workers", workers, 1)
        self.settings = with_options(None, {"polish": True, **options}, "LayerSolver")
        # One solver may serve several layers, each of which hands it its own dims.
        self._structures: dict[Any, Structure] = {}
        self._solvers: dict[Any, BatchSolver] = {}

    def setup(self, ctx: Any) -> None:
        self._structures[ctx.cone_dims] = Structure(ctx)
        ctx.solver_ctx = _ForJax(self, ctx.cone_dims)

    def solve_numpy_batch(
        self, P: Table | None, q: Table, A: Table, dims: Any, solver_args: dict[str, Any], needs_grad: bool
    ) -> tuple[Table, Table, Saved]:
        structure = self._structures[dims]
        options = dict(solver_args)
        workers = options.pop("workers", self.workers)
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
        of_P, of_q, of_A = structure.gradients(solutions.vjp(x=dprimal, z=structure.from_layer(ddual)))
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
