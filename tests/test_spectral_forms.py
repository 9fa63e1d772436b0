"""The log-determinant and quantum entropy cones as the peers get them."""

import cvxpy as cp
import numpy as np
import pytest
import scipy.sparse as sp

from skewcone.problems import (
    Instance,
    covering_ellipsoid,
    d_optimal_design,
    gibbs_state,
    inverse_covariance,
    planted,
)
from skewcone.problems.cbf import read_cbf, write_cbf
from skewcone.problems.forms.duality import Dualized
from skewcone.problems.forms.reformulation import THREE_D_CONES, Reformulation, UnsupportedCone
from skewcone.problems.loading.registry import build
from skewcone.runners.clarabel import Clarabel
from skewcone.runners.cvxpy import Cvxpy
from skewcone.runners.qics import Qics
from skewcone.runners.skewcone import Skewcone
from skewcone.solver import (
    Dual,
    LogDet,
    Nonnegative,
    Problem,
    QuantumEntropy,
    SecondOrder,
    Semidefinite,
    Zero,
)
from skewcone.workflow.measuring.trial import Trial

REWRITTEN = THREE_D_CONES | {Semidefinite}


def mixed(status, order=3):
    cones = [LogDet(order), Zero(1), QuantumEntropy(order), SecondOrder(3), QuantumEntropy(2), LogDet(2)]
    return planted.plant(cones, status, np.random.default_rng(0))


def checked(instance, runner, form="native"):
    trial = Trial(instance, runner, form, 1e-8, 60.0)
    verdict = trial.check(trial.solve()[0])
    assert verdict.verified, verdict.reason
    return verdict


@pytest.mark.parametrize("order", [1, 2, 5])
def test_slacks_and_multipliers_map_back_exactly(order):
    rng = np.random.default_rng(0)
    original = mixed("optimal", order).problem
    form = Reformulation(original, REWRITTEN)
    new = form.problem
    new_x, new_z = rng.standard_normal(new.c.size), rng.standard_normal(new.b.size)
    x, s, z = form.recover(new_x, new.b - new.A @ new_x, new_z)
    assert s == pytest.approx(original.b - original.A @ x)
    assert original.A.T @ z == pytest.approx((new.A.T @ new_z)[: x.size])
    assert original.b @ z == pytest.approx(new.b @ new_z)


@pytest.mark.parametrize("status", planted.STATUSES)
@pytest.mark.parametrize("order", [1, 4])
def test_a_peer_s_answer_is_one_of_the_original(status, order):
    checked(mixed(status, order), Clarabel())


@pytest.mark.parametrize(
    ("cone", "atom"), [(LogDet(4), cp.log_det), (QuantumEntropy(4), cp.von_neumann_entr)]
)
def test_the_form_has_the_cones_that_cvxpy_makes(cone, atom):
    model = cp.Problem(cp.Maximize(atom(cp.Variable((4, 4), symmetric=True))))
    dims = model.get_problem_data("SCS")[0]["dims"]
    problem = Problem(np.ones(cone.dim), -np.eye(cone.dim), np.zeros(cone.dim), [cone])
    cones = Reformulation(problem, REWRITTEN).problem.cones
    assert [each.order for each in cones if isinstance(each, Semidefinite)] == dims.psd
    assert sum(getattr(each, "count", 0) for each in cones) == dims.exp


@pytest.mark.parametrize(
    ("cones", "missing"),
    [({Zero, Nonnegative, SecondOrder, Semidefinite}, "Exponential"), (THREE_D_CONES, "Semidefinite")],
)
def test_a_solver_needs_both_kinds_of_cone(cones, missing):
    with pytest.raises(UnsupportedCone, match=f"no {missing} cone"):
        Reformulation(mixed("optimal").problem, cones)


def test_a_cbf_file_has_the_same_optimum(tmp_path):
    instance = mixed("optimal")
    write_cbf(instance, tmp_path / "mixed.cbf")
    verdict = checked(read_cbf(tmp_path / "mixed.cbf"), Clarabel())
    assert verdict.objective == pytest.approx(instance.optimum, rel=1e-6)


def with_constant_scales(cones, rng):
    """An optimum is planted, and each v is then fixed at its value there."""
    s, z = map(np.concatenate, zip(*(planted.boundary_pair(cone, rng) for cone in cones), strict=True))
    A = rng.standard_normal((s.size, s.size // 2))
    starts = np.cumsum([0, *(cone.dim for cone in cones)])
    A[
        [
            start + 1
            for cone, start in zip(cones, starts, strict=False)
            if type(cone) in planted.SPECTRAL_KINDS
        ]
    ] = 0
    x = rng.standard_normal(A.shape[1])
    return Instance(Problem(-A.T @ z, sp.csc_array(A), A @ x + s, cones), optimum=-z @ A @ x)


@pytest.mark.parametrize("solver", ["CLARABEL", "SCS", "SKEWCONE"])
def test_cvxpy_gets_atoms_and_their_multipliers_come_back(solver):
    cones = [
        LogDet(3),
        Zero(2),
        QuantumEntropy(3),
        Nonnegative(3),
        LogDet(1),
        Semidefinite(2),
        QuantumEntropy(2),
    ]
    runner = Cvxpy(solver)
    checked(with_constant_scales(cones, np.random.default_rng(0)), runner)
    assert {cp.log_det, cp.von_neumann_entr} <= set(runner._model.atoms())


def test_the_dual_of_a_matrix_variable_has_a_variable_for_each_equation():
    dual = Dualized(gibbs_state.generate(8, 0, moments=4).problem)
    # The trace, the moments and v = 1.
    assert (dual.problem.c.size, dual.split) == (6, 0)
    assert dual.problem.cones[-1] == Dual(QuantumEntropy(8))


@pytest.mark.skipif(bool(Qics().unavailable()), reason="QICS is not installed")
def test_qics_gets_a_state_as_its_variable():
    runner = Qics()
    assert checked(gibbs_state.generate(8, 0), runner).digits > 6
    assert "G" not in runner._data


def test_qics_can_take_the_log_determinant_as_the_others_do():
    assert Reformulation(mixed("optimal").problem, Qics().cones).rewritten == []
    assert Reformulation(mixed("optimal").problem, Qics(log_det="semidefinite").cones).rewritten == ["LogDet"]
    with pytest.raises(ValueError, match="log_det must be perspective or semidefinite, not 'native'"):
        Qics(log_det="native")


@pytest.mark.parametrize(("size", "params"), [(1, {}), (3, {}), (6, {"moments": 5, "temperature": 0.2})])
def test_the_gibbs_state_has_the_most_entropy(size, params):
    assert checked(gibbs_state.generate(size, 0, **params), Clarabel()).errors["objective_error"] < 1e-6


@pytest.mark.parametrize("family", [d_optimal_design, inverse_covariance, covering_ellipsoid])
def test_a_family_with_a_determinant_has_that_cone_and_cvxpy_s_optimum(family):
    instance = build(family, 5, 0, {"unit": 3.0})
    assert LogDet(5) in instance.problem.cones
    instance.optimum = family.generate(5, 0, unit=3.0).solve("CLARABEL")
    for runner in (Skewcone(), Clarabel()):
        assert checked(instance, runner).digits > 5


def test_skewcone_s_answers_and_rays_pass():
    for seed in range(30):
        checked(planted.generate(4, seed, planted.STATUSES[seed % 3], spectral=True), Skewcone())
