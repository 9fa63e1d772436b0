"""Layers in the suite. Only the tests of the real solvers need torch."""

import json
import os
import pickle
from functools import partial

import numpy as np
import pytest
from conftest import solved

from skewcone.problems import layers, max_entropy, sized_layer
from skewcone.problems.forms.reformulation import UnsupportedCone
from skewcone.runners.registry import runners
from skewcone.runners.skewcone import Skewcone
from skewcone.workflow.measuring.layer_run import LayerRun
from skewcone.workflow.measuring.process import Process
from skewcone.workflow.measuring.records import DamagedRecord, read_record, unpaired_interval, write_record
from skewcone.workflow.measuring.trial import run_of
from skewcone.workflow.measuring.verification.layers import gradient_error, verify_outputs
from skewcone.workflow.planning import solvers
from skewcone.workflow.planning.config import load_config
from skewcone.workflow.planning.plan import Plan
from skewcone.workflow.reporting.results import Results
from skewcone.workflow.reporting.runs_file import read_runs, runs_to_csv
from skewcone.workflow.reporting.tables import experiment_tables

JOB = {"form": "native", "tolerance": 1e-8, "time_limit": 60.0}
each_kind = pytest.mark.parametrize("kind", layers.KINDS)


def small(kind, batch=3):
    return sized_layer.generate(4, 0, kind, batch)


def exact_outputs(instance):
    return np.array(list(map(instance.layer.solution, instance.inputs)))


@each_kind
def test_the_exact_solution_is_that_of_the_model(kind):
    instance = small(kind)
    assert solved(instance).status == "optimal"
    assert verify_outputs(instance, exact_outputs(instance), 1e-14).verified


@pytest.mark.parametrize("size", layers.sizes())
def test_the_exact_gradient_is_that_of_the_exact_solution(size):
    instance = layers.generate(size, 0)
    direction = np.random.default_rng(1).standard_normal(instance.inputs.shape)

    def difference(step):
        ahead, behind = (
            np.array(list(map(instance.layer.solution, instance.inputs + side * direction)))
            for side in (step, -step)
        )
        return (instance.weights * (ahead - behind)).sum() / (2 * step)

    extrapolated = (4 * difference(1e-5) - difference(2e-5)) / 3
    assert (instance.gradients * direction).sum() == pytest.approx(extrapolated, rel=1e-8)


def test_the_control_layer_has_controls_on_and_off_their_bounds():
    share = (abs(exact_outputs(layers.generate("control_8_batch_64", 0))) == 1).mean()
    assert 0.1 < share < 0.9


@each_kind
def test_one_bad_output_fails_the_batch(kind):
    instance = small(kind)
    swapped, infeasible, missing = (exact_outputs(instance) for _ in range(3))
    swapped[1] = swapped[0]
    infeasible[1] *= 1.001
    missing[1] = np.nan
    assert verify_outputs(instance, swapped, 1e-8).reason.startswith("objective error")
    assert verify_outputs(instance, infeasible, 1e-8).reason.startswith("primal residual 1.0e-03")
    assert "not finite" in verify_outputs(instance, missing, 1e-8).reason


class Exact:
    """In place of torch: the right outputs, and a gradient that is 1% too large."""

    def __init__(self, instance, arguments):
        self.forward = partial(exact_outputs, instance)
        self.backward = lambda _: 1.01 * instance.gradients
        self.as_array = np.asarray


class AnyLayer(Skewcone):
    def layer_arguments(self, tolerance, time_limit):
        return {}


def plan_of(tmp_path, monkeypatch, names):
    monkeypatch.chdir(tmp_path)
    experiment = {"family": "sized_layer", "sizes": [4], "solvers": names}
    return Plan(load_config(overrides={"experiments": {"mine": experiment}}))


