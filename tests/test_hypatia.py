"""The Hypatia runner, and the norm cones that only it takes. Its other cones are in the conformance test."""

import os
import subprocess
import sys

import cvxpy as cp
import numpy as np
import psutil
import pytest
from conftest import ROOT

from skewcone.problems import Instance, gibbs_state, max_entropy, max_likelihood, max_volume, planted
from skewcone.problems.forms.norms import InfinityNorm, OneNorm
from skewcone.problems.forms.reformulation import ALL_CONES, Reformulation
from skewcone.runners import Answer
from skewcone.runners.hypatia import DRIVER, Hypatia, ray_tolerance
from skewcone.solver import (
    GeneralizedPower,
    LogDet,
    Nonnegative,
    Problem,
    QuantumEntropy,
    SecondOrder,
    Semidefinite,
    Zero,
    svec,
)
from skewcone.workflow.measuring.trial import Trial
from skewcone.workflow.measuring.verification import verify
from skewcone.workflow.planning.config import ConfigError, load_config
from skewcone.workflow.planning.plan import Plan

MISSING = Hypatia().unavailable()
needs_hypatia = pytest.mark.skipif(bool(MISSING), reason=str(MISSING))


def planned(**entry):
    experiment = {"family": "max_volume", "sizes": [5], "solvers": ["it"]}
    config = {"solvers": {"it": {"runner": "hypatia", **entry}}, "experiments": {"a": experiment}}
    (job,) = Plan(load_config(ROOT / "config.yaml", config)).jobs.values()
    return job


@pytest.mark.skipif(os.name != "posix", reason="the stand-in for Julia is a shell script")
@pytest.mark.parametrize(
    ("script", "reason", "version"),
    [
        (None, "Julia is not installed", ""),
        ("echo 1.12.0; echo", "Hypatia is not installed in Julia 1.12.0", ""),
        ("echo 'no sys.so' >&2; exit 1", "Julia does not start: no sys.so", ""),
        ("echo 1.12.0; echo {}/src/Hypatia.jl", None, "0.8.2, Julia 1.12.0"),
    ],
)
def test_the_plan_says_what_is_missing(tmp_path, monkeypatch, script, reason, version):
    monkeypatch.setenv("PATH", str(tmp_path))
    (tmp_path / "Project.toml").write_text('version = "0.8.2"')
    if script:
        (tmp_path / "julia").write_text(f"#!/bin/sh\n{script.format(tmp_path)}\n")
        (tmp_path / "julia").chmod(0o755)
    job = planned()
    assert (job["unavailable"], job["solver_version"]) == (reason, version)


def test_an_unknown_linear_solver_stops_the_plan():
    with pytest.raises(ConfigError, match="solvers.it: linear_solver must be dense or sparse, not 'qdldl'"):
        planned(best_of={"linear_solver": ["dense", "qdldl"]})


@pytest.mark.parametrize(
    ("entries", "tolerance", "for_rays"),
    [
        ((1, 1, 1), 1e-4, 1e-8),
        ((0.1, 0.1, 0.1), 1e-9, 1e-9),
        ((100, 1, 1), 1e-8, 1e-10),
        ((1, -100, 1), 1e-8, 1e-10),
        ((1, 1, 1e9), 1e-8, 1.82e-12),
    ],
)
def test_larger_data_gets_a_tighter_tolerance_for_rays_down_to_its_default(entries, tolerance, for_rays):
    c, a, b = entries
    found = ray_tolerance(Problem([c], [[a]], [b], [Nonnegative(1)]), tolerance)
    assert found == pytest.approx(for_rays, rel=1e-3, abs=0)


def test_the_hypercube_s_balls_become_cones_only_for_a_runner_that_has_them():
    problem = max_volume.generate(7, 0, density=0.3).problem
    natural = Reformulation(problem, Hypatia.cones).problem
    assert [cone for cone in natural.cones if cone.dim] == [problem.cones[1], InfinityNorm(8), OneNorm(8)]
    assert natural.c.size == 8
    assert Reformulation(problem, ALL_CONES).problem is problem
    assert Reformulation(problem, Hypatia(norm_cones=False).cones).problem is problem


