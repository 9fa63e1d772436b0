"""The errors of a certificate of infeasibility or unboundedness.

A certificate must pass two tests. In norms, it must be as accurate as the solver was asked to make it.
But norms depend on units: against its slope, z = 1e-6 "proves" that x >= 1e6 is infeasible. So it must
also be a proof in its own terms, which `rays` decides.
"""

import math

import numpy as np
import scipy.sparse as sp

from ....problems.forms.kinds import without_dual
from ....solver import Cone, GeneralizedPower, Nonnegative, Problem, SecondOrder
from .arrays import Vector, norm
from .blocks import blocks_by_shape
from .membership import violation
from .rays import RayConditions


def infeasibility_errors(problem: Problem, z: Vector, limit: float) -> dict[str, float]:
    """A'z = 0 and b'z < 0, with z in the dual cone."""
    slope = -float(problem.b @ z)
    if not 0 < slope < math.inf:
        return {"dual_residual": math.inf}
    residual = _relative_product(problem.A.T, z, slope)
    outside = violation(problem.cones, z, dual=True) / max(slope, norm(z))
    if residual <= limit and outside <= limit:
        rotation, cones = _rotation(problem.cones, z)
        M = sp.csr_array((rotation @ problem.A).T)
        conditions = RayConditions(M, rotation @ problem.b, blocks_by_shape(cones), dual=True)
        # Duals map by the inverse transpose. The rotation's rows are orthogonal, but not of length 1.
        rotated_z = rotation @ z / rotation.power(2).sum(axis=1)
        residual = max(residual, conditions.least_error(rotated_z, limit))
    return {"dual_residual": residual, "cone_violation": outside}


def unboundedness_errors(problem: Problem, x: Vector, s: Vector | None, limit: float) -> dict[str, float]:
    """Ax + s = 0, Px = 0 and c'x < 0, with s in the cone."""
    slope = -float(problem.c @ x)
    if not 0 < slope < math.inf:
        return {"primal_residual": math.inf}
    Ax = problem.A @ x
    s = -Ax if s is None else s
    P = sp.csc_array((0, x.size)) if problem.P is None else problem.P
    size = max(slope, norm(abs(problem.A) @ abs(x)))
    residual = max(norm(Ax + s) / size, _relative_product(P, x, slope))
    outside = violation(problem.cones, s) / size
    if residual <= limit and outside <= limit:
        rotation, cones = _rotation(problem.cones, s)
        # The ray is (s, x), with the entries in the cones first.
        M = sp.block_array([[sp.eye_array(s.size), rotation @ problem.A], [None, P]], format="csr")
        conditions = RayConditions(M, np.r_[np.zeros(s.size), problem.c], blocks_by_shape(cones), dual=False)
        residual = max(residual, conditions.least_error(np.r_[rotation @ s, x], limit))
    return {"primal_residual": residual, "cone_violation": outside}


def _relative_product(matrix: sp.sparray, ray: Vector, slope: float) -> float:
    return norm(matrix @ ray) / max(slope, norm(abs(matrix) @ abs(ray)))


def _rotation(cones: list[Cone], ray: Vector) -> tuple[sp.csr_array, list[Cone]]:
    """A map of the rows that writes each second-order cone as a power cone, and the cones after it.

    |(u, w)| <= t becomes |w|^2 <= (t + u)(t - u), where u is the ray's largest entry under the norm.
    Models state x^2 <= y as |(y - 1, 2x)| <= y + 1, and there the 1 would be lost beside a large y.
    """
    order = np.arange(ray.size)
    heads = []
    rotated: list[Cone] = []
    start = 0
    for cone in cones:
        if not isinstance(without_dual(cone), SecondOrder):
            rotated.append(cone)
        elif cone.dim == 1:
            rotated.append(Nonnegative(1))
        elif cone.dim > 1:
            rotated.append(GeneralizedPower([0.5, 0.5], cone.dim - 2) if cone.dim > 2 else Nonnegative(2))
            largest = start + 1 + int(np.argmax(abs(ray[start + 1 : start + cone.dim])))
            order[[start + 1, largest]] = largest, start + 1
            heads.append(start)
        start += cone.dim
    largest_second = sp.eye_array(ray.size, format="csr")[order]
    t = np.array(heads, np.int64)
    u = t + 1
    signs = np.ones(ray.size)
    signs[u] = -1.0
    swap = sp.csr_array((np.ones(2 * t.size), (np.r_[t, u], np.r_[u, t])), shape=(ray.size, ray.size))
    sum_and_difference = sp.diags_array(signs) + swap
    return sp.csr_array(sum_and_difference @ largest_second), rotated
