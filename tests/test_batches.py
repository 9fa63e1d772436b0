"""Each problem of a batch gets what `solve` gives it."""

import pickle
import threading
import tracemalloc

import numpy as np
import pytest
import scipy.sparse as sp

from skewcone.solver import (
    Dual,
    Exponential,
    NoiseWarning,
    Nonnegative,
    Problem,
    Semidefinite,
    Zero,
    solve,
    solve_batch,
    svec,
)
from skewcone.solver.workers import share_out

FIELDS = "status", "objective", "iterations", "x", "s", "z", "gap", "slope", "message", "second_solve"


def portfolio(n=6):
    root = np.random.default_rng(0).normal(size=(n, n))
    A = np.vstack([np.ones(n), -np.eye(n), np.eye(n)])
    b = np.r_[1, np.zeros(n), np.full(n, 0.4)]
    return Problem(np.zeros(n), A, b, [Zero(1), Nonnegative(2 * n)], root @ root.T)


def softmax(n=4):
    """The variables are p and the terms of its entropy."""
    A = np.vstack(
        [
            np.repeat([1.0, 0.0], n),
            np.c_[np.kron(np.eye(n), [[0], [-1], [0]]), np.kron(np.eye(n), [[-1], [0], [0]])],
        ]
    )
    return Problem(np.repeat([0.0, -1.0], n), A, np.r_[1, np.tile([0, 0, 1], n)], [Zero(1), Exponential(n)])


def least_eigenvalue(cone):
    return Problem(np.zeros(10), np.vstack([svec(np.eye(4)), -np.eye(10)]), np.eye(11)[0], [Zero(1), cone])


def assert_same(solutions, problems, **options):
    assert len(solutions) == len(problems)
    for found, problem in zip(solutions, problems, strict=True):
        alone = solve(problem, **options)
        for name in FIELDS:
            np.testing.assert_array_equal(getattr(found, name), getattr(alone, name), name)


def changed(problem, **parts):
    return Problem(**{name: getattr(problem, name) for name in ("c", "A", "b", "cones", "P")} | parts)


@pytest.mark.parametrize("workers", [1, 3])
@pytest.mark.parametrize(
    "problem",
    [portfolio(), softmax(), least_eigenvalue(Semidefinite(4)), least_eigenvalue(Dual(Semidefinite(4)))],
)
def test_rows_of_costs(problem, workers):
    costs = problem.c + 0.3 * np.random.default_rng(1).normal(size=(20, problem.c.size))
    solutions = solve_batch(problem, c=costs, workers=workers, polish=True)
    assert_same(solutions, [changed(problem, c=c) for c in costs], polish=True)
    assert (solutions.status == "optimal").all() and solutions.z.shape == (20, problem.b.size)


def test_the_arrays_hold_a_closed_form():
    scores = np.random.default_rng(2).normal(size=(50, 4))
    solutions = solve_batch(softmax(), c=np.c_[-scores, -np.ones((50, 4))], polish=True)
    totals = np.exp(scores).sum(axis=1)
    assert np.allclose(solutions.objective, -np.log(totals), atol=1e-7)
    assert np.allclose(solutions.x[:, :4], np.exp(scores) / totals[:, None], atol=1e-6)


def test_rows_of_every_part_with_zeros_among_them():
    problem, rng = portfolio(), np.random.default_rng(3)
    A = problem.A.data * rng.uniform(0.8, 1.2, (8, problem.A.nnz))
    A[::2, 0] = 0.0
    P = problem.P.data * np.arange(8.0)[:, None]
    b, c = problem.b * rng.uniform(1, 1.2, (8, 1)), rng.normal(size=6)
    b[3, -1] = np.inf

    def like(matrix, values):
        return sp.csc_array((values, matrix.indices, matrix.indptr), matrix.shape)

    alone = [
        changed(problem, c=c, b=b[k], A=like(problem.A, A[k]), P=like(problem.P, P[k])) for k in range(8)
    ]
    assert_same(solve_batch(problem, c=c, b=b, A=A, P=P, workers=2), alone)


