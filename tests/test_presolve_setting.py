"""The `presolve` setting turns every reduction off, wherever it is given."""

import json

import cvxpy as cp
import inside
import numpy as np
import pytest
from conftest import assert_verified
from known_problems import reducible

from skewcone.problems.cbf import write_cbf
from skewcone.problems.loading.cvxpy_model import from_cvxpy
from skewcone.solver import Settings, Solver, solve
from skewcone.solver.answers.workspace import Workspace
from skewcone.solver.cvxpy import SKEWCONE
from skewcone.workflow.cli import main


def entropies():
    x = cp.Variable(70)
    return cp.Problem(cp.Maximize(cp.sum(cp.entr(x))), [cp.sum(x) == 1])


def banded_lmi(order=80):
    t = cp.Variable()
    band = np.eye(order, k=1) + np.eye(order, k=-1)
    return cp.Problem(cp.Minimize(t), [t * np.eye(order) - band >> 0])


INSTANCES = {
    "linear reductions": lambda: reducible(0)[0],
    "fusion": lambda: from_cvxpy(entropies(), np.log(70)),
    "chordal": lambda: from_cvxpy(banded_lmi(), 2 * np.cos(np.pi / 81)),
}


@pytest.fixture
def were_reduced(monkeypatch):
    """For each problem that presolve has seen, whether it made a reduction."""
    seen, original = [], Workspace.load

    def recording(self, *arguments):
        original(self, *arguments)
        seen.append(self.presolved.is_reduced)

    inside.replace_methods(monkeypatch, load=recording)
    return seen


@pytest.mark.parametrize("name", INSTANCES)
def test_without_it_the_whole_problem_has_the_same_optimum(name, were_reduced):
    instance = INSTANCES[name]()
    for is_on in (True, False):
        assert_verified(instance, solve(instance.problem, presolve=is_on))
    assert were_reduced == [True, False]
    whole = inside.scaled(instance.problem, settings=Settings(presolve=False)).form
    assert (whole.b.size, whole.c.size) == instance.problem.A.shape


def test_it_stays_off_after_an_update(were_reduced):
    problem = reducible(0)[0].problem
    solver = Solver(problem, presolve=False)
    first = solver.solve()
    solver.update(c=2 * problem.c)
    assert solver.solve(first).objective == pytest.approx(2 * first.objective, rel=1e-6)
    assert were_reduced == [False, False]


def test_cvxpy_passes_it_on(were_reduced):
    model = entropies()
    for options in ({}, {"presolve": False}):
        assert model.solve(solver=SKEWCONE(), **options) == pytest.approx(np.log(70))
    assert were_reduced == [True, False]


def test_the_command_has_a_flag(tmp_path, capsys, were_reduced):
    instance, file = reducible(0)[0], tmp_path / "a.cbf"
    write_cbf(instance.problem, file)
    for flags in ([], ["--no-presolve"]):
        assert main(["solve", str(file), "--json", *flags]) == 0
        assert json.loads(capsys.readouterr().out)["objective"] == pytest.approx(instance.optimum, rel=1e-6)
    assert were_reduced == [True, False]


def test_it_must_be_true_or_false():
    with pytest.raises(ValueError, match="presolve must be True or False"):
        Settings(presolve="off")
