"""Certificates that presolve proposes, and the check judges."""

import numpy as np
import pytest
import scipy.sparse as sp

from skewcone.solver import Nonnegative, Problem, SecondOrder, Solver, Zero, solve


def pipeline(demand, n=120, backwards=False, seed=0):
    """Each stage passes on a share of what it gets. A demand above 1 is more than the source can give."""
    shares = np.random.default_rng(seed).uniform(0.9, 1.1, n - 1)
    links = sp.diags_array([-shares, np.ones(n - 1)], offsets=[0, 1], shape=(n - 1, n)).tocsr()
    links = links[::-1] if backwards else links
    A = sp.vstack([links, np.eye(n)[:1], -np.eye(n)[-1:]])
    b = np.r_[np.zeros(n - 1), 1, -demand * shares.prod()]
    return Problem(np.ones(n), A, b, [Zero(n - 1), Nonnegative(2)])


def assert_certificate(problem, solution):
    z = solution.z
    assert solution.status == "primal_infeasible" and (z[problem.cones[0].dim :] >= 0).all()
    assert (
        problem.b @ z == pytest.approx(-1)
        and (abs(problem.A.T @ z) <= 1e-13 * (abs(problem.A.T) @ abs(z))).all()
    )


@pytest.mark.parametrize("backwards", [False, True])
def test_a_chain_of_bounds_needs_no_iteration(backwards):
    problem = pipeline(1.5, backwards=backwards)
    solution = solve(problem)
    assert_certificate(problem, solution)
    assert solution.iterations == 0 and solve(problem, presolve=False).iterations > 0


def test_beside_a_curved_cone():
    linear = pipeline(2.0)
    A = sp.vstack([linear.A, -np.eye(120)[:3]])
    problem = Problem(linear.c, A, np.r_[linear.b, 0, 0, 0], [*linear.cones, SecondOrder(3)])
    solution = solve(problem)
    assert_certificate(problem, solution)
    assert solution.iterations == 0


@pytest.mark.parametrize("demand", [0.5, 1.0, 1 + 1e-13])
def test_a_demand_that_can_be_met_to_rounding_is_met(demand):
    assert solve(pipeline(demand)).status == "optimal"


def test_a_solver_goes_on_after_a_certificate():
    solver, statuses = Solver(pipeline(0.5)), []
    for demand in (0.5, 2.0, 2.0, 0.7):
        solver.update(b=pipeline(demand).b)
        statuses += [solver.solve().status, solver.solve().status]
    assert statuses == ["optimal"] * 2 + ["primal_infeasible"] * 4 + ["optimal"] * 2
    assert solver.solve().objective == pytest.approx(solve(pipeline(0.7)).objective)
