"""Small models that invite a false answer: by noise, by their scale, by a narrow margin or by no interior."""

import math
from contextlib import suppress
from fractions import Fraction

import cvxpy as cp
import numpy as np
import pytest
from pytest import approx
from scipy.special import entr, softmax
from sweep.membership import first_cone_missed

from skewcone.problems import convex_density
from skewcone.solver import NoiseWarning, Nonnegative, Problem, Solver, Status, Zero, solve, solve_batch
from skewcone.solver.cvxpy import SKEWCONE, conic_problem

may_ignore_noise = pytest.mark.filterwarnings("ignore::skewcone.solver.NoiseWarning")


def status_of(objective, *constraints):
    model = cp.Problem(objective, list(constraints))
    model.solve(solver=SKEWCONE())
    return model.status


def optimum(objective, *constraints):
    model = cp.Problem(objective, list(constraints))
    model.solve(solver=SKEWCONE())
    assert model.status == cp.OPTIMAL
    return model.value


def assert_right_or_unanswered(right, objective, *constraints):
    """For models at the limit of double precision. An inaccurate value must still be near."""
    with suppress(cp.SolverError):
        status = status_of(objective, *constraints)
        if status != cp.USER_LIMIT:
            assert status in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE)
            assert objective.value == approx(right, rel=1e-4 if status == cp.OPTIMAL else 1e-2, abs=0)


def squares(order):
    """The coefficients, lowest first, of a sum of squares of polynomials with `order` terms."""
    flipped = cp.Variable((order, order), PSD=True)[::-1]
    return cp.hstack([cp.sum(cp.diag(flipped, offset)) for offset in range(1 - order, order)])


# Rounding noise in the data, and tiny data that is meant.


@may_ignore_noise
def test_an_observable_that_is_hermitian_only_to_rounding():
    modes = np.fft.fft(np.eye(5)) / np.sqrt(5)
    levels = np.array([0.2, 0.9, 1.3, 2.1, 3.4])
    H = modes @ np.diag(levels) @ modes.conj().T
    assert (H.conj().T != H).any()
    populations = softmax(-levels / 2)
    X = cp.Variable((5, 5), hermitian=True)
    constraints = [cp.trace(X) == 1, cp.trace(H @ X) == levels @ populations]
    assert optimum(cp.Maximize(cp.von_neumann_entr(X)), *constraints) == approx(entr(populations).sum())


@may_ignore_noise
def test_a_constant_exposure_less_its_mean_constrains_nothing():
    exposure = np.full(6, 0.7) - np.full(6, 0.7).mean()
    assert exposure.all()
    variances, w = np.arange(1.0, 7), cp.Variable(6, nonneg=True)
    risk = optimum(cp.Minimize(variances @ cp.square(w)), cp.sum(w) == 1, exposure @ w == 0)
    assert risk == approx(1 / np.sum(1 / variances))


@may_ignore_noise
def test_the_sine_of_the_highest_harmonic_constrains_nothing():
    phases, p = 3 * np.linspace(0, 2 * np.pi, 6, endpoint=False), cp.Variable(6)
    constraints = [cp.sum(p) == 1, np.cos(phases) @ p == -0.2, np.sin(phases) @ p == 0]
    best = np.tile([0.4, 0.6], 3) / 3
    assert optimum(cp.Maximize(cp.sum(cp.entr(p))), *constraints) == approx(entr(best).sum())
    assert p.value == approx(best, abs=1e-4)


@may_ignore_noise
def test_an_unused_resource_that_is_overdrawn_by_rounding():
    usage, left = np.array([[1.0, 2], [0, 0]]), np.array([5, 1 - 0.9 - 0.1])
    assert left[1] < 0
    x = cp.Variable(2)
    assert optimum(cp.Minimize(cp.sum_squares(x - 5)), usage @ x <= left) == approx(20)


@pytest.mark.filterwarnings("error::skewcone.solver.NoiseWarning")
@pytest.mark.parametrize("mass, total", [(1.7e-27, 6.8e-27), (2e-16, 8e-16)])
def test_a_limit_in_kilograms_is_meant(mass, total):
    count = cp.Variable()
    assert optimum(cp.Maximize(count), mass * count <= total, count <= 25) == approx(4)
    assert optimum(cp.Maximize(count), mass * count == total, count <= 25) == approx(4)


