"""What every registered runner and family must do. A new file is tested without an edit here."""

import inspect
import pickle
from importlib import metadata

import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp
from conftest import command, solved
from known_problems import cycle_bound

from skewcone.problems import Instance, planted
from skewcone.problems.cbf import write_cbf
from skewcone.problems.forms.duality import standard_form
from skewcone.problems.forms.reformulation import Reformulation, UnsupportedCone
from skewcone.problems.loading.registry import build, families
from skewcone.runners.clarabel import status_of
from skewcone.runners.registry import runners
from skewcone.solver import (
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
)
from skewcone.workflow.measuring.rules import CLAIMS, is_unchecked
from skewcone.workflow.measuring.trial import Trial

# For the runners that cannot do without options.
OPTIONS = {
    "cvxpy": [{"solver": name} for name in ("CLARABEL", "SCS", "ECOS", "HIGHS")],
    "command": [{"command": command("solve", "{problem}", "--quiet", "--output", "{answer}")}],
}
# CVXPY hands over only some rays, PIQP and SDPA have none, and QOCO does not look for any.
WITHOUT_RAYS = ("cvxpy", "piqp", "piqp_update", "qoco", "sdpa")


def test_every_file_can_be_loaded():
    assert not families().broken() and not runners().broken()


def takes(runner, cone):
    try:
        Reformulation(Problem([], np.zeros((cone.dim, 0)), np.zeros(cone.dim), [cone]), runner.cones)
    except UnsupportedCone:
        return False
    return True


each_runner = pytest.mark.parametrize(
    ("name", "options"),
    # One without cones only takes layers.
    [
        (name, options)
        for name in runners().names()
        if runners().find(name).cones
        for options in OPTIONS.get(name, [{}])
    ],
    ids=str,
)


@pytest.mark.parametrize("status", planted.STATUSES)
@each_runner
def test_runner(name, options, status):
    runner = runners().find(name)(**options)
    if reason := runner.unavailable():
        pytest.skip(f"{name}: {reason}")
    rng = np.random.default_rng(0)
    cones = [SecondOrder(3), RelativeEntropy(2), Zero(1), Power([0.3, 0.6]), Nonnegative(2), Exponential(2)]
    cones += [
        GeneralizedPower([0.2, 0.3, 0.5]),
        SecondOrder(1),
        PowerMean([0.4, 0.6]),
        Zero(1),
        Semidefinite(3),
    ]
    # Peers often miss a certificate over power cones, which is no fault of their adapters.
    cones = [cone for cone in cones if status == "optimal" or not hasattr(cone, "alpha")]
    instance = planted.plant([cone for cone in cones if takes(runner, cone)], status, rng)
    trial = Trial(instance, runner, "native", 1e-8, 60.0)
    for _ in range(2):
        answer, seconds = trial.solve()
        verdict = trial.check(answer)
        assert seconds > 0
        if status == "optimal":  # SDPA often stops just short of 1e-8
            assert verdict.verified and (answer.status == status or name == "sdpa"), verdict.reason
        elif name not in WITHOUT_RAYS:
            # Hypatia stalls a digit short of some rays, and says which it nearly has.
            claim = (answer.nearly or answer.status) if name == "hypatia" else answer.status
            assert claim == status and verdict.verified, verdict.reason
        elif answer.status in CLAIMS and name != "qoco":
            assert answer.status == status and (verdict.verified or is_unchecked(status, verdict.reason))
        else:
            assert name != "cvxpy" and not verdict.verified


@each_runner
def test_runner_on_the_spectral_cones(name, options):
    if name.startswith("moreau"):  # it decomposes a log-determinant's block wrongly, through CVXPY too
        options = {"chordal_decomposition_enable": False}
    runner = runners().find(name)(**options)
    if reason := runner.unavailable():
        pytest.skip(f"{name}: {reason}")
    cones = [QuantumEntropy(3), Nonnegative(2), LogDet(3), Zero(1), LogDet(1), QuantumEntropy(1)]
    instance = planted.plant(cones, "optimal", np.random.default_rng(0))
    if takes(runner, Exponential()) and takes(runner, Semidefinite(2)):
        trial = Trial(instance, runner, "native", 1e-8, 60.0)
        assert trial.check(trial.solve()[0]).reason == ""
    else:
        with pytest.raises(UnsupportedCone, match="Exponential|Semidefinite"):
            Trial(instance, runner, "native", 1e-8, 60.0)


@pytest.mark.parametrize("name", ["CLARABEL", "SCS", "OSQP", "HIGHS", "SCIPY"])
@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
def test_cvxpy_s_solvers_get_the_time_limit(name):
    instance = planted.plant([Nonnegative(400)], "optimal", np.random.default_rng(0))
    ample, short = (
        Trial(instance, runners().find("cvxpy")(name), "native", 1e-3, limit) for limit in (60.0, 1e-6)
    )
    assert ample.solve()[0].status == "optimal" and short.solve()[0].status != "optimal"


