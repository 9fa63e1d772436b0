"""Plain models on which a strict measure, or a rule for noise, could fail."""

import warnings

import cvxpy as cp
import numpy as np
import pytest
import scipy.linalg as la
from scipy.special import factorial

from skewcone.solver import NoiseWarning
from skewcone.solver.cvxpy import SKEWCONE


def optimum(objective, *constraints, solver=None, **options):
    model = cp.Problem(objective, list(constraints))
    with warnings.catch_warnings():
        warnings.simplefilter("error", NoiseWarning)
        model.solve(solver=solver or SKEWCONE(), **options)
    assert model.status == cp.OPTIMAL
    return model.value


def assert_as_clarabel(*model):
    assert optimum(*model) == pytest.approx(optimum(*model, solver=cp.CLARABEL), rel=1e-5)


@pytest.mark.parametrize("factor", np.linspace(0.3, 9, 30))
def test_a_slope_that_is_lost_in_the_rounding_of_free_variables_is_no_ray(factor):
    x, t = cp.Variable(4), cp.Variable()
    excess = x[0] - x[1] - x[2] + x[3]
    assert abs(optimum(cp.Maximize(t), t + factor * excess <= 0, excess >= 0, x[0] <= x[1])) < 1e-7


@pytest.mark.parametrize("watts", [1e-13 / 3, 1e-14, np.pi * 1e-15, 1e-16])
def test_constraints_that_are_all_in_small_units_are_meant(watts):
    rng, power = np.random.default_rng(1), cp.Variable(4, nonneg=True)
    gains = rng.random((4, 4)) / 10 + np.eye(4)
    signals = 2 * np.diag(gains.diagonal()) - gains
    value = optimum(cp.Minimize(cp.sum(power)), watts * signals @ power >= 1.37 * watts, power <= 10)
    assert value == pytest.approx(np.linalg.solve(signals, np.full(4, 1.37)).sum())


@pytest.mark.parametrize("unit", [1e-14, 1e-16, 1e-19])
def test_a_cone_in_small_units_is_not_infeasible(unit):
    A, x = np.random.default_rng(1).standard_normal((6, 4)), cp.Variable(4)
    small, plain = (cp.norm(size * A @ (x - 1)) <= size / 10 for size in (unit, 1))
    assert optimum(cp.Minimize(cp.norm1(x)), small) == pytest.approx(optimum(cp.Minimize(cp.norm1(x)), plain))


@pytest.mark.parametrize("seed", range(5))
def test_marginals_whose_sums_differ_by_less_than_the_tolerance_are_met(seed):
    rng = np.random.default_rng(seed)
    plan, (rows, columns) = cp.Variable((5, 5)), rng.dirichlet(np.full(5, 3.0), 2)
    cost = cp.sum(cp.multiply(rng.standard_normal((5, 5)), plan)) + 5 * cp.sum_squares(plan)
    marginals = [plan.sum(axis=1) == rows * (1 + 3e-9), plan.sum(axis=0) == columns]
    model = cp.Problem(cp.Minimize(cost), [plan >= 0, *marginals])
    model.solve(solver=SKEWCONE())
    assert model.status == "optimal" and plan.value.sum(axis=1) == pytest.approx(rows)


@pytest.mark.parametrize("seed", range(6))
def test_equations_that_were_typed_with_eight_digits_are_met(seed):
    axes = np.round(la.qr(np.random.default_rng(seed).standard_normal((3, 2)), mode="economic")[0], 8)
    X = cp.Variable((3, 3), PSD=True)
    value = optimum(cp.Minimize(cp.trace(X)), X @ axes == axes * [0.3, 0.2])
    assert value == pytest.approx(0.5, rel=1e-6)


def test_optima_at_which_everything_vanishes():
    rng = np.random.default_rng(0)
    B, x = rng.standard_normal((3, 3)) + 1j * rng.standard_normal((3, 3)), cp.Variable(3, complex=True)
    assert abs(optimum(cp.Minimize(cp.quad_form(x, B.conj().T @ B)), cp.norm(x) <= 1)) < 1e-8
    X = cp.Variable((3, 3), hermitian=True)
    assert abs(optimum(cp.Minimize(cp.real(cp.trace(X))), X >> 0, X + B.conj().T @ B >> 0)) < 1e-8
    states, inputs = cp.Variable((3, 11)), cp.Variable((3, 10))
    dynamics = states[:, 1:] == B.real @ states[:, :-1] / 2 + inputs
    cost = cp.sum_squares(states) + cp.sum_squares(inputs)
    assert abs(optimum(cp.Minimize(cost), states[:, 0] == 0, dynamics, cp.abs(inputs) <= 1)) < 1e-8


def test_a_kernel_that_decays_is_no_change_of_units():
    t, x = np.arange(60), cp.Variable(30)
    kernel = np.exp(-((t[:, None] - t[::2]) ** 2) / 8)
    assert_as_clarabel(cp.Minimize(cp.sum_squares(kernel @ x - np.sin(t / 5)) + cp.norm1(x) / 10))
    assert_as_clarabel(cp.Maximize(cp.sum(cp.log(kernel @ x))), cp.sum(x) == 1, x >= 0)


def test_weights_that_forget():
    rng, w = np.random.default_rng(2), cp.Variable(4)
    errors = rng.standard_normal((600, 4)) @ w - rng.standard_normal(600)
    assert_as_clarabel(cp.Minimize(0.9 ** np.arange(600) @ cp.huber(errors)))


def test_coherent_states():
    levels, Y = np.arange(14), cp.Variable((14, 14), symmetric=True)
    states = [np.exp(-a * a / 2) * a**levels / np.sqrt(factorial(levels)) for a in (0.1, -0.2)]
    value = optimum(cp.Minimize(cp.trace(Y)), *(Y >> np.outer(state, state) / 2 for state in states))
    assert value == pytest.approx((1 + np.sqrt(1 - (states[0] @ states[1]) ** 2)) / 2)


def test_transport_between_gaussians_needs_no_warning():
    grid, plan = np.arange(30), cp.Variable((30, 30), nonneg=True)
    source, sink = (bell / bell.sum() for bell in np.exp(-((grid - np.c_[[10, 20]]) ** 2) / 4))
    cost = cp.sum(cp.multiply((grid[:, None] - grid) ** 2, plan))
    assert optimum(cp.Minimize(cost), plan.sum(1) == source, plan.sum(0) == sink) == pytest.approx(100)


def test_a_bisection_gets_an_answer_at_any_margin():
    x, y = cp.Variable(nonneg=True), cp.Variable(nonneg=True)
    value = optimum(cp.Maximize(cp.sqrt(x) * y), 0.943 * x + y <= 100, qcp=True)
    assert value == pytest.approx(np.sqrt(100 / 3 / 0.943) * 200 / 3, rel=1e-6)


def test_equal_equations_share_their_multiplier():
    C, X = cp.Variable((2, 2), symmetric=True), cp.Variable((2, 2), PSD=True)
    equation = 2 * np.eye(2) - C == X
    optimum(cp.Maximize(C[0, 1] + C[1, 0]), equation, C >= 0)
    np.testing.assert_allclose(abs(equation.dual_value), 1, atol=1e-6)