# Far solutions that look like rays.


def test_the_mean_time_until_three_copies_are_lost():
    loss = 2.0**-12  # of one copy, in the time of a repair
    rates = np.array([[3 * loss, -3 * loss, 0], [-1, 1 + 2 * loss, -2 * loss], [0, -1, 1 + loss]])
    first = 1 / (3 * Fraction(loss))
    second = (1 + first) / (2 * Fraction(loss))
    third = (1 + second) / Fraction(loss)
    times = cp.Variable(3)
    assert optimum(cp.Minimize(times[0]), rates @ times == 1) == approx(
        float(first + second + third), rel=1e-4
    )


def test_the_draws_until_one_suit_comes_fifteen_times_in_a_row():
    draws = cp.Variable(16)
    recursion = draws[:-1] <= 1 + draws[1:] / 4 + 3 * draws[0] / 4
    assert optimum(cp.Maximize(draws[0]), recursion, draws[-1] == 0) == approx((4**15 - 1) * 4 / 3, rel=1e-5)


def test_a_point_far_out_on_a_parabola():
    depth = cp.Variable()
    on_the_dish = cp.norm(cp.hstack([depth - 1, 4e5])) <= depth + 1
    assert_right_or_unanswered(4e10, cp.Minimize(depth), on_the_dish)


def test_a_sequence_that_is_summed_six_times():
    y = cp.Variable(400)
    assert_right_or_unanswered(math.comb(399, 6), cp.Maximize(y[-1]), y[:6] == 0, cp.diff(y, 6) <= 1)


def test_a_quartic_in_calendar_years():
    years = np.arange(1961.0, 2021)
    readings = np.round(np.sqrt(years - 1950) + np.sin(years) / 4, 2)
    residuals = np.polynomial.Chebyshev.fit(years, readings, 4)(years) - readings
    misfit = cp.sum_squares(np.vander(years, 5) @ cp.Variable(5) - readings)
    assert_right_or_unanswered(residuals @ residuals, cp.Minimize(misfit))


# Certificates with small margins, and points that diverge.


@pytest.mark.parametrize(
    "marginal",
    [
        [[-1, 2], [2, -4]],
        [[-2, 3], [2, -3]],
        [[-3, 1, 1], [2, -1, 2], [1, 0, -3]],
        [[0, 2, 1], [-2, 0, 3], [0, 0, -1]],
    ],
)
def test_a_barely_unstable_system_has_no_lyapunov_matrix(marginal):
    identity = np.eye(len(marginal))
    A = np.array(marginal) + 2e-5 * identity
    assert np.linalg.eigvals(A).real.max() == approx(2e-5)
    P = cp.Variable(A.shape, symmetric=True)
    assert status_of(cp.Minimize(0), P >> identity, A.T @ P + P @ A << 0) == cp.INFEASIBLE


def test_no_state_has_more_entropy_than_the_uniform_one():
    X, cost = cp.Variable((5, 5), PSD=True), cp.Variable()
    constraints = [cp.trace(X) == 1, cp.von_neumann_entr(X) >= np.log(5) + 2e-5, cost >= 3]
    assert status_of(cp.Minimize(cost), *constraints) == cp.INFEASIBLE


def test_a_good_that_the_budget_leaves_out_has_no_optimum():
    x = cp.Variable(2)
    status = None
    with suppress(cp.SolverError):
        status = status_of(cp.Maximize(cp.log(x[0]) + 2 * x[1]), x[1] <= 3e8)
    assert status not in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE, cp.INFEASIBLE)


# Large numbers that must not excuse small ones.


def test_a_bound_by_squares_on_a_long_interval():
    # The Chebyshev polynomial of degree 8 on [0, 500], whose least value is -1.
    shape = np.array([1, -128, 2688, -21504, 84480, -180224, 212992, -131072, 32768])
    inner, bound = squares(4), cp.Variable()
    certificate = squares(5) + 500 * cp.hstack([0, inner, 0]) - cp.hstack([0, 0, inner])
    equation = certificate + bound * np.eye(9)[0] == shape / 500.0 ** np.arange(9)
    assert_right_or_unanswered(-1, cp.Maximize(bound), equation)


