"""Users' cones and dual cones in the suite: their rewrites, their verification, and their plug-ins."""

from dataclasses import replace

import numpy as np
import pytest
import scipy.sparse as sp
from barriers import EntropyBarrier, ExponentialBarrier, MatrixBarrier, Orthant, PowerBarrier, with_barriers
from conftest import solved, trial, write_config
from studies import pending, run_in_workers

from skewcone.problems import Instance, dual_likelihood, log_utility, planted
from skewcone.problems.cbf import read_cbf, write_cbf
from skewcone.problems.forms.duality import OPPOSITE, PlainDual
from skewcone.problems.forms.reformulation import THREE_D_CONES, Reformulation, UnsupportedCone
from skewcone.problems.loading.registry import build
from skewcone.problems.log_utility import SumOfLogs
from skewcone.runners import Answer
from skewcone.runners.registry import runners
from skewcone.solver import (
    Dual,
    Exponential,
    GeneralizedPower,
    LogDet,
    Nonnegative,
    Power,
    PowerMean,
    Problem,
    QuantumEntropy,
    RelativeEntropy,
    SecondOrder,
    Semidefinite,
    Zero,
    solve,
)
from skewcone.workflow.measuring.trial import Run
from skewcone.workflow.measuring.verification import verify
from skewcone.workflow.measuring.verification.membership import violation

WEIGHTS = np.array([0.2, 0.3, 0.5])
BUILT_IN = [
    *(
        Zero(2),
        Nonnegative(2),
        SecondOrder(3),
        Exponential(2),
        Power([0.3, 0.6]),
        GeneralizedPower(WEIGHTS, 2),
    ),
    *(PowerMean(WEIGHTS), RelativeEntropy(2), Semidefinite(2), LogDet(2), QuantumEntropy(2)),
]


def reason(attempt):
    return attempt.check(attempt.solve()[0]).reason


def dual_problem(instance):
    """It has the Dual of every cone, and the opposite optimum."""
    p = instance.problem
    A = sp.vstack((p.A.T, -sp.eye_array(p.b.size)))
    problem = Problem(p.b, A, np.r_[-p.c, np.zeros(p.b.size)], [Zero(p.c.size), *map(Dual, p.cones)])
    optimum = None if instance.optimum is None else -instance.sign * instance.optimum
    return Instance(problem, optimum, status=OPPOSITE.get(instance.status, instance.status))


@pytest.mark.parametrize("cone", BUILT_IN, ids=lambda cone: type(cone).__name__)
@pytest.mark.parametrize("solver", ["skewcone", "clarabel"])
def test_the_dual_of_a_built_in_cone(cone, solver):
    rng = np.random.default_rng(1)
    attempt = trial(dual_problem(planted.plant([cone, Nonnegative(3)], "optimal", rng)), solver)
    assert reason(attempt) == ""
    assert (f"Dual({type(cone).__name__})" in attempt.form.rewritten) == (solver != "skewcone")


@pytest.mark.parametrize(
    ("solver", "options", "cones"),
    [("hypatia", {}, BUILT_IN[3:8] + BUILT_IN[9:]), ("authors", {"code": "revised"}, BUILT_IN[5:8])],
    ids=["hypatia", "authors"],
)
def test_a_peer_gets_its_own_dual_cones(solver, options, cones):
    attempt = trial(
        dual_problem(planted.plant(cones, "optimal", np.random.default_rng(0))), solver, **options
    )
    assert reason(attempt) == "" and not attempt.form.rewritten


@pytest.mark.parametrize("status", ["primal_infeasible", "dual_infeasible"])
def test_certificates_in_dual_cones(status):
    cones = [Exponential(2), SecondOrder(3), RelativeEntropy(2), Nonnegative(2)]
    problem = PlainDual(planted.plant(cones, status, np.random.default_rng(0)).problem).problem
    for solver in ("skewcone", "clarabel"):
        assert reason(trial(Instance(problem, status=OPPOSITE[status]), solver)) == ""


@pytest.mark.parametrize("status", planted.STATUSES)
@pytest.mark.parametrize("is_dual", [False, True])
def test_a_peer_s_answer_is_verified_by_the_barriers_alone(status, is_dual):
    cones = [Exponential(2), GeneralizedPower(WEIGHTS), Nonnegative(3), Semidefinite(2), Zero(1)]
    instance = planted.plant(cones, status, np.random.default_rng(2))
    answer = trial(instance, "clarabel").solve()[0]
    by_barriers = replace(instance, problem=with_barriers(instance.problem, is_dual))
    assert verify(by_barriers, answer).reason == ""