def test_each_has_its_own_status():
    problem = Problem([1, 0], [[-1, 0], [1, 0], [0, -1]], [0, 1, 0], [Nonnegative(3)])
    solutions = solve_batch(problem, c=[[1, 1], [1, 1], [1, -1]], b=[[0, 1, 0], [-2, 1, 0], [0, 1, 0]])
    assert list(solutions.status) == ["optimal", "primal_infeasible", "dual_infeasible"]
    assert list(solutions.objective[1:]) == [np.inf, -np.inf] and np.isnan(solutions.x[1]).all()
    assert [each.status for each in pickle.loads(pickle.dumps(solutions))[::-2]] == [
        "dual_infeasible",
        "optimal",
    ]


def test_one_that_needs_another_start_gets_it():
    """The bound of 1e9 is left out at first, and the second problem reaches it."""
    problem = Problem([1, 1], [[1, -1], [-1, 0], [1, 0]], [1, 0, 1e9], [Zero(1), Nonnegative(2)])
    costs = np.array([[1, 1], [-1, 0], [2, 1]])
    solutions = solve_batch(problem, c=costs, workers=2)
    assert_same(solutions, [changed(problem, c=c) for c in costs])
    assert solutions.objective[1] == pytest.approx(-1e9)


def test_noise_is_reported_at_the_caller_s_line():
    A = np.array([np.ones(3), np.full(3, 0.1) - np.full(3, 0.1).mean()])
    problem = Problem(np.zeros(3), A, [1, 0], [Zero(2)], P=np.eye(3))
    for call in (lambda: solve(problem), lambda: solve_batch(problem, b=[[1, 0]])[0]):
        with pytest.warns(NoiseWarning) as caught:
            assert np.allclose(call().x, 1 / 3)
        assert caught[0].filename == __file__


def test_the_limits_hold_for_each():
    solutions = solve_batch(portfolio(), c=np.eye(6), max_iterations=2)
    assert set(solutions.status) == {"iteration_limit"} and list(solutions.iterations) == [2] * 6
    assert all(each.message for each in solutions)


def test_an_empty_batch():
    assert solve_batch(portfolio(), c=np.zeros((0, 6)), workers=2).x.shape == (0, 6)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "none of them has rows"),
        ({"c": np.zeros((2, 5))}, r"each row of c needs the problem's 6 entries, but it has shape \(2, 5\)"),
        ({"c": np.zeros((2, 6)), "b": np.zeros((3, 13))}, "c has 2 and b has 3"),
        ({"c": [[0] * 6, [0, 0, np.nan, 0, 0, 0]]}, r"c\[1, 2\] is nan"),
        ({"b": np.full((1, 13), np.inf)}, r"b\[0, 0\] is inf"),
        ({"A": sp.eye_array(18)}, "A must be a dense table"),
        ({"c": np.zeros((2, 6)), "workers": 0}, "workers must be an integer of at least 1"),
        ({"c": np.zeros((2, 6)), "tol": 1}, "solve_batch has no option 'tol'"),
        (
            {"P": [portfolio().P.data, -portfolio().P.data]},
            "(?s)positive semidefinite.*problem 1 of the batch",
        ),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(ValueError, match=message):
        solve_batch(portfolio(), **arguments)


def test_the_rows_are_not_copied_whole(monkeypatch):
    monkeypatch.setattr("skewcone.solver.batch_data._CHUNK_ENTRIES", 2**10)
    problem = portfolio()
    entries = np.tile(problem.P.data, (4000, 1))
    solve_batch(problem, P=entries[:2])
    tracemalloc.start()
    solutions = solve_batch(problem, P=entries)
    kept, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert len(solutions) == 4000 and peak - kept < entries.nbytes / 10


def test_an_error_in_one_worker_stops_the_others():
    begun, main = [], threading.get_ident()

    def work(tasks, is_abandoned):
        for task in tasks:
            begun.append(task)
            if threading.get_ident() != main:
                raise KeyError(task)
            while not is_abandoned[0]:
                threading.Event().wait(0.001)

    with pytest.raises(KeyError):
        share_out(range(100), 2, work)
    assert len(begun) <= 2
