"""The kinds of trouble that real data brings, each with a value that no conic solver supplied."""

import cvxpy as cp
import inside
import numpy as np
import pytest
import scipy.optimize as so
from conftest import solved
from scipy.special import kl_div

from skewcone.problems import convex_density, max_likelihood, models, planted
from skewcone.solver import Exponential, Nonnegative, Problem, SecondOrder, Settings, Zero, solve
from skewcone.solver.cvxpy import SKEWCONE
from skewcone.solver.presolve.step import point_of

rng = np.random.default_rng


def value_of(objective, constraints=(), **options):
    model = cp.Problem(objective, list(constraints))
    model.solve(solver=SKEWCONE(), **options)
    assert model.status == "optimal"
    return model.value


@pytest.mark.parametrize("name", models.sizes(cones="other"))
def test_units_change_neither_the_answer_nor_much_the_iterations(name):
    plain, *others = (solved(models.generate(name, 7, unit)).iterations for unit in (1.0, 1e-6, 1e9))
    assert np.mean(others) <= 1.3 * plain + 2


@pytest.mark.parametrize("name", models.sizes(cones="semidefinite"))
def test_units_do_not_change_a_semidefinite_answer(name):
    """The sizes within a block are guessed only roughly, which may cost a second start."""
    for unit in (1e-6, 1e9):
        assert solved(models.generate(name, 7, unit)).iterations <= 60


@pytest.mark.parametrize("size", [500, 6000])
@pytest.mark.parametrize("atom", ["entropy", "exponential", "power", "mean"])
def test_one_cone_among_many_rows_does_not_jam(atom, size):
    k = cp.Variable(size)
    mean = cp.sum(k) / size
    objective, best = {
        "entropy": (-cp.entr(mean), 2 * np.log(2)),
        "exponential": (cp.exp(mean), np.exp(2)),
        "power": (cp.power(mean, 2.7, approx=False), 2**2.7),
        "mean": (
            -cp.geo_mean(cp.hstack([70 - mean, 60 - mean, 50 - mean]), approx=False),
            -np.cbrt(68 * 58 * 48),
        ),
    }[atom]
    assert value_of(cp.Minimize(objective), [k >= 2, k <= 45]) == pytest.approx(best, rel=1e-6)


@pytest.mark.parametrize("size", [30, 3000])
def test_a_mean_of_many_entries_is_scaled_so_that_its_multipliers_are_near_1(size):
    problem = max_likelihood.generate(size, 3).problem
    solution, scaled = solve(problem), inside.scaled(problem)
    assert 0.2 <= np.median(scaled.forward(point_of(solution.x, solution.s, solution.z, 1.0)).z) <= 5


def test_a_mean_under_a_shape_constraint_has_huge_multipliers_and_is_solved():
    assert solved(convex_density.generate(4000, 1)).iterations <= 35


@pytest.mark.parametrize("seed", range(2))
def test_raking(seed):
    random, w = rng(seed), cp.Variable(3000)
    groups, base = 1.0 * (random.random((25, 3000)) < 0.3), random.lognormal(5, 1, 3000)
    # The optimum has the form base exp(G'y), so the totals of such weights make it known.
    exact = base * np.exp(groups.T @ random.normal(0, 0.2, 25))
    value = value_of(cp.Minimize(cp.sum(cp.kl_div(w, base))), [groups @ w == groups @ exact])
    assert value == pytest.approx(kl_div(exact, base).sum(), rel=1e-6)


@pytest.mark.parametrize("use_quad_obj", [True, False])
@pytest.mark.parametrize("unit", [1e-6, 1e5, 1e9, 1e12])
def test_least_squares_of_huge_numbers_is_not_infeasible(unit, use_quad_obj):
    X, y = np.c_[np.ones(9), rng(0).normal(2000, 300, (9, 2))], unit * rng(1).normal(5, 1, 9)
    value = value_of(cp.Minimize(cp.sum_squares(X @ cp.Variable(3) - y)), use_quad_obj=use_quad_obj)
    assert value == pytest.approx(np.linalg.lstsq(X, y)[1][0], rel=1e-6, abs=0)


