"""The family of batches, and the runners that solve many problems at once or by updates."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from skewcone.problems import Instance, batches, sequences
from skewcone.problems.forms.reformulation import UnsupportedCone
from skewcone.runners.registry import runners
from skewcone.runners.skewcone import Skewcone
from skewcone.solver import Nonnegative, Problem
from skewcone.workflow.measuring.trial import Run
from skewcone.workflow.planning.config import load_config
from skewcone.workflow.planning.plan import Plan

JOB = {"form": "native", "tolerance": 1e-8, "time_limit": 60.0}
TOGETHER = [
    ("skewcone", {"batch": True}),
    ("skewcone", {"batch": True, "workers": 2}),
    ("moreau_batch", {}),
    ("moreau_batch", {"solver": "ipm", "direct": True}),
]
BY_UPDATES = [("piqp_update", {}), ("piqp_update", {"kkt_solver": "dense_cholesky"})]


def run_of(instance, name, options):
    make = partial(runners().find(name), **options)
    if reason := make().unavailable():
        pytest.skip(f"{name}: {reason}")
    return Run(instance, make, JOB)


def assert_solves_twice(run):
    for _ in range(2):
        assert run.solve() > 0
        assert (outcome := run.outcome())["verified"], outcome["reason"]


@pytest.mark.parametrize("size", batches.sizes())
@pytest.mark.parametrize(("name", "options"), TOGETHER, ids=str)
def test_a_batch_in_one_call(name, options, size):
    assert_solves_twice(run_of(batches.generate(size, 0, count=4), name, options))


@pytest.mark.parametrize("count", [1, 3])
@pytest.mark.parametrize(("name", "options"), [*TOGETHER, *BY_UPDATES], ids=str)
def test_every_part_of_the_data_may_change(name, options, count):
    first, *others = (
        Instance(Problem([-k, -1], [[k, 2], [-1, 0], [0, -k]], [k, 0, 1], [Nonnegative(3)], k * np.eye(2)))
        for k in range(1, count + 1)
    )
    assert_solves_twice(run_of(replace(first, following=others), name, options))


@pytest.mark.parametrize(("name", "options"), BY_UPDATES, ids=str)
def test_piqp_is_set_up_once(name, options):
    run = run_of(batches.generate("qp", 0, count=4), name, options)
    for trial in run.trials[1:]:
        trial.runner._solver = None
    assert_solves_twice(run)


@pytest.mark.parametrize("size", batches.sizes())
def test_clarabel_can_update_every_batch(size):
    run = run_of(batches.generate(size, 0, count=3), "clarabel", {"reuse": True})
    assert_solves_twice(run)
    assert len({id(trial.runner._kept) for trial in run.trials}) == 1


def test_one_wrong_answer_fails_the_batch():
    class Swapping(Skewcone):
        def solve_batch(self):
            solutions = list(super().solve_batch())
            return [solutions[k] for k in (0, 2, 2, 3)]

    run = Run(batches.generate("qp", 0, count=4), partial(Swapping, batch=True), JOB)
    run.solve()
    assert "residual" in run.outcome()["reason"]


def test_a_sequence_with_a_changing_matrix_is_a_batch_too():
    assert_solves_twice(run_of(sequences.generate("power_allocation", 0, steps=2), *TOGETHER[0]))


def test_a_batch_needs_one_pattern():
    first, second = (Instance(Problem([1, 1], A, [0, 0], [Nonnegative(2)])) for A in (-np.eye(2), -np.tri(2)))
    with pytest.raises(UnsupportedCone, match="one pattern"):
        run_of(replace(first, following=[second]), *TOGETHER[0])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"workers": 2}, "with batch: true"),
        ({"batch": True, "workers": 0}, "workers must be"),
        ({"batch": True, "corrector": False}, "and not corrector"),
        ({"batch": True, "warm_start": True}, "and not warm_start"),
    ],
)
def test_options_that_a_batch_would_ignore_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        Skewcone(**options)


def test_only_the_second_worker_gets_a_second_cpu(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    states = Plan(load_config(overrides={"experiments": {"batches": {}}})).experiments["batches"]["states"]
    assert [name for name, state in states.items() if state["threads"] > 1] == ["skewcone-workers"]
    assert states["skewcone"]["options"] == {"batch": True}