def test_a_layer_s_figures_reach_the_record_and_the_tables(tmp_path, monkeypatch):
    monkeypatch.setattr(solvers, "_LAYER_PACKAGES", ("numpy",))
    monkeypatch.setattr(LayerRun, "_built", lambda run, arguments: Exact(run._instance, arguments))
    plan = plan_of(tmp_path, monkeypatch, ["skewcone"])
    ((name, job),) = plan.jobs.items()
    assert job["solver_version"].endswith(f", numpy {np.__version__}")
    run = run_of(small("entropy"), AnyLayer, job)
    run.solve()
    outcome = run.outcome()
    assert outcome["verified"] and 0 < outcome["forward_share"] < 1

    path = tmp_path / "records" / f"{name}.json"
    write_record(path, job, outcome | {"time_ms": 8.0, "forward_share": 0.75, **unpaired_interval(8.0)})
    results = Results.from_records(plan.shown(), tmp_path)
    tables = experiment_tables(results, "mine", plan.experiments["mine"]["table_files"]["mine"])
    assert [table.rows[0][1] for table in tables] == ["8.00", "6.00", "2.00", "1e-2"]
    (tmp_path / "runs.csv").write_text(runs_to_csv(results.table))
    assert read_runs(tmp_path)[["forward_ms", "backward_ms", "gradient_error"]].to_numpy().tolist() == [
        [6, 2, 0.01]
    ]

    path.write_text(json.dumps(read_record(path) | {"gradient_error": "small"}))
    with pytest.raises(DamagedRecord, match="gradient_error is no number"):
        read_record(path)


def test_without_torch_every_cell_is_unavailable(tmp_path, monkeypatch):
    monkeypatch.setattr(solvers, "_LAYER_PACKAGES", ("numpy", "no_such_package"))
    plan = plan_of(tmp_path, monkeypatch, ["skewcone", "clarabel"])
    assert [job["unavailable"] for job in plan.jobs.values()] == ["not installed: needs skewcone[layers]"] * 2


def test_layers_and_problems_each_need_their_kind_of_runner():
    instance = small("entropy")
    with pytest.raises(UnsupportedCone, match="takes no layers"):
        run_of(instance, runners().find("clarabel"), JOB)
    with pytest.raises(UnsupportedCone, match="only takes layers"):
        runners().find("diffcp")().load(instance.problem, 1e-8, 1.0)


def test_diffcp_gets_the_tolerance_and_one_thread():
    diffcp = runners().find("diffcp")
    for method, name in ("SCS", "eps"), ("ECOS", "feastol"), ("Clarabel", "tol_gap_rel"):
        arguments = diffcp(solve_method=method).layer_arguments(1e-7, 1.0)["solver_args"]
        assert (arguments[name], arguments["n_jobs_forward"], arguments["n_jobs_backward"]) == (1e-7, 1, 1)
    with pytest.raises(ValueError, match="solve_method must be one of"):
        diffcp(solve_method="OSQP").layer_arguments(1e-7, 1.0)


def test_the_gradient_s_error_is_relative():
    instance = small("sdp")
    assert [gradient_error(instance, k * instance.gradients) for k in (1, 0, -1)] == [0, 1, 2]


@pytest.mark.parametrize("batch", [1, 3])
@each_kind
@pytest.mark.parametrize("name", ["skewcone", "diffcp", "moreau_layer"])
@pytest.mark.filterwarnings("ignore:.*active.set", "ignore:__array__ implementation")
def test_a_solver_through_cvxpylayers(name, kind, batch):
    make = runners().find(name)
    if reason := solvers.layers_unavailable() or make().unavailable():
        pytest.skip(reason)
    run = run_of(small(kind, batch), make, JOB)
    for _ in range(2):
        run.solve()
        outcome = run.outcome()
        assert outcome["verified"] and outcome["gradient_error"] < 1e-2, outcome


def test_torch_does_not_count_as_moreau_s_memory(tmp_path, monkeypatch):
    """A torch of our own stands in, which ends the process that imports it."""
    if reason := runners().find("moreau")().unavailable():
        pytest.skip(reason)
    (tmp_path / "torch.py").write_text("import os; os._exit(1)")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    (source := tmp_path / "instance").write_bytes(pickle.dumps(max_entropy.generate(3, 0)))
    process = Process(tmp_path / "log")
    try:
        process.call("load", {**JOB, "runner": "moreau", "options": {}, "plugins": []}, str(source))
        process.call("solve")
        assert process.call("outcome")["verified"]
    finally:
        process.stop()