@pytest.mark.parametrize(("weight", "budget"), [(1e9, 1e11), (1.0, 1e13), (1e-5, 1e-7), (1e7, 1e-4)])
def test_the_entries_of_a_cone_may_differ_by_many_decades(weight, budget):
    a, x = weight * rng(3).lognormal(0, 1, 60), cp.Variable(60)
    value = value_of(cp.Minimize(a @ cp.inv_pos(x)), [cp.sum(x) <= budget])
    assert value == pytest.approx(np.sqrt(a).sum() ** 2 / budget, rel=1e-5, abs=0)


@pytest.mark.parametrize("seed", range(3))
def test_an_optimum_that_is_not_attained(seed):
    X, w = rng(seed).standard_normal((30, 3)), cp.Variable(3)
    margins = cp.multiply(np.sign(X @ [1, -2, 1]), X @ w)
    assert value_of(cp.Minimize(cp.sum(cp.logistic(-margins)))) == pytest.approx(0, abs=1e-6)
    assert value_of(cp.Minimize(3 + cp.exp(-w[seed]))) == pytest.approx(3, abs=1e-6)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("count", [12, 100])
def test_a_separated_likelihood_whose_terms_cancel_tends_to_zero(count, seed):
    scores, beta = rng(seed).standard_normal(count), cp.Variable(2)
    X, labels = np.c_[np.ones(count), scores], 1.0 * (scores > np.median(scores))
    likelihood = (labels @ X) @ beta - cp.sum(cp.logistic(X @ beta))
    assert value_of(cp.Maximize(likelihood)) == pytest.approx(0, abs=1e-6)


def copies_with_a_contradiction(seed, n=150):
    """Six quantities in many copies, with four equations that follow from the rest, and one of x + y = x."""
    random, one = rng(seed), np.eye(n)
    quantities = random.integers(0, 6, n)
    copies = [one[quantities == k] for k in range(6)]
    rows = [own[i] - own[random.integers(max(0, i - 3), i)] for own in copies for i in range(1, len(own))]
    rows.append(random.choice(copies[0]) + random.choice(copies[1]) - random.choice(copies[0]))
    for pair in (random.choice(6, 2, replace=False) for _ in range(4)):
        rows.append(sum(random.choice(copies[k]) - random.choice(copies[k]) for k in pair))
    return np.array(rows) * random.uniform(0.5, 2, (len(rows), 1)) * random.uniform(0.5, 2, n)


@pytest.mark.parametrize("seed", range(24))
def test_dependent_equations_do_not_spoil_a_ray(seed):
    E = copies_with_a_contradiction(seed)
    m, n = E.shape
    A, b = np.r_[E, -np.eye(n)], np.r_[np.zeros(m), -np.ones(n)]
    primal = solve(Problem(np.ones(n), A, b, [Zero(m), Nonnegative(n)]))
    assert primal.status == "primal_infeasible" and primal.iterations <= 10
    dual = Problem(
        b, np.r_[A.T, -np.eye(m + n)[m:]], np.r_[-np.ones(n), np.zeros(n)], [Zero(n), Nonnegative(n)]
    )
    assert (found := solve(dual)).status == "dual_infeasible" and found.iterations <= 10


def test_infeasible_and_dual_infeasible_at_once_is_infeasible():
    x, free = cp.Variable(2), cp.Variable()
    for limit, status in ((1, "infeasible"), (9, "unbounded")):
        model = cp.Problem(cp.Minimize(100 * free), [cp.sum(cp.exp(x)) <= limit, x >= 0])
        model.solve(solver=SKEWCONE())
        assert model.status == status


@pytest.mark.parametrize("seed", range(4))
def test_bounds_and_domains_hold_exactly(seed):
    random, plan, y = rng(seed), cp.Variable((12, 12)), cp.Variable(20)
    cost, (supply, demand) = random.random((12, 12)), random.dirichlet(np.ones(12), 2)
    objective = cp.Minimize(
        cp.sum(cp.multiply(cost, plan)) - 1e-3 * cp.sum(cp.entr(plan)) + random.normal(size=20) @ y
    )
    assert np.isfinite(
        value_of(objective, [plan.sum(1) == supply, plan.sum(0) == demand, y >= 0.1, y <= 0.7])
    )
    assert plan.value.min() >= 0 and y.value.min() >= 0.1 and y.value.max() <= 0.7