@pytest.mark.parametrize(
    ("cone", "same"),
    [
        (ExponentialBarrier(), Exponential()),
        (PowerBarrier(WEIGHTS, 1.0), GeneralizedPower(WEIGHTS)),
        (EntropyBarrier(3), RelativeEntropy(3)),
        (MatrixBarrier(3), Semidefinite(3)),
        (Orthant(4), Nonnegative(4)),
        (Dual(dual_likelihood.DualPowerMean(WEIGHTS)), PowerMean(WEIGHTS)),
    ],
    ids=repr,
)
@pytest.mark.parametrize("dual", [False, True])
def test_the_violation_is_that_of_the_same_built_in_cone(cone, same, dual):
    boundary = 1e3 * planted.boundary_pair(same, np.random.default_rng(3))[dual]
    inward = planted.inward_directions(same)[dual]
    assert violation([cone], boundary + inward, dual) == 0.0 == violation([cone], 0.0 * inward, dual)
    assert violation([cone], boundary, dual) < 1e-8 * abs(boundary).max()
    for step in (1e-4, 1e4):
        outside = boundary - step * inward
        assert 0.1 < violation([cone], outside, dual) / violation([same], outside, dual) < 10


def test_a_conjugate_gradient_is_not_taken_on_trust():
    class Careless(Orthant):
        def conjugate_gradient(self, z):
            return -1 / abs(z)

    assert violation([Careless(2)], np.array([1.0, -0.3]), dual=True) == pytest.approx(0.3, rel=0.11)


def test_two_objects_of_one_class_are_two_sets():
    first, second = (PowerBarrier(np.array(alpha), 1.0) for alpha in ([0.9, 0.1], [0.1, 0.9]))
    point = np.array([4.0, 1.0, 3.0])
    assert (
        violation([first, first], np.r_[point, point]) == 0 < violation([first, second], np.r_[point, point])
    )


def test_a_ray_on_a_face_is_a_proof():
    """w <= -1 needs no multiplier for u."""
    problem = Problem(
        [0, 0, 0], np.vstack(([0, 0, 1], -np.eye(3))), [-1, 0, 0, 0], [Nonnegative(1), SumOfLogs(1)]
    )
    assert verify(Instance(problem), Answer("primal_infeasible", z=np.array([1, -1e-11, 1e-9, 1]))).verified
    # u <= -1 is feasible, though this z meets the equations.
    feasible = replace(problem, A=np.vstack(([1, 0, 0], -np.eye(3))))
    assert not verify(Instance(feasible), Answer("primal_infeasible", z=np.array([1.0, 1, 0, 0]))).verified


def test_a_large_cone_rejects_a_point_and_a_multiplier_that_only_leave_it():
    """Both meet the equations and have no gap, but one value is too high and the other too low."""
    problem = log_utility.generate(2000, 0).problem
    prices = problem.A[[0], 1:].toarray()[0]
    best = -np.log(prices).sum()
    for change in (0.0, 0.01 * prices.size, -0.5):
        x = np.r_[best + change, 1 / prices]
        z = np.r_[1.0, -1.0, best + change - prices.size, prices]
        verdict = verify(Instance(problem), Answer("optimal", x, None, z))
        assert verdict.reason.startswith("cone violation") if change else verdict.verified


@pytest.mark.parametrize("family", [log_utility, dual_likelihood], ids=["primal", "dual"])
@pytest.mark.parametrize("is_dualized", [False, True])
@pytest.mark.parametrize(("solver", "form"), [("skewcone", "native"), ("skewcone", "3d"), ("ecos", "native")])
def test_a_rewrite_serves_the_cone_and_its_dual(family, is_dualized, solver, form):
    instance = family.generate(6, 0)
    if family is dual_likelihood and solver == "ecos":
        solver = "clarabel"  # ECOS has no power cone
    attempt = trial(dual_problem(instance) if is_dualized else instance, solver, form)
    assert reason(attempt) == ""
    assert bool(attempt.form.rewritten) == ((solver, form) != ("skewcone", "native"))


def test_a_rewrite_that_only_renames_costs_a_peer_nothing():
    problem = dual_likelihood.generate(5, 0).problem
    given = Reformulation(problem, {Zero, PowerMean}).problem
    assert [type(cone) for cone in given.cones if cone.dim] == [Zero, PowerMean] and not (
        given.A != problem.A
    ).nnz
    assert reason(trial(dual_likelihood.generate(5, 0), "ecos", "log")) == ""


