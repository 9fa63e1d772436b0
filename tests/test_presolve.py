"""The linear reductions: each one acts, and every answer holds in the problem as written."""

import pickle

import cvxpy as cp
import inside
import numpy as np
import pytest
import scipy.sparse as sp
from conftest import assert_verified
from known_problems import reducible

from skewcone.problems import Instance
from skewcone.problems.loading.cvxpy_model import from_cvxpy
from skewcone.solver import GeneralizedPower, Nonnegative, Problem, Solver, Zero, solve


def rows_left(problem, **changes):
    return inside.scaled(problem, **changes).form.b.size


@pytest.mark.parametrize("name", ["forcing_rows", "implied_bounds", "free_singletons"])
def test_each_reduction_removes_rows_that_the_others_leave(name):
    problems = [reducible(seed)[0].problem for seed in range(20)]
    assert sum(map(rows_left, problems)) < sum(rows_left(problem, skipped=(name,)) for problem in problems)


@pytest.mark.parametrize("curved", [False, True])
def test_solutions_and_duals_map_back(curved):
    reduced = 0
    for seed in range(100):
        instance = reducible(seed, curved)[0]
        reduced += rows_left(instance.problem) < 0.8 * instance.problem.b.size
        solution = solve(instance.problem)
        assert solution.status == "optimal"
        assert solution.objective == pytest.approx(instance.optimum, rel=1e-7, abs=1e-7)
        assert_verified(instance, solution)
    assert reduced > 80


def test_certificates_of_infeasibility_map_back():
    reduced = 0
    for seed in range(40):
        instance, x, _ = reducible(seed)
        problem = instance.problem
        # No point does better than the optimum.
        A, b = sp.vstack((problem.A, problem.c[None])), np.r_[problem.b, problem.c @ x - 1.0]
        problem = Problem(problem.c, A, b, [*problem.cones, Nonnegative(1)])
        reduced += rows_left(problem) < 0.8 * b.size
        assert_verified(Instance(problem, status="primal_infeasible"), solve(problem))
    assert reduced > 20


def test_rays_map_back():
    for seed in range(20):
        problem = reducible(seed)[0].problem
        # Three more variables: u = 2v - x_0 and w >= v >= 0, where the cost falls with u.
        extra = np.array([[1.0, -2, 0], [0, 1, -1], [0, -1, 0]])
        A = sp.block_array(
            [[problem.A, None], [sp.csr_array(([1.0], ([0], [0])), (3, problem.c.size)), extra]]
        )
        problem = Problem(
            np.r_[problem.c, -1, 0, 1],
            A,
            np.r_[problem.b, 0, 0, 0],
            [*problem.cones, Zero(1), Nonnegative(2)],
        )
        assert rows_left(problem) < problem.b.size
        assert_verified(Instance(problem, status="dual_infeasible"), solve(problem))


def test_a_problem_may_vanish_altogether():
    n = 200
    steps = sp.eye_array(n) - sp.eye_array(n, k=-1)
    solution = solve(Problem(np.ones(n), steps, np.ones(n), [Zero(n)], P=sp.eye_array(n)))
    assert (solution.status, solution.iterations) == ("optimal", 0)
    assert solution.x == pytest.approx(np.arange(1, n + 1))
    assert steps.T @ solution.z == pytest.approx(-1 - solution.x)


@pytest.mark.parametrize("error", [1e-11, 1e-3])
def test_presolve_leaves_a_contradiction_to_the_iteration(error):
    n = 100
    A, b = sp.vstack((sp.eye_array(n), np.ones((1, n)))), np.r_[np.ones(n), n + error]
    problem = Problem(np.ones(n), A, b, [Zero(n + 1)])
    assert rows_left(problem) == n + 1
    assert solve(problem).status == ("optimal" if error < 1e-8 else "primal_infeasible")


@pytest.mark.parametrize("seed", range(10))
def test_updates_stay_right_and_soon_keep_the_linear_system(seed):
    instance, x, z = reducible(seed, curved=True)
    problem, rng = instance.problem, np.random.default_rng(seed)
    slack, is_idle = problem.b - problem.A @ x, (z == 0) & (np.arange(z.size) >= problem.cones[0].dim)
    solver, systems = Solver(problem), []
    solution = solver.solve()
    for _ in range(12):
        # Rows that were forcing or redundant cease to be so, and the solution moves.
        moved = x + rng.normal(size=x.size)
        b = problem.A @ moved + slack + is_idle * rng.choice([0, 1], z.size)
        solver.update(b=b, c=-problem.A.T @ z - problem.P @ moved)
        solution = solver.solve(solution)
        assert_verified(Instance(solver.problem, optimum=solver.problem.objective(moved)), solution)
        systems.append(inside.system_of(solver))
    assert sum(np.shares_memory(one, other) for one, other in zip(systems, systems[1:], strict=False)) >= 8
    assert pickle.loads(pickle.dumps(solver)).solve().objective == pytest.approx(solution.objective, rel=1e-6)


def test_new_values_that_allow_the_same_reductions_keep_the_linear_system():
    problem = reducible(0)[0].problem
    solver = Solver(problem)
    first = solver.solve()
    system = inside.system_of(solver)
    solver.update(b=2 * problem.b, c=4 * problem.c)
    assert solver.solve().objective == pytest.approx(8 * first.objective)
    assert np.shares_memory(inside.system_of(solver), system)


def test_a_loose_budget_with_a_slack_costs_no_digits():
    n, identity = 60, sp.eye_array(60)
    least = np.linspace(1e-3, 2e-3, n)
    # x + y = 1e12 and x >= least, where y is in more rows than x.
    A = sp.block_array(
        [[identity, identity], [-identity, None], [None, -identity], [None, -identity - sp.eye_array(n, k=1)]]
    )
    b = np.r_[np.full(n, 1e12), -least, np.zeros(n), -np.ones(n)]
    solution = solve(Problem(np.r_[np.ones(n), np.zeros(n)], A, b, [Zero(n), Nonnegative(3 * n)]))
    assert solution.objective == pytest.approx(least.sum(), rel=1e-7)


def test_a_row_may_hold_a_curved_cone_at_its_tip():
    x, t = cp.Variable(120), cp.Variable(120)
    limits = [cp.SOC(x, t[None]), x[0] + x[1] <= 0, x <= 1, x >= -1]
    instance = from_cvxpy(cp.Problem(cp.Maximize(cp.sum(t)), limits), 118.0)
    assert_verified(instance, solve(instance.problem))


def test_a_bound_that_a_cone_implies_goes():
    """Of 0 <= x and 0.01 <= x beside the geometric mean of x, only the second says anything."""
    n = 200
    floors = np.tile([0.0, 0.01], n // 2)
    A = np.vstack([np.r_[np.ones(n), 0], -np.eye(n + 1)[:n], -np.eye(n + 1)])
    cones = [Zero(1), Nonnegative(n), GeneralizedPower(np.full(n, 1 / n))]
    problem = Problem(-np.eye(n + 1)[n], A, np.r_[1.5, -floors, np.zeros(n + 1)], cones)
    assert rows_left(problem) == problem.b.size - n // 2
    solution = solve(problem, polish=True)
    assert np.allclose(solution.x[:n], np.tile([0.005, 0.01], n // 2), atol=1e-7)