def test_moments_of_a_polynomial_with_a_distant_minimum():
    coefficients = np.convolve([225, 30, 1], [5, 2, 3, 0, 1]) + 4 * np.eye(7)[0]  # 4 at -15
    moments = cp.Variable(7)
    hankel = cp.vstack([moments[row : row + 4] for row in range(4)])
    assert_right_or_unanswered(4, cp.Minimize(coefficients @ moments), moments[0] == 1, hankel >> 0)


def test_a_utility_that_is_tiny_at_a_large_wealth():
    # The claims are in proportion to the fourth roots of the weights.
    claims, weights = cp.Variable(3), np.array([1, 16, 81])
    right = weights @ np.array([1e6, 2e6, 3e6]) ** -3
    assert_right_or_unanswered(right, cp.Minimize(weights @ claims**-3), cp.sum(claims) <= 6e6)


def test_a_cheap_part_is_solved_beside_a_costly_one():
    mix, plan = cp.Variable(4, nonneg=True), cp.Variable(2)
    cost = np.array([3, 2, 4, 5]) @ mix + 1e9 * cp.sum_squares(plan - np.array([4, 1]))
    assert optimum(cp.Minimize(cost), cp.sum(mix) == 1, plan[0] == plan[1]) == approx(4.5e9)
    assert mix.value == approx([0, 1, 0, 0], abs=1e-4)


@pytest.mark.parametrize("tolerance", [1e-8, 1e-4])
def test_a_convex_density_is_as_likely_as_the_true_one(tolerance):
    """The true density is feasible, and so many samples leave little to gain over it."""
    samples = 100_000
    points = np.sort(np.random.default_rng(1).exponential(size=samples))
    log_likelihood = -points.mean() - np.log(np.exp(-points[0]) - np.exp(-points[-1]))
    solution = solve(convex_density.generate(samples, seed=1).problem, tolerance=tolerance)
    assert solution.status is Status.optimal
    assert -3 * tolerance < np.log(-solution.objective) - log_likelihood < 1e-3


def test_each_multiplier_is_in_its_cone_beside_a_huge_one():
    x = cp.Variable(4)
    model = cp.Problem(cp.Maximize(cp.sum(x**0.3)), [x <= np.array([0, 2, 1, 3])])
    problem = conic_problem(model.get_problem_data(SKEWCONE())[0])
    solution = solve(problem)
    assert solution.status is Status.optimal
    assert -solution.objective == approx(1 + 2**0.3 + 3**0.3)
    assert first_cone_missed(problem.cones, solution.z, share=1e-6, noise=1e-12, dual=True) is None


# No interior.


def test_no_constant_makes_a_cubic_a_sum_of_squares():
    coefficients = cp.hstack([cp.Variable(), 0, 1, 2, 0])
    assert status_of(cp.Minimize(0), squares(3) == coefficients) == cp.INFEASIBLE


@pytest.mark.parametrize("wanted, shielded", [([3, 1, 0], [1, 1, 1]), ([3, 1j, 0], [1, 1j, -1j])])
def test_a_beam_that_a_neighbour_must_not_hear(wanted, shielded):
    wanted, shielded = np.array(wanted), np.array(shielded)
    is_complex = np.iscomplexobj(wanted)
    Q = cp.Variable((3, 3), **{"hermitian" if is_complex else "symmetric": True})
    powers = (wanted.conj() @ Q @ wanted, shielded.conj() @ Q @ shielded, cp.trace(Q))
    signal, leak, total = map(cp.real, powers) if is_complex else powers
    gain = 10 - 4**2 / 3  # the square of the part of `wanted` that is orthogonal to `shielded`
    assert optimum(cp.Maximize(cp.log(1 + signal)), Q >> 0, leak == 0, total <= 6) == approx(
        np.log(1 + 6 * gain)
    )


def test_outcomes_that_the_prior_rules_out_get_nothing():
    p, prior = cp.Variable(5), np.array([0, 0.25, 0.15, 0, 0.4])
    assert optimum(cp.Minimize(cp.sum(cp.rel_entr(p, prior))), cp.sum(p) == 1) == approx(np.log(1.25))
    assert p.value == approx(prior / 0.8, abs=1e-4)


