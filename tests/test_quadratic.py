"""Quadratic objectives, in the solver and in the suite."""

import cvxpy as cp
import numpy as np
import pytest
import scipy.sparse as sp
from conftest import solved

from skewcone.problems import Instance, planted
from skewcone.problems.cbf import read_cbf, write_cbf
from skewcone.runners import Answer
from skewcone.runners.registry import runners
from skewcone.solver import Nonnegative, Problem, Settings, Zero, solve
from skewcone.solver.cvxpy import SKEWCONE
from skewcone.workflow.measuring.trial import Trial
from skewcone.workflow.measuring.verification import verify


def with_curvature(seed, rank, kinds=planted.KINDS):
    """A planted problem plus a quadratic whose gradient vanishes at one of its solutions."""
    rng = np.random.default_rng(seed)
    linear = planted.plant([planted.random_cone(kind, rng) for kind in kinds], "optimal", rng)
    p, x = linear.problem, solve(linear.problem, Settings(tolerance=1e-11)).x
    root = rng.standard_normal((rank, x.size))
    P = root.T @ root
    return Instance(Problem(p.c - P @ x, p.A, p.b, p.cones, P), linear.optimum - x @ P @ x / 2)


@pytest.mark.parametrize("settings", [{}, {"method": "dual-scaling"}, {"factorization": "qdldl"}], ids=str)
@pytest.mark.parametrize("rank", [1, 60])
def test_every_cone_with_a_singular_or_regular_P(rank, settings):
    for seed in range(12):
        assert solved(with_curvature(seed, rank), **settings).status == "optimal"


def test_without_constraints_it_is_a_linear_system():
    P, c = np.array([[2.0, 1.0], [1.0, 3.0]]), np.array([1.0, -4.0])
    for given in (P, sp.coo_array(P), P.tolist()):
        np.testing.assert_allclose(
            solve(Problem(c, np.zeros((0, 2)), [], [], P=given)).x, np.linalg.solve(P, -c)
        )


def test_certificates_account_for_P():
    def bounded_below(P):
        return Problem([-1, -1], -np.eye(2), [0, 0], [Nonnegative(2)], P)

    assert solve(bounded_below(np.eye(2))).objective == pytest.approx(-1)
    ray = solved(Instance(bounded_below(np.diag([1.0, 0.0]))))
    assert ray.status == "dual_infeasible" and ray.x == pytest.approx([0, 1], abs=1e-7)
    assert not verify(
        Instance(bounded_below(np.eye(2))), Answer("dual_infeasible", ray.x, ray.s, None)
    ).verified
    contradictory = Problem(
        [0, 0], [[1, 1], [-1, 0], [0, -1]], [-1, 0, 0], [Zero(1), Nonnegative(2)], np.eye(2)
    )
    assert solved(Instance(contradictory)).status == "primal_infeasible"


@pytest.mark.parametrize(
    ("P", "message"),
    [
        ([[2, 1], [0, 2]], "symmetric.*P \\+ P.T"),
        (np.eye(3), "P must have shape"),
        ([[1, np.nan], [np.nan, 1]], "P .*NaN"),
        ([[1, 0], [0, -1]], "semidefinite"),
        ([[0, 1], [1, 0]], "semidefinite"),
        ([[1, 2], [2, 1]], "semidefinite"),
    ],
)
def test_a_bad_P_is_refused(P, message):
    with pytest.raises(ValueError, match=message):
        solve(Problem([1, 1], np.eye(2), [1, 1], [Nonnegative(2)], P))


@pytest.mark.parametrize("name", ["skewcone", "clarabel", "ecos", "scs"])
def test_no_runner_loses_P(name):
    instance = with_curvature(0, 4, [Zero, Nonnegative, Nonnegative, planted.SecondOrder])
    trial = Trial(instance, runners().find(name)(), "native", 1e-8, 60.0)
    verdict = trial.check(trial.solve()[0])
    assert verdict.verified and verdict.objective == pytest.approx(instance.optimum, rel=1e-5)
    assert (trial.form.problem.P is None) == (name == "ecos")


