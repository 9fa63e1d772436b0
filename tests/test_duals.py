"""The Dual of each built-in cone, on problems that are planted with the roles of s and z exchanged."""

import numpy as np
import pytest

from skewcone.problems.planted import KINDS, SPECTRAL_KINDS, boundary_pair, interior_pair, random_cone
from skewcone.solver import Dual, Exponential, Nonnegative, Problem, Semidefinite, Solver, Zero, solve
from skewcone.workflow.measuring.verification.membership import violation

ALL_KINDS = pytest.mark.parametrize(
    "kind", [*KINDS, Semidefinite, *SPECTRAL_KINDS], ids=lambda kind: kind.__name__
)


@ALL_KINDS
@pytest.mark.parametrize("seed", range(3))
def test_the_projection_onto_a_dual_cone(kind, seed):
    """By Moreau's decomposition, that of z - s is z, and its multiplier is s."""
    rng = np.random.default_rng(seed)
    cone = random_cone(kind, rng)
    s, z = boundary_pair(cone, rng)
    eye = np.eye(cone.dim)
    solution = solve(Problem(s - z, -eye, 0 * s, [Dual(cone)], eye), polish=True)
    assert solution.status == "optimal"
    assert np.allclose([solution.x, solution.s, solution.z], [z, z, s], atol=1e-4)
    assert max(violation([cone], solution.s, True), violation([cone], solution.z, False)) < 1e-7


@ALL_KINDS
def test_a_ray_in_a_dual_cone(kind):
    rng = np.random.default_rng(0)
    cone = random_cone(kind, rng)
    _, z = interior_pair(cone, rng)
    solution = solve(Problem([-1], -z[:, None], z, [Dual(cone)]))
    assert solution.status == "dual_infeasible" and np.allclose(solution.s, z) and np.isnan(solution.z).all()


@pytest.mark.parametrize("kind", [*KINDS[1:], Semidefinite, *SPECTRAL_KINDS], ids=lambda kind: kind.__name__)
def test_a_certificate_is_in_the_cone_itself(kind):
    rng = np.random.default_rng(0)
    cone = random_cone(kind, rng)
    _, z = interior_pair(cone, rng)
    solution = solve(
        Problem(
            [0, 0],
            [[1, 1], *np.outer(-z, [1, 0]), [0, -1]],
            [-1, *-z, 0],
            [Zero(1), Dual(cone), Nonnegative(1)],
        )
    )
    assert solution.status == "primal_infeasible" and np.isnan(solution.s).all()
    assert violation([cone], solution.z[1:-1], False) < 1e-9 and solution.z @ [-1, *-z, 0] == pytest.approx(
        -1
    )


def test_update_warm_start_and_an_infinite_bound():
    """min w subject to (-1, v, w) in the dual of the exponential cone is exp(-v - 1)."""
    solver = Solver(
        Problem(
            [1], [[0], [0], [-1], [1]], [-1, 0, 0, np.inf], [Dual(Exponential()), Dual(Dual(Nonnegative(1)))]
        )
    )
    cold = solver.solve()
    solver.update(b=[-1, 1e-3, 0, np.inf])
    warm = solver.solve(start=cold)
    assert (
        warm.objective == pytest.approx(np.exp(-1.001))
        and warm.s[3] == np.inf
        and warm.iterations < cold.iterations
    )


def test_dual_needs_a_cone():
    with pytest.raises(ValueError, match="Dual needs a cone"):
        Dual(Exponential)