def test_the_entropy_of_a_singular_mixture_is_finite():
    states = np.array([[1, 1, 1, 1, 0, 0], [1, -1, 0, 0, 1, 1], [0, 0, 1, -1, 1, -1]]) / 2
    shares = cp.Variable(3, nonneg=True)
    mixture = cp.symmetric_wrap(states.T @ cp.diag(shares) @ states)
    assert optimum(cp.Maximize(cp.von_neumann_entr(mixture)), cp.sum(shares) == 1) == approx(np.log(3))


# Matrix variables that are not declared symmetric.


def test_log_det_of_a_plain_variable():
    X, bound = cp.Variable((3, 3)), np.array([[2, -1, 0], [-1, 2, -1], [0, -1, 2]])
    assert optimum(cp.Maximize(cp.log_det(X)), X << bound) == approx(np.log(4))
    assert X.value == approx(bound, abs=1e-4)


def test_a_plain_lyapunov_matrix_comes_back_symmetric():
    P, A = cp.Variable((2, 2)), np.array([[0, 1], [-1, -1]])
    assert optimum(cp.Minimize(cp.trace(P)), P >> 0, A.T @ P + P @ A + np.eye(2) << 0) == approx(2.5)
    assert P.value == approx(np.array([[1.5, 0.5], [0.5, 1]]), abs=1e-4)


def test_the_free_energy_of_a_wrapped_plain_variable():
    X, H = cp.Variable((2, 2)), np.array([[3, 4], [4, -3]]) / 5  # with the levels 1 and -1
    free_energy = cp.trace(H @ X) - cp.von_neumann_entr(cp.hermitian_wrap(X))
    assert optimum(cp.Minimize(free_energy), cp.trace(X) == 1) == approx(-np.log(2 * np.cosh(1)))
    assert X.value == approx((np.eye(2) - np.tanh(1) * H) / 2, abs=1e-4)


@pytest.mark.parametrize("seed", range(10))
def test_equal_bounds_beside_a_quadratic_objective(seed):
    """If the residuals fall much faster than mu, the two slacks run out of digits."""
    rng = np.random.default_rng(seed)
    upper = rng.integers(10, 99, 6) / 100
    target, x = upper + rng.uniform(0.2, 2, 6), cp.Variable(6)
    value = optimum(cp.Minimize(cp.sum_squares(x - target)), x <= upper, x[0] >= upper[0])
    assert value == approx(np.sum((upper - target) ** 2))


def closed_beside_a_tail(rest):
    """min c'x with x0 = x1 = 0, x0 + x1 = rest, and lower bounds on the others that trail off by degrees."""
    bounds = np.pi * np.array([1.0, 1e-4, 1e-8, 1e-11])
    A = np.r_[np.eye(6)[:2], [[1, 1, 0, 0, 0, 0]], -np.eye(6)[2:]]
    return Problem(np.ones(6), A, np.r_[0.0, 0.0, rest, -bounds], [Zero(3), Nonnegative(4)]), bounds.sum()


def test_the_entry_that_made_it_infeasible_is_named():
    with pytest.warns(NoiseWarning, match=r"b\[2\] = 3.9e-17"):
        solve(closed_beside_a_tail(0.7 * (0.1 + 0.2 - 0.3))[0])


@may_ignore_noise
@pytest.mark.parametrize("unit", [0.7, -1.9])
def test_rounding_alone_makes_no_problem_infeasible_or_unbounded(unit):
    problem, optimum = closed_beside_a_tail(unit * (0.1 + 0.2 - 0.3))
    solver = Solver(problem)
    assert solver.solve().objective == pytest.approx(optimum)
    assert solver.jvp(b=-np.eye(7)[3]).x == pytest.approx(np.eye(6)[2], abs=1e-6)
    assert [each.objective for each in solve_batch(problem, b=[problem.b] * 2)] == pytest.approx(
        [optimum] * 2
    )
    A = np.r_[problem.A.toarray().T, -np.eye(7)[3:]]
    dual = Problem(problem.b, A, np.r_[-problem.c, np.zeros(4)], [Zero(6), Nonnegative(4)])
    assert solve(dual).objective == pytest.approx(-optimum)


@pytest.mark.parametrize("rest", [1e-16, 1e-9 * np.pi])
def test_a_typed_or_larger_entry_makes_a_problem_infeasible(rest):
    assert solve(closed_beside_a_tail(rest)[0]).status == "primal_infeasible"
