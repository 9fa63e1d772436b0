"""Taking CVXPY's `log_det`, `von_neumann_entr` and `quantum_rel_entr` whole, as one cone each."""

import contextlib
import importlib
import warnings
from contextvars import ContextVar
from functools import cache, partial
from typing import Any

import cvxpy as cp
import numpy as np

from ..cones import LogDet, QuantumEntropy
from ..cones.quantum_relative_entropy import QuantumRelativeEntropy
from ..linalg.triangles import svec, to_whole
from .carriers import WholeAtoms, carried
from .conic_data import ConicForm, conic_problem

_CANONICALIZERS = "cvxpy.reductions.dcp2cone.canonicalizers"
# For each atom, its cone, and the sign with which it is that cone's t.
_ATOMS: dict[str, tuple[Any, float]] = {
    "log_det": (LogDet, 1.0),
    "von_neumann_entr": (QuantumEntropy, -1.0),
    "quantum_rel_entr": (QuantumRelativeEntropy, 1.0),
}
_IS_REBUILT = ContextVar("is_rebuilt", default=False)


def install_hooks() -> None:
    """A solved model holds CVXPY's canonicalizers, so ours are as easy to copy and to pickle.

    If CVXPY has moved them, `warn_of_lost_atoms` says so once it matters.
    """
    with contextlib.suppress(ImportError, AttributeError, KeyError):
        methods = importlib.import_module(_CANONICALIZERS).CANON_METHODS
        perspective = type(cp.perspective(cp.square(cp.Variable()), cp.Variable(nonneg=True)))
        methods[perspective] = partial(_in_usual_form, methods[perspective])
        for name in _ATOMS:
            atom = getattr(cp, name)
            methods[atom] = partial(_canonicalize, name, methods[atom])


def _in_usual_form(canonicalize: Any, *arguments: Any, **keywords: Any) -> Any:
    """`perspective` rebuilds the constraints of its function, and would take a carrier at its word."""
    token = _IS_REBUILT.set(True)
    try:
        return canonicalize(*arguments, **keywords)
    finally:
        _IS_REBUILT.reset(token)


def _canonicalize(name: str, usual: Any, atom: Any, args: Any, *more: Any, **keywords: Any) -> Any:
    """Every other solver's model is handed on."""
    supported = getattr(keywords.get("solver_context"), "solver_supported_constraints", None) or ()
    # Only for the entropy is a quadrature a choice. CVXPY has no other form of the relative entropy.
    needs_usual_form = (name == "von_neumann_entr" and atom.quad_approx) or _IS_REBUILT.get()
    if _Trial in supported or (WholeAtoms in supported and not needs_usual_form and _is_carried(name)):
        return _as_one_cone(name, args)
    return usual(atom, args, *more, **keywords)


def _as_one_cone(name: str, matrices: list[Any]) -> tuple[Any, list[Any]]:
    kind, sign = _ATOMS[name]
    matrix = matrices[0]
    order = matrix.shape[0] if matrix.ndim else 1
    rows = [to_whole(order).T @ cp.vec(each, order="F") for each in matrices]
    bound, constraints = carried(kind(order), rows if len(rows) > 1 else [np.ones(1), *rows])
    # CVXPY's log_det only sees the symmetric part. Its entropy asks for symmetry.
    if kind is QuantumEntropy and order > 1 and not matrix.is_symmetric():
        constraints = [*constraints, cp.upper_tri(matrix) == cp.upper_tri(matrix.T)]
    return sign * bound, constraints


class _Trial(ConicForm):
    """Asks for the cones before they are known to arrive, by listing itself as a constraint."""

    def __init__(self) -> None:
        super().__init__()
        self.SUPPORTED_CONSTRAINTS = [*self.SUPPORTED_CONSTRAINTS, _Trial]

    def name(self) -> str:
        return "SKEWCONE_TRIAL"

    # CVXPY demands these of every solver, and stating a model calls none.
    cite = invert = solve_via_data = NotImplemented


@cache
def _is_carried(name: str) -> bool:
    """Whether this version of CVXPY carries the atom's cone through. A small model shows that."""
    kind, sign = _ATOMS[name]
    shift = np.array([[1.0, 2.0, 3.0], [2.0, 4.0, 5.0], [3.0, 5.0, 6.0]])
    try:
        matrix = cp.Variable((3, 3), symmetric=True)
        is_pair = kind is QuantumRelativeEntropy
        atom = getattr(cp, name)(*[matrix + shift] * (2 if is_pair else 1))
        model = cp.Problem(cp.Minimize(atom if is_pair else -atom))
        problem = conic_problem(model.get_problem_data(_Trial())[0])
        has_constants = np.allclose(problem.b, np.r_[0.0, svec(shift) if is_pair else 1.0, svec(shift)])
        has_bound = np.array_equal(problem.A.toarray()[0], (-sign if is_pair else sign) * problem.c)
    except Exception:
        return False
    return problem.cones == [kind(3)] and has_constants and has_bound


@cache
def warn_of_lost_atoms() -> None:
    """For a model with semidefinite cones, which is what a lost atom turns into."""
    if lost := [name for name in _ATOMS if not _is_carried(name)]:
        warnings.warn(
            f"CVXPY {cp.__version__} does not hand {' and '.join(lost)} to skewcone whole. "
            "They are written in semidefinite cones instead, which can be many times slower.",
            stacklevel=2,
        )