@pytest.mark.parametrize("seed", range(5))
def test_degenerate_linear_programs_with_dependent_rows(seed):
    random = rng(seed)
    E = random.integers(-2, 3, (25, 70)) * (random.random((25, 70)) < 0.15)
    E, x = np.vstack([E, E[:8] + E[8:16]]), random.integers(0, 2, 70) * 10.0 ** random.integers(0, 5, 70)
    c, cones = random.integers(0, 4, 70), [Zero(33), Nonnegative(70)]
    A, b = np.vstack([E, -np.eye(70)]), np.r_[E @ x, np.zeros(70)]
    solution = solve(Problem(c, A, b, cones))
    assert solution.status == "optimal"
    assert solution.objective == pytest.approx(so.linprog(c, A_eq=E, b_eq=E @ x).fun, rel=1e-7)
    b[30] += 1.0
    assert solve(Problem(c, A, b, cones)).status == "primal_infeasible"


def test_a_failure_says_why(capsys):
    problem = planted.generate(8, 0, "optimal").problem
    assert solve(problem).message == ""
    stopped = solve(problem, Settings(max_iterations=2, verbose=True))
    assert stopped.message.startswith("The iteration limit") and stopped.message in capsys.readouterr().out
    # min -ln x is unbounded, yet only facial reduction finds a ray.
    rayless = solve(Problem([-1, 0], [[-1, 0], [0, 0], [0, -1]], [0, 1, 0], [Exponential()]), presolve=False)
    assert rayless.status != "optimal" and "may be unbounded" in rayless.message
    wide = Problem([1e-12, 1e12], -np.eye(3, 2, -1), [1, 0, 0], [SecondOrder(3)])
    assert "spans 24 decades" in solve(wide, Settings(max_iterations=1)).message
    with pytest.raises(cp.SolverError, match="may be unbounded"):
        cp.Problem(cp.Maximize(cp.log(cp.Variable()))).solve(solver=SKEWCONE(), presolve=False)


@pytest.mark.parametrize("rounding", [-3e-13, 3e-13])
def test_rounding_in_b_is_not_taken_for_the_size_of_a_part(rounding):
    """Shifting variables by their bounds leaves such entries in rows that were homogeneous."""
    A = [[80.0, -90.0, 0.0], [-1.0, 0.0, 0.0], [0.0, -1.0, 0.0], [0.0, 0.0, 1.0], [0.0, 0.0, -1.0]]
    clean, noisy = (
        Problem([1.0, 2.0, 1.0], A, [first, 0.0, 0.0, 5000.0, -2.0], [Zero(1), Nonnegative(4)])
        for first in (0.0, rounding)
    )
    sizes = [inside.scaled(problem).scaling.columns for problem in (clean, noisy)]
    assert sizes[1] == pytest.approx(sizes[0], abs=0)
    assert solve(noisy).objective == pytest.approx(2.0, rel=1e-7)


def test_a_convex_fit_to_concave_data_is_the_least_squares_line():
    """Nearly every second difference is active, which is the worst case for the pivots."""
    t, x = np.linspace(0, 1, 10_000), cp.Variable(10_000)
    y = np.sin(3 * t)
    model = cp.Problem(cp.Minimize(cp.sum_squares(x - y)), [cp.diff(x, 2) >= 0])
    model.solve(solver=SKEWCONE())
    assert model.value == pytest.approx(np.polyfit(t, y, 1, full=True)[1][0], rel=1e-5)
    assert model.solver_stats.num_iters <= 25


@pytest.mark.parametrize("seed", range(7, 11))
def test_an_answer_is_not_chased_through_steps_that_only_move_its_rounding(seed):
    """The dual residual's terms are 1e9, and it falls by a few percent a step once it is 1e-12 of them."""
    assert solved(models.generate("largest_eigenvalue", seed, 1e9)).iterations <= 40