@pytest.mark.parametrize("factor", [0.99, 1.01])
@pytest.mark.parametrize("P", [None, 0.1 * np.eye(6)], ids=["linear", "quadratic"])
def test_a_wrong_rewrite_gives_no_verified_answer(factor, P):
    class Slipped(SumOfLogs):
        def rewrite(self):
            cones, M, N = super().rewrite()
            return cones, M @ sp.diags_array(np.r_[1, 1, np.full(self.n, factor)]), N

    right = replace(log_utility.generate(5, 0).problem, P=P)
    assert reason(trial(Instance(right), "ecos")) == ""
    assert "cone violation" in reason(trial(Instance(replace(right, cones=[Zero(1), Slipped(5)])), "ecos"))


@pytest.mark.parametrize(
    ("result", "message"),
    [
        (None, "must return a list of built-in cones, M, and N or None"),
        (([Orthant(2)], np.eye(2), None), "must return a list of built-in cones"),
        (([Nonnegative(3)], np.eye(2), None), r"M must be 3 by 2 and N have 3 rows, but .* \(2, 2\)"),
        (([Nonnegative(2)], np.eye(2), np.ones((3, 1))), r"N have 2 rows, but .* \(3, 1\)"),
        (([Nonnegative(2)], np.full((2, 2), np.nan), None), "NaN"),
    ],
)
def test_a_malformed_rewrite_is_named(result, message):
    cone = Orthant(2)
    cone.rewrite = lambda: result
    with pytest.raises(ValueError, match=f"Orthant.rewrite.*{message}"):
        Reformulation(Problem([1, 1], -np.eye(2), [0, 0], [cone]), THREE_D_CONES)


def test_a_wrong_barrier_is_found_before_any_solver_runs():
    class Family:
        def generate(size, seed):
            cone = Orthant(size)
            cone.degree += 1
            return Problem(np.ones(size), -np.eye(size), np.zeros(size), [Dual(cone)])

    with pytest.raises(ValueError, match="Orthant"):
        build(Family, 2, 0, {})


def test_a_file_gets_the_rewrite_or_an_error(tmp_path):
    for instance in (log_utility.generate(4, 0), dual_likelihood.generate(4, 0)):
        write_cbf(instance, tmp_path / "rewritten.cbf")
        solved(replace(read_cbf(tmp_path / "rewritten.cbf"), optimum=instance.optimum))
    with pytest.raises(UnsupportedCone, match=r"CBF writer has no Dual\(Orthant\) cone, and no rewrite"):
        write_cbf(Problem([1], [[-1]], [0], [Dual(Orthant(1))]), tmp_path / "none.cbf")
    assert not (tmp_path / "none.cbf").exists()


def test_each_step_of_a_sequence_may_make_its_own_cone():
    instance = replace(log_utility.generate(4, 0), following=[log_utility.generate(4, 1)])
    job = {"form": "native", "tolerance": 1e-8, "time_limit": 60.0}
    sequence = Run(instance, lambda: runners().find("skewcone")(reuse=True), job)
    sequence.solve()
    assert sequence.outcome()["objective"] == pytest.approx(
        solve(instance.following[0].problem).objective * -1
    )
    other_weights = replace(dual_likelihood.generate(4, 0), following=[dual_likelihood.generate(4, 1)])
    with pytest.raises(ValueError, match="same shape and cones"):
        Run(other_weights, runners().find("skewcone"), job)


FAMILY = """
import numpy as np
from skewcone.solver import Dual, Problem
from .ray import Ray

class Own(Ray):
    def rewrite(self):
        from skewcone.solver import Nonnegative
        return [Nonnegative(1)], [[1]], None

def generate(size, seed):
    return Problem([1], [[-1]], [-2], [Dual(Own()) if size == 1 else Ray()])
"""
HELPER = """
from skewcone.solver import BarrierCone

class Ray(BarrierCone):
    dim = degree = 1
    def interior_point(self): return [1]
    def is_interior(self, s): return s[0] > 0
    def gradient(self, s): return -1 / s
    def hessian(self, s): return [s ** -2]
"""


def test_a_plug_in_s_cone_reaches_the_workers_and_its_code_counts(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "plugins").mkdir()
    (tmp_path / "plugins/bound.py").write_text(FAMILY)
    (tmp_path / "plugins/ray.py").write_text(HELPER)
    experiment = {"family": "bound", "sizes": [1, 2], "solvers": ["skewcone", "ecos"]}
    write_config(tmp_path, plugins=["plugins"], experiments={"own": experiment})
    runs = run_in_workers().runs.sort_values(["size", "solver"], ascending=[True, False])
    assert list(runs.status) == ["optimal"] * 3 + ["unsupported"]
    assert list(runs.reason) == [""] * 3 + ["no Ray cone"]
    assert not pending()
    (tmp_path / "plugins/ray.py").write_text(HELPER.replace("[1]", "[2]"))
    assert len(pending()) == 4