@pytest.mark.parametrize(("name", "options"), [("highs", {}), ("cvxpy", {"solver": "HIGHS"})], ids=str)
def test_highs_takes_another_thread_count_in_the_same_process(name, options):
    instance = planted.plant([Nonnegative(5)], "optimal", np.random.default_rng(0))
    for threads in (2, 1):
        trial = Trial(instance, runners().find(name)(threads=threads, **options), "native", 1e-8, 60.0)
        assert trial.check(trial.solve()[0]).verified


@pytest.mark.parametrize("as_variable", [False, True])
@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("qics", {}),
        *((name, {"side": side}) for name in ("csdp", "sdpa") for side in ("auto", "primal", "dual")),
    ],
    ids=str,
)
def test_a_specialist_gets_the_smaller_side(name, options, as_variable):
    runner = runners().find(name)(**options)
    if reason := runner.unavailable():
        pytest.skip(f"{name}: {reason}")
    instance = cycle_bound(7, as_variable)
    trial = Trial(instance, runner, "native", 1e-7, 60.0)
    assert trial.check(trial.solve()[0]).verified and standard_form(instance.problem).problem.c.size == 7


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("highs", {"solver": "hipo"}),
        *(("piqp", {"kkt_solver": k}) for k in ("dense_cholesky", "sparse_multistage")),
    ],
    ids=str,
)
def test_another_method_solves_a_qp(name, options):
    runner = runners().find(name)(**options)
    if runner.unavailable() or (name == "highs" and "HiPO" not in runner.version()):
        pytest.skip(f"{name} lacks it")
    A = [[1, 1, 1], [1, -1, 0], [-1, 0, 0]]
    problem = Problem(
        [-2, 0, 0], A, [3, 0, 0], [Zero(1), Nonnegative(2)], P=[[2, 1, 0], [1, 2, 0], [0, 0, 2]]
    )
    trial = Trial(Instance(problem, optimum=9 - 49 / 7), runner, "native", 1e-8, 60.0)
    assert trial.check(trial.solve()[0]).reason == ""


def test_hipo_without_its_package_says_what_it_needs(monkeypatch):
    monkeypatch.setattr(metadata, "version", {"highspy": "1.16.1", "highspy-extras": "1.16.0"}.get)
    runner = runners().find("highs")(solver="hipo")
    with pytest.raises(UnsupportedCone, match=r"needs highspy\[extras\]"):
        runner.load(Problem([1], [[-1]], [0], [Nonnegative(1)]), 1e-8, 1.0)
    assert runner.version() == "1.16.1"


def test_piqp_is_given_no_dense_copy_of_a_large_problem():
    pytest.importorskip("piqp")
    problem = Problem(np.ones(20_000), -sp.eye_array(20_000), np.zeros(20_000), [Nonnegative(20_000)])
    with pytest.raises(UnsupportedCone, match="too large"):
        runners().find("piqp")(kkt_solver="dense_cholesky").load(problem, 1e-8, 1.0)


def test_csdp_gets_its_parameters():
    csdp = runners().find("csdp")
    with pytest.raises(ValueError, match="unknown option 'usexygap'; choose from .*usexzgap"):
        csdp(usexygap=0)
    if reason := csdp().unavailable():
        pytest.skip(f"csdp: {reason}")
    default, short, affine = (
        Trial(cycle_bound(7, False), csdp(**options), "native", 1e-7, 60.0).solve()[0]
        for options in ({}, {"maxiter": 3, "usexzgap": 0}, {"affine": True})
    )
    assert short.status == "iteration_limit" and affine.iterations != default.iterations


def test_almost_solved_at_the_limit_is_a_time_out():
    assert [status_of("AlmostSolved", seconds, 1.0) for seconds in (0.5, 1.1)] == ["inaccurate", "time_limit"]


@pytest.mark.parametrize("name", families().names())
def test_family(name, tmp_path):
    family, params = families().find(name), {}
    if "folder" in inspect.signature(family.generate).parameters:
        fields = {"A": sp.csc_array([[1.0, 2.0]]), "b": [2], "c": [1, 1], "lo": [0, 0], "hi": [np.inf, 5]}
        scipy.io.savemat(tmp_path / "sample.mat", fields)
        write_cbf(planted.generate(4, 0), tmp_path / "sample.cbf")
        params = {"folder": str(tmp_path)}
    named = hasattr(family, "sizes")
    size = family.sizes(**params)[0] if named else 12
    first, again, other = (build(family, size, seed, params) for seed in (0, 0, 1))

    def data(instance):
        p = instance.problem
        return [p.c.tolist(), p.b.tolist(), *(part.tolist() for part in sp.find(p.A)), pickle.dumps(p.cones)]

    assert data(first) == data(again) and (named or data(first) != data(other))
    assert solved(first).status == (first.status or solved(again).status)
    assert inspect.getdoc(family)
