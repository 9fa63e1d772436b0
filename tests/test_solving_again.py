"""`Solver`, its updates and warm starts, on their own and through CVXPY."""

from dataclasses import replace

import cvxpy as cp
import numpy as np
import pytest
import scipy.sparse as sp
from inside import replace_methods

from skewcone.problems import planted
from skewcone.solver import Nonnegative, Problem, Solver, Zero, solve
from skewcone.solver.answers import workspace
from skewcone.solver.cvxpy import SKEWCONE


@pytest.fixture
def set_ups(monkeypatch):
    """The linear systems that solves have used."""
    made, original = [], workspace.Workspace.start

    def recording(self, *arguments):
        attempt = original(self, *arguments)
        if not any(np.shares_memory(self.system.rhs, known) for known in made):
            made.append(self.system.rhs)
        return attempt

    replace_methods(monkeypatch, start=recording)
    return made


def small():
    A, P = [[1, 1, 0], [-1, 0, 0], [0, -1, 0], [0, 0, -1]], [[2, 1, 0], [1, 2, 0], [0, 0, 1]]
    return Problem([1, -1, -2], A, [1, 0, 0, 0], [Nonnegative(4)], P)


def test_an_update_gives_what_a_new_solver_would(set_ups):
    p, changes = small(), {}
    solver = Solver(p)
    solver.solve()
    for name, value in {"c": [-3, 0, 1], "b": [2, 0, 0, -1], "A": 2 * p.A, "P": np.diag([1, 5, 0])}.items():
        solver.update(**{name: value})
        changes[name], before = value, len(set_ups)
        again = solver.solve()
        assert len(set_ups) == before
        fresh = solve(Problem(**{"c": p.c, "A": p.A, "b": p.b, "cones": p.cones, "P": p.P, **changes}))
        assert again.status == "optimal" and again.x == pytest.approx(fresh.x, abs=1e-6)
    assert p.c.tolist() == [1, -1, -2]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"c": [1, 2]}, "c has 2 entries"),
        ({"c": [0, 0, 0], "b": [np.nan, 0, 0, 0]}, "b is nan"),
        ({"A": np.ones((4, 3))}, "row 2, column 0, outside the sparsity pattern"),
        ({"A": np.ones((5, 3))}, "A has shape"),
        ({"P": np.ones((3, 3))}, "P has an entry .* outside"),
        ({"P": np.triu(small().P.toarray())}, "symmetric"),
        ({"c": [0, 0, 0], "P": [[1, 3, 0], [3, 1, 0], [0, 0, 1]]}, "semidefinite"),
    ],
)
def test_a_refused_update_changes_nothing(change, message):
    solver = Solver(small())
    first = solver.solve()
    with pytest.raises(ValueError, match=message):
        solver.update(**change)
    np.testing.assert_array_equal(solver.solve().x, first.x)


def test_a_stored_zero_keeps_its_place_and_a_bound_may_come_and_go():
    A = sp.csc_array(([1.0, 0.0, 1.0, 1.0], ([0, 0, 1, 2], [0, 1, 1, 0])))
    solver = Solver(Problem([-1, -1], A, [4, 3, np.inf], [Nonnegative(3)]))
    first = solver.solve()
    solver.update(A=[[1, 0.5], [0, 1], [1, 0]])
    second = solver.solve(first)
    solver.update(b=[4, 3, 1])
    assert [first.objective, second.objective, solver.solve(second).objective] == pytest.approx(
        [-7, -5.5, -4]
    )


def test_a_warm_start_saves_iterations_in_every_cone():
    rng, ratios = np.random.default_rng(0), []
    for kind in planted.KINDS[1:]:
        counts = np.zeros(2)
        for _ in range(8):
            first = planted.plant(
                [planted.random_cone(k, rng) for k in [Zero, *6 * [kind]]], "optimal", rng
            ).problem
            second = planted.moved(first, 0.01, rng)
            warm, cold = solve(second, start=solve(first)), solve(second)
            assert warm.status == cold.status == "optimal"
            assert warm.objective == pytest.approx(cold.objective, rel=1e-6, abs=1e-6)
            counts += warm.iterations, cold.iterations
        ratios.append(counts[0] / counts[1])
    assert max(ratios) <= 0.8 and np.mean(ratios) <= 0.68


@pytest.mark.parametrize("status", planted.STATUSES)
def test_a_poor_start_never_costs_the_answer(status):
    rng = np.random.default_rng(1)
    for seed in range(8):
        problem = planted.generate(8, seed, status).problem
        cold, (m, n) = solve(problem), problem.A.shape
        starts = [cold] + [
            replace(
                cold, x=size * rng.normal(size=n), s=size * rng.normal(size=m), z=size * rng.normal(size=m)
            )
            for size in (0.0, 1e-12, 0.1, 1e12, 1e300, np.inf, np.nan)
        ]
        for start in starts:
            warm = solve(problem, start=start)
            assert warm.status == status and warm.objective == pytest.approx(
                cold.objective, rel=1e-6, abs=1e-6
            )


def test_a_start_of_the_wrong_size_or_kind():
    with pytest.raises(ValueError, match="start.z has 2 entries, but the problem needs 4"):
        solve(small(), start=replace(solve(small()), z=np.ones(2)))
    with pytest.raises(ValueError, match="start must be a Solution"):
        solve(small(), start=np.ones(3))


def test_cvxpy_keeps_its_own_cache_and_ours(set_ups):
    assert SKEWCONE() == SKEWCONE() != SKEWCONE(tolerance=1e-6) and len({SKEWCONE(), SKEWCONE()}) == 1
    x, costs = cp.Variable(40), cp.Parameter(40, value=np.random.default_rng(0).normal(size=40))
    model = cp.Problem(cp.Minimize(costs @ x - cp.sum(cp.entr(x)) + cp.sum_squares(x)), [cp.sum(x) == 1])
    model.solve(solver=SKEWCONE())
    chain, costs.value = model._cache.solving_chain, 1.01 * costs.value
    warm, warm_count = model.solve(solver=SKEWCONE()), model.solver_stats.num_iters
    assert model._cache.solving_chain is chain and len(set_ups) == 1
    assert model.solve(solver=SKEWCONE(), warm_start=False) == pytest.approx(warm)
    assert len(set_ups) == 2 and warm_count < model.solver_stats.num_iters


def test_a_parameter_may_change_the_pattern():
    x, row = cp.Variable(2), cp.Parameter(2)
    model = cp.Problem(cp.Maximize(cp.sum(cp.log(x))), [row @ x <= 2, x <= 4])
    for row.value, best in (([1, 0], np.log(8)), ([1, 1], 0), ([0, 2], np.log(4))):
        assert model.solve(solver=SKEWCONE()) == pytest.approx(best, abs=1e-6)


def test_power_cones_of_different_sizes_have_a_way_round():
    x, y = cp.Variable(3), cp.Variable(4)
    means = cp.geo_mean(x, approx=False) + cp.geo_mean(y, approx=False)
    model = cp.Problem(cp.Maximize(means), [cp.sum(x) <= 3, cp.sum(y) <= 8])
    assert model.solve(solver=SKEWCONE(nd_power_cones=False)) == pytest.approx(3)


def test_a_start_from_unrelated_data_is_a_cold_one():
    rng = np.random.default_rng(0)
    A = np.vstack([np.eye(30), -np.eye(30), rng.normal(size=(20, 30))])
    first, second = (Problem(rng.normal(size=30), A, np.ones(80), [Nonnegative(80)]) for _ in range(2))
    assert np.array_equal(solve(second, start=solve(first)).x, solve(second).x)
