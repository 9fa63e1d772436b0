"""The form in which CVXPY is asked to state a model, and the Problem in it."""

from typing import Any

import cvxpy.settings as keys
from cvxpy.constraints import SOC, ExpCone, PowCone3D, PowConeND, SvecPSD
from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver
from cvxpy.utilities.psd_utils import TriangleKind

from ..cones import Cone, Exponential, GeneralizedPower, Nonnegative, Power, SecondOrder, Semidefinite, Zero
from ..problem import Problem
from .carriers import WholeAtoms, carried_cones


class ConicForm(ConicSolver):
    """A solver of CVXPY's, as far as stating the model goes."""

    MIP_CAPABLE = False
    SUPPORTED_CONSTRAINTS = [
        *ConicSolver.SUPPORTED_CONSTRAINTS,
        SOC,
        ExpCone,
        PowCone3D,
        PowConeND,
        SvecPSD,
        WholeAtoms,
    ]
    PSD_TRIANGLE_KIND = TriangleKind.UPPER
    PSD_SQRT2_SCALING = True
    EXP_CONE_ORDER = [0, 1, 2]

    def supports_quad_obj(self) -> bool:
        return True

    def import_solver(self) -> None:
        """This module has already imported it."""

    def apply(self, problem: Any) -> tuple[dict[str, Any], Any]:
        data, inverse_data = super().apply(problem)
        data[keys.OFFSET] = float(inverse_data[keys.OFFSET])
        # A layer is only handed the dims.
        data[self.DIMS].carried_cones = carried_cones(problem)
        return data, inverse_data


def cones_of(dims: Any) -> list[Cone]:
    carried = getattr(dims, "carried_cones", {})
    cones: list[Cone] = [Zero(dims.zero), Nonnegative(dims.nonneg)]
    cones += [carried.get(place) or SecondOrder(dim) for place, dim in enumerate(dims.soc)]
    cones += [
        *map(Semidefinite, dims.psd),
        Exponential(dims.exp),
        Power(dims.p3d),
        *map(GeneralizedPower, dims.pnd),
    ]
    return [cone for cone in cones if cone.dim]


def conic_problem(data: dict[str, Any]) -> Problem:
    """The Problem in what `get_problem_data` returns."""
    # CVXPY has its own test of symmetry, and only the symmetric part counts in x'Px.
    P = None if data.get(keys.P) is None else 0.5 * (data[keys.P] + data[keys.P].T)
    return Problem(data[keys.C], data[keys.A], data[keys.B], cones_of(data[ConicSolver.DIMS]), P)