def solved_by_cvxpy(problem):
    """The answer to a problem of linear rows and norm cones."""
    x, s = cp.Variable(problem.c.size), cp.Variable(problem.b.size)
    constraints = [problem.A @ x + s == problem.b]
    start = 0
    for cone in (cone for cone in problem.cones if cone.dim):
        block = s[start : start + cone.dim]
        start += cone.dim
        if isinstance(cone, Zero | Nonnegative):
            constraints.append(block == 0 if isinstance(cone, Zero) else block >= 0)
        else:
            constraints.append(cp.norm(block[1:], 1 if isinstance(cone, OneNorm) else "inf") <= block[0])
    model = cp.Problem(cp.Minimize(problem.c @ x), constraints)
    model.solve("CLARABEL")
    status = {"optimal": "optimal", "infeasible": "primal_infeasible"}[model.status]
    return Answer(status, x.value, s.value, constraints[0].dual_value)


@pytest.mark.parametrize("with_slacks", [True, False])
@pytest.mark.parametrize(
    ("total", "box", "ball", "status"),
    [
        (1, 1, 3.5, "optimal"),
        (1, 1, 50, "optimal"),
        (1, 50, 3.5, "optimal"),
        (20, 1, 50, "primal_infeasible"),
        (20, 50, 3.5, "primal_infeasible"),
    ],
)
def test_an_answer_in_norm_cones_is_one_of_the_linear_rows(total, box, ball, status, with_slacks):
    rng = np.random.default_rng(0)
    shape, eye, none = np.eye(6) + 0.1 * rng.standard_normal((6, 6)), np.eye(6), np.zeros((6, 6))
    ones, zeros = np.ones((1, 6)), np.zeros((1, 6))
    A = np.block(
        [[ones, zeros], [shape.T, -eye], [shape, none], [zeros, ones], [-shape, none], [-shape.T, -eye]]
    )
    b = np.r_[total, np.zeros(6), np.full(6, box), ball, np.full(6, box), np.zeros(6)]
    problem = Problem(np.r_[rng.standard_normal(6), np.zeros(6)], A, b, [Zero(1), Nonnegative(25)])
    form = Reformulation(problem, Hypatia.cones)
    assert form.problem.cones[-2:] == [InfinityNorm(7), OneNorm(7)]
    answer = solved_by_cvxpy(form.problem)
    x, s, z = form.recover(answer.x, answer.s if with_slacks else None, answer.z)
    verdict = verify(Instance(problem, status=status), Answer(answer.status, x, s, z))
    assert verdict.verified, verdict.reason


@pytest.mark.parametrize(
    ("name", "place", "value"),
    [
        ("c", 4, 1.0),  # a bound has a cost
        ("b", 6, 1.0),  # the ball is off the origin
        ("A", (6, 0), 2.0),  # an entry's two rows differ
        ("A", (12, 0), 1.0),  # the sum holds another variable
        ("A", (12, 4), 2.0),  # the sum has weights
        ("A", (13, 4), 1.0),  # a bound is in a further row
    ],
)
def test_rows_that_only_resemble_a_ball_stay(name, place, value):
    cube = max_volume.generate(3, 0).problem
    data = {"c": cube.c.copy(), "A": cube.A.toarray(), "b": cube.b.copy()}
    data[name][place] = value
    cones = Reformulation(Problem(**data, cones=cube.cones), Hypatia.cones).problem.cones
    assert InfinityNorm(4) in cones and not any(isinstance(cone, OneNorm) for cone in cones)


@needs_hypatia
@pytest.mark.parametrize(
    ("family", "cone", "published"),
    [
        (max_likelihood, "generalized_power", 22),
        (max_likelihood, "power_mean", 17),
        (max_volume, "generalized_power", 11),
        (max_volume, "power_mean", 15),
    ],
)
def test_it_comes_close_to_the_paper_s_iterations(family, cone, published):
    """One hypercube takes 14 iterations on one CPU and 17 on another, so the median over seeds counts."""
    trials = [Trial(family.generate(100, seed, cone), Hypatia(), "native", 1e-8, 60.0) for seed in range(7)]
    answers = [trial.solve()[0] for trial in trials]
    assert all(trial.check(answer).verified for trial, answer in zip(trials, answers, strict=True))
    assert abs(np.median([answer.iterations for answer in answers]) - published) <= 4


