"""Cones from a user's barrier, against the built-in cones that are the same sets."""

import copy
import pickle
import time

import numpy as np
import pytest
import scipy.sparse as sp
from barriers import (
    EntropyBarrier,
    ExponentialBarrier,
    MatrixBarrier,
    MeanBarrier,
    Orthant,
    PowerBarrier,
    SumOfLogs,
    log_utility,
    with_barriers,
)
from inside import set_up

from skewcone.problems import max_likelihood, max_volume
from skewcone.problems.dual_likelihood import DualPowerMean
from skewcone.problems.planted import STATUSES, plant
from skewcone.solver import (
    AugmentedSparse,
    Dual,
    Exponential,
    GeneralizedPower,
    LogDet,
    Nonnegative,
    PowerMean,
    Problem,
    RelativeEntropy,
    SecondOrder,
    Semidefinite,
    Solver,
    Zero,
    check_barrier,
    solve,
)
from skewcone.workflow.measuring.verification.membership import violation

ALPHA = np.array([0.1, 0.2, 0.3, 0.4])
PRICES = np.random.default_rng(0).uniform(0.5, 2.0, 30)
SETS = [GeneralizedPower(ALPHA), Exponential(3), RelativeEntropy(6), Semidefinite(4), Nonnegative(9)]
OTHERS = [Zero(1), Nonnegative(3), SecondOrder(3), PowerMean(ALPHA), Semidefinite(3), LogDet(2)]


def assert_answers(problem, solution, status):
    """By the built-in cones of the problem."""
    assert solution.status == status
    x, s, z = (np.nan_to_num(vector) for vector in (solution.x, solution.s, solution.z))
    tau = status == "optimal"
    size = 1 + max(abs(vector).max() for vector in (x, s, z))
    Px = 0 if problem.P is None else problem.P @ x
    assert abs(problem.A @ x + s - tau * problem.b).max() < 1e-7 * size
    assert abs(Px + problem.A.T @ z + tau * problem.c).max() < 1e-7 * size
    assert abs(problem.c @ x + np.sum(Px * x) + problem.b @ z + (not tau)) < 1e-6 * size
    start = 0
    for cone in problem.cones:
        rows = slice(start, start + cone.dim)
        assert max(violation([cone], s[rows], False), violation([cone], z[rows], True)) < 1e-7 * size
        start += cone.dim


@pytest.mark.parametrize("status", STATUSES)
@pytest.mark.parametrize("is_dual", [False, True])
@pytest.mark.parametrize("cone", SETS, ids=lambda cone: type(cone).__name__)
def test_a_barrier_cone_alone_and_among_others(cone, is_dual, status):
    for seed, others in enumerate(([], OTHERS[:4], OTHERS)):
        problem = plant([cone, *others], status, np.random.default_rng(seed)).problem
        assert_answers(problem, solve(with_barriers(problem, is_dual, 1)), status)


@pytest.mark.parametrize(
    "options", [{}, {"method": "dual-scaling"}, {"factorization": "qdldl"}, {"polish": True}]
)
def test_both_sides_in_one_problem_with_a_quadratic_term(options):
    rng = np.random.default_rng(1)
    problem = plant(SETS, "optimal", rng).problem
    problem = Problem(problem.c, problem.A, problem.b, SETS, sp.diags_array(rng.random(problem.c.size)))
    assert_answers(problem, solve(with_barriers(problem, True), **options), "optimal")


def test_a_problem_without_an_objective():
    problem = plant(SETS, "optimal", np.random.default_rng(2)).problem.without_objective()
    assert_answers(problem, solve(with_barriers(problem, True)), "optimal")


def test_many_small_cones():
    problem = plant([Exponential(40)], "optimal", np.random.default_rng(0), local=True).problem
    cones = [ExponentialBarrier() for _ in range(40)]
    assert_answers(problem, solve(Problem(problem.c, problem.A, problem.b, cones)), "optimal")


class UnevenStart(MeanBarrier):
    def interior_point(self):
        return np.r_[self.alpha, -0.5]


@pytest.mark.parametrize("barrier", [lambda alpha: PowerBarrier(alpha, alpha), MeanBarrier, UnevenStart])
@pytest.mark.parametrize("family", [max_likelihood, max_volume])
def test_the_papers_problems_with_its_dual_barriers(family, barrier):
    problem = family.generate(2500, 0).problem
    cones = [
        Dual(barrier(cone.alpha)) if isinstance(cone, GeneralizedPower) else cone for cone in problem.cones
    ]
    solution = solve(Problem(problem.c, problem.A, problem.b, cones))
    assert solution.status == "optimal" and solution.iterations <= 20
    assert solution.objective == pytest.approx(solve(problem).objective, rel=1e-6)


