"""Reaching into the solver, for the tests of its parts."""

import math
from dataclasses import replace

import numpy as np

from skewcone.solver import (
    Exponential,
    GeneralizedPower,
    Power,
    RelativeEntropy,
    Semidefinite,
    Solver,
)
from skewcone.solver.answers.workspace import Workspace
from skewcone.solver.clock import Clock
from skewcone.solver.cones import Cone, rows
from skewcone.solver.cones.base import cone_rows
from skewcone.solver.cones.batch import Neighbourhood
from skewcone.solver.form import Form
from skewcone.solver.iteration.run import Run
from skewcone.solver.linalg.sparse import from_scipy, zero_matrix
from skewcone.solver.noise import OF_ALL_DATA
from skewcone.solver.presolve.step import point_of
from skewcone.solver.strategy import STRATEGIES

ANYWHERE = Neighbourhood(1.0, 0.0)


def new_run(tolerance=1e-8, max_iterations=200):
    return Run(tolerance, False, max_iterations, False, None, 0.0, math.inf, 1)


def replace_methods(monkeypatch, **methods):
    """Of Workspace. Compiled code would not see them, so their caller runs as Python too."""
    solve = Workspace.compiled_members["solve"].source if Workspace.compiled_members else Workspace.solve
    for name, method in {"solve": solve, **methods}.items():
        monkeypatch.setattr(Workspace, name, method)


def workspace_of(problem, method="auto", settings=None, **changes):
    solver = Solver(problem, settings, strategy=replace(STRATEGIES[method], **changes))
    form = solver._form_of(problem, new_run())
    solver._workspace.load(solver._workspace.read(form, OF_ALL_DATA), Clock())
    return solver._workspace


def set_up(problem, method="auto", settings=None, **changes):
    workspace = workspace_of(problem, method, settings, **changes)
    workspace.guess_scale(Clock())
    return workspace


def scaled(problem, method="auto", **changes):
    return set_up(problem, method, **changes).scaled


def form_of(problem):
    P = zero_matrix(problem.c.size) if problem.P is None else from_scipy(problem.P)
    return Form(problem.c, from_scipy(problem.A), problem.b, P, cone_rows(problem.cones))


def system_of(solver):
    """Where it keeps its values. A caller that holds this keeps the place from being used again."""
    return solver._workspace.system.rhs


def pair(s, z):
    return point_of(np.zeros(0), np.array(s, float), np.array(z, float), 1.0)


class MatrixVariable(Semidefinite):
    pass


class Other(Cone):
    def __init__(self, dim):
        self.dim = dim


def cones_after_presolve(problem, method="auto", **changes):
    """Each triple and each linear row is a cone of its own."""
    found = scaled(problem, method, **changes).form.cones
    starts = np.flatnonzero(found.is_first)
    return [
        _cone(found.kinds[start], int(end - start), found.exponents[start:end])
        for start, end in zip(starts, [*starts[1:], found.size], strict=True)
    ]


def _cone(kind, dim, exponents):
    makers = {
        rows.EXPONENTIAL: Exponential,
        rows.POWER: lambda: Power(exponents[0]),
        rows.GENERALIZED_POWER: lambda: GeneralizedPower(exponents[exponents > 0], int(sum(exponents == 0))),
        rows.RELATIVE_ENTROPY: lambda: RelativeEntropy(dim // 2),
        rows.SEMIDEFINITE: lambda: Semidefinite(math.isqrt(2 * dim)),
        rows.SEMIDEFINITE + rows.AS_VARIABLE: lambda: MatrixVariable(math.isqrt(2 * dim)),
    }
    return makers.get(kind, lambda: Other(dim))()


def low_rank_terms(cones):
    """U and the signs."""
    hessian, first = cones.hessian, 0
    U = np.zeros((cones.rows.size, hessian.vector_count))
    for k in range(hessian.vector_count):
        start, end = hessian.vector_starts[k], hessian.vector_ends[k]
        U[start:end, k] = hessian.vectors[first : first + end - start]
        first += end - start
    return U, hessian.signs[: hessian.vector_count]


def dense_scaling(cones):
    """H = L (D + U diag(signs) U') L'"""
    hessian, L, (U, signs) = cones.hessian, np.eye(cones.rows.size), low_rank_terms(cones)
    count = hessian.multiplier_count
    L[hessian.targets[:count], hessian.sources[:count]] = hessian.multipliers
    return L @ (np.diag(hessian.diagonal) + (U * signs) @ U.T) @ L.T