@needs_hypatia
def test_one_process_serves_runners_with_their_own_limits_and_options():
    rng = np.random.default_rng(0)
    instance = planted.plant(
        [Zero(1), GeneralizedPower([1.0]), SecondOrder(1), Nonnegative(4)], "optimal", rng
    )
    tight = Trial(instance, Hypatia(), "native", 1e-9, np.inf)
    process = DRIVER.process
    loose = Trial(instance, Hypatia(), "native", 1e-3, 60.0)
    late = Trial(instance, Hypatia(), "native", 1e-9, 1e-9)
    with pytest.raises(RuntimeError, match="unknown option iterlimit; choose from .*iter_limit"):
        Trial(instance, Hypatia(iterlimit=2), "native", 1e-9, 60.0)
    short = Trial(instance, Hypatia(iter_limit=2), "native", 1e-9, 60.0)
    answers = [trial.solve()[0] for trial in (tight, loose, late, short)]
    assert [answer.status for answer in answers] == ["optimal", "optimal", "time_limit", "iteration_limit"]
    assert tight.check(answers[0]).verified and answers[0].iterations > answers[1].iterations
    assert DRIVER.process is process


@needs_hypatia
@pytest.mark.parametrize("dualize", [True, False])
def test_a_state_under_few_constraints(dualize):
    runner = Hypatia(dualize=dualize)
    trial = Trial(gibbs_state.generate(10, 0), runner, "native", 1e-8, 60.0)
    assert trial.check(trial.solve()[0]).digits > 6 and bool(runner._dual) == dualize


@needs_hypatia
@pytest.mark.parametrize("kind", [LogDet, QuantumEntropy, Semidefinite])
@pytest.mark.parametrize("status", planted.STATUSES)
def test_each_status_comes_back_from_the_dual(kind, status):
    """The variables lie in the cone, with v + tr W fixed. For a ray, only an entry off the diagonal is."""
    cone = kind(4)
    inward_s, inward_z = planted.inward_directions(cone)
    total = np.r_[[0, 1][: cone.dim - 10], svec(np.eye(4))]
    c = inward_z + 0.1 * np.random.default_rng(0).standard_normal(cone.dim)
    if status == "dual_infeasible":
        c, total = -inward_s, np.eye(cone.dim)[-2]
    b = np.r_[-1 if status == "primal_infeasible" else 1, np.zeros(cone.dim)]
    problem = Problem(c, np.vstack((total, -np.eye(cone.dim))), b, [Zero(1), cone])
    runner = Hypatia()
    trial = Trial(Instance(problem, status=status), runner, "native", 1e-8, 60.0)
    assert trial.check(trial.solve()[0]).reason == "" and runner._dual


@needs_hypatia
def test_the_sparse_linear_solver():
    trial = Trial(max_entropy.generate(30, 0), Hypatia(linear_solver="sparse"), "native", 1e-8, 60.0)
    assert trial.check(trial.solve()[0]).verified


@needs_hypatia
@pytest.mark.skipif(sys.platform != "linux", reason="only Linux signals a parent's death")
def test_julia_dies_with_its_parent():
    """Julia's input stays open here, so that only the signal can end it."""
    code = (
        "import subprocess, sys\n"
        "julia = subprocess.Popen(['julia', '--startup-file=no', sys.argv[1]], stdout=subprocess.PIPE)\n"
        "print(julia.pid, flush=True)\n"
        "julia.stdout.read(1)\n"
        "print('answered', flush=True)\n"
        "julia.wait()"
    )
    command = [sys.executable, "-c", code, DRIVER.path]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as parent:
        julia = psutil.Process(int(parent.stdout.readline()))
        parent.stdin.write(bytes(8))  # an empty request, which gets an error for a reply
        parent.stdin.flush()
        assert parent.stdout.readline().strip() == b"answered"
        parent.kill()
        psutil.wait_procs([julia], timeout=10)
        assert not julia.is_running() or julia.status() == psutil.STATUS_ZOMBIE