@pytest.mark.parametrize("weight", [1e-7, 1e-10])
def test_a_row_with_a_tiny_weight_is_not_taken_for_the_bound_of_an_epigraph(weight):
    alpha = np.r_[weight, np.full(999, (1.0 - weight) / 999)]
    problem = max_likelihood.generate(1000, 0, "power_mean").problem
    solution = solve(Problem(problem.c, problem.A, problem.b, [Zero(1), Dual(DualPowerMean(alpha))]))
    assert solution.status == "optimal" and solution.iterations <= 20
    assert solution.objective == pytest.approx(-np.exp(alpha @ np.log(alpha)), rel=1e-6)


@pytest.mark.parametrize("unit", [1e-4, 1.0, 1e4])
def test_a_large_sum_of_logs_in_any_unit(unit):
    prices = unit * np.random.default_rng(0).uniform(0.5, 2.0, 2000)
    solution = solve(log_utility(prices))
    assert solution.status == "optimal" and solution.iterations <= (15 if unit == 1.0 else 50)
    assert solution.objective == pytest.approx(np.log(prices).sum(), rel=1e-7)


def test_a_large_row_does_not_excuse_the_small_ones():
    solution = solve(log_utility(1e9 * PRICES), max_iterations=50)
    assert solution.status != "optimal" or solution.objective == pytest.approx(
        np.log(1e9 * PRICES).sum(), rel=1e-7
    )


def test_the_factor_of_an_augmented_hessian_stays_sparse():
    layout = set_up(log_utility(np.ones(2000))).system.factorization.ldl.layout
    assert layout.entries < 30 * 2000


def test_update_and_warm_start():
    problem = log_utility(PRICES)
    solver = Solver(problem)
    cold = solver.solve()
    solver.update(b=problem.b * np.r_[1.001, np.ones(32)])
    warm = solver.solve(start=cold)
    assert warm.objective == pytest.approx(np.log(PRICES / 1.001).sum(), rel=1e-7)
    assert warm.iterations < cold.iterations
    solver.update(A=log_utility(2 * PRICES).A)
    assert solver.solve().objective == pytest.approx(np.log(2 * PRICES / 1.001).sum(), rel=1e-7)


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda solver: pickle.loads(pickle.dumps(solver))])
def test_a_solver_is_copied(duplicate):
    solver = Solver(with_barriers(plant(SETS, "optimal", np.random.default_rng(0)).problem, True))
    first = solver.solve()
    assert duplicate(solver).solve().objective == first.objective


def test_the_time_limit_holds_within_an_iteration():
    """Its Hessian uses up the time at its fifth call, and only the check of the best iterate may follow."""

    class Slow(SumOfLogs):
        calls = 0

        def hessian(self, s):
            Slow.calls += 1
            time.sleep(0.5 * (Slow.calls == 5))
            return super().hessian(s)

    solve(log_utility(PRICES))
    solution = solve(log_utility(1e4 * PRICES, Slow), time_limit=0.5)
    assert solution.status == "time_limit" and solution.iterations <= 2


@pytest.mark.parametrize("method", ["is_interior", "gradient", "hessian"])
@pytest.mark.parametrize("call", [1, 8])
def test_a_users_exception_arrives_as_it_is_and_the_solver_goes_on(method, call):
    error = ValueError("mine")
    calls = iter(range(1, 10**6))

    def failing(self, s):
        if next(calls) == call:
            raise error
        return getattr(SumOfLogs, method)(self, s)

    solver = Solver(log_utility(PRICES, type("Failing", (SumOfLogs,), {method: failing})))
    with pytest.raises(ValueError) as caught:
        solver.solve()
    assert caught.value is error
    assert solver.solve().objective == pytest.approx(np.log(PRICES).sum(), rel=1e-7)


def test_methods_may_spoil_their_argument_and_reuse_their_result():
    class Careless(SumOfLogs):
        result = np.zeros(32)

        def gradient(self, s):
            self.result[:] = super().gradient(s)
            s[:] = np.nan
            return self.result

    assert solve(log_utility(PRICES, Careless)).objective == pytest.approx(np.log(PRICES).sum(), rel=1e-7)