def test_cbf_gets_P_as_a_cone(tmp_path):
    instance = with_curvature(1, 3)
    write_cbf(instance, tmp_path / "a.cbf")
    copy = read_cbf(tmp_path / "a.cbf")
    assert copy.problem.P is None
    assert copy.objective(solved(copy).objective) == pytest.approx(instance.optimum, rel=1e-6)


def least_risk(covariance, factor=1.0):
    w = cp.Variable(len(covariance))
    return cp.Problem(
        cp.Minimize(factor * cp.quad_form(w, cp.psd_wrap(covariance))), [cp.sum(w) == 1, w >= 0]
    )


@pytest.mark.parametrize("decimals", [8, 7, 6])
@pytest.mark.parametrize("spread", [(0.5, 3), (0.01, 3)])
def test_a_singular_covariance_saved_with_few_decimals(decimals, spread):
    rng = np.random.default_rng(0)
    returns = rng.normal(size=(30, 100)) * 0.01 * rng.uniform(*spread, 100) + 0.01 * rng.normal(size=(30, 1))
    covariance = np.cov(returns.T).round(decimals)
    value = least_risk(covariance, 1e4).solve(solver="CLARABEL")
    assert least_risk(covariance, 1e4).solve(solver=SKEWCONE()) == pytest.approx(value, rel=1e-5)


def test_a_covariance_that_is_symmetric_to_rounding():
    F, w = np.random.default_rng(0).standard_normal((60, 20)), cp.Variable(20)
    Q = (F.T @ F / 60 + 0.5) * (1 + 5e-6 * np.triu(np.ones((20, 20)), 1))
    value = 1 / np.linalg.solve((Q + Q.T) / 2, np.ones(20)).sum()
    model = cp.Problem(cp.Minimize(cp.quad_form(w, Q)), [cp.sum(w) == 1])
    assert model.solve(solver=SKEWCONE()) == pytest.approx(value, rel=1e-7)
    assert solve(Problem(np.zeros(20), np.ones((1, 20)), [1], [Zero(1)], 2 * Q)).objective == pytest.approx(
        value
    )


@pytest.mark.parametrize("units", [np.ones(20), np.logspace(-4, 0, 20)], ids=["even", "mixed"])
@pytest.mark.parametrize("caught", [cp.SolverError, ValueError])
def test_a_clearly_indefinite_P_is_refused_in_cvxpy(units, caught):
    basis = np.linalg.qr(np.random.default_rng(0).standard_normal((20, 20)))[0]
    Q = units[:, None] * (basis * np.linspace(-0.01, 1, 20) @ basis.T) * units
    with pytest.raises(caught, match="semidefinite"):
        least_risk(Q).solve(solver=SKEWCONE())


def test_equations_alone_take_one_step():
    rng = np.random.default_rng(0)
    A, b, c = rng.normal(size=(20, 50)), 100 * rng.normal(size=20), rng.normal(size=50)
    solution = solve(Problem(c, A, b, [Zero(20)], P=np.eye(50)))
    assert solution.status == "optimal" and solution.iterations == 1
    assert np.allclose(solution.x, np.linalg.pinv(A) @ (b + A @ c) - c)


def test_a_few_tiny_columns_do_not_set_the_size_of_the_objective():
    """The least norm with two moments of a kernel, whose first entries are near 1e-20."""
    grid = np.linspace(1e-4, 1, 2000)
    A = np.vstack([grid**3, grid**5, -np.eye(2000)])
    b = np.r_[A[:2] @ grid**3, np.zeros(2000)]
    solution = solve(Problem(np.zeros(2000), A, b, [Zero(2), Nonnegative(2000)], P=sp.eye_array(2000)))
    assert solution.objective == pytest.approx(0.5 * np.sum(grid**6), rel=1e-7) and solution.iterations <= 20