@pytest.mark.parametrize("method", ["third_derivative", "conjugate_gradient"])
def test_an_optional_method_is_used(method):
    calls = []
    counted = {method: lambda self, *arguments: calls.append(1) or getattr(Orthant, method)(self, *arguments)}
    problem = plant([Nonnegative(9)], "optimal", np.random.default_rng(0)).problem
    solution = solve(Problem(problem.c, problem.A, problem.b, [type("Counted", (Orthant,), counted)(9)]))
    assert solution.status == "optimal" and len(calls) >= 2 * solution.iterations


@pytest.mark.parametrize(
    "cone",
    [
        SumOfLogs(5),
        PowerBarrier(ALPHA, ALPHA),
        EntropyBarrier(3),
        ExponentialBarrier(),
        MatrixBarrier(3),
        Dual(Orthant(2)),
    ],
    ids=repr,
)
def test_right_barriers_pass(cone):
    assert check_barrier(cone, points=50) is None


def split_badly(self, s):
    """The same matrix, with a V that D cannot bear."""
    large = 2 / s
    return AugmentedSparse(s**-2.0, large, large)


def bent(self, s):
    """It keeps Hs = -g."""
    across = np.r_[s[1], -s[0], 0] / (s[0] * s[1])
    return np.diag(s**-2.0) + 0.1 * np.outer(across, across)


WRONG = {
    "<g, s> = -nu": {"degree": property(lambda self: 4, lambda self, value: None)},
    "Hs = -g": {"hessian": lambda self, s: np.diag(2 * s**-2.0)},
    "Hs = -g fails at s = ": {"hessian": lambda self, s: np.diag(1 / s)},
    "H is the derivative of g": {"hessian": bent},
    "H = H'": {"hessian": lambda self, s: np.diag(s**-2.0) + np.tri(3, k=-1)},
    "H is positive definite": {"hessian": lambda self, s: np.diag(-(s**-2.0))},
    "Definition 1": {"hessian": split_badly},
    "self-concordance": {"is_interior": lambda self, s: s.min() > 0.7 * s.max()},
    "pointed cone": {"is_interior": lambda self, s: s.min() > 0 and s.max() < 1.5},
    "is_interior is false at interior_point": {"interior_point": lambda self: np.zeros(3)},
    "third_derivative is": {"third_derivative": lambda self, s, d: d**2 / s**3},
    r"conjugate_gradient\(-g": {"conjugate_gradient": lambda self, z: 1 / z},
    "gradient must return a vector of 3 real numbers, not None": {"gradient": lambda self, s: None},
    "gradient must return a vector": {"gradient": lambda self, s: -1 / s[:, None]},
    "U must be real and have 3 rows": {"hessian": lambda self, s: AugmentedSparse(s**-2.0, np.zeros((1, 3)))},
    "degree must be a number": {"degree": property(lambda self: None, lambda self, value: None)},
}


@pytest.mark.parametrize("identity", WRONG)
def test_a_wrong_barrier_is_refused_by_the_identity_that_fails(identity):
    cone = type("Wrong", (Orthant,), WRONG[identity])(3)
    with pytest.raises(ValueError, match=f"Wrong.*{identity}"):
        check_barrier(cone)
    with pytest.raises(ValueError, match=f"Wrong.*{identity}"):
        solve(Problem(np.ones(3), -np.eye(3), np.zeros(3), [Dual(cone)]))


def test_a_hessian_may_drop_its_zeros():
    """At the centre, the entries between u and w vanish."""

    class Dropping(PowerBarrier):
        def hessian(self, s):
            parts = super().hessian(s)
            return sp.csr_matrix(np.diag(parts.D) + np.outer(parts.U, parts.U) - parts.V @ parts.V.T)

    problem = plant([GeneralizedPower(ALPHA)], "optimal", np.random.default_rng(0)).problem
    assert_answers(
        problem, solve(Problem(problem.c, problem.A, problem.b, [Dropping(ALPHA, 1.0)])), "optimal"
    )


def test_a_cone_that_has_changed_its_size_is_refused():
    problem = Problem(np.ones(3), -np.eye(3), np.zeros(3), [Orthant(3)])
    problem.cones[0].dim = problem.cones[0].degree = 4
    with pytest.raises(ValueError, match="dim of a cone has changed"):
        solve(problem)
