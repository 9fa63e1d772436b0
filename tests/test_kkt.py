"""The Newton system against equation (10), and the ordering and factorization against dense algebra."""

import threading

import numpy as np
import pytest
import scipy.sparse as sp
from inside import ANYWHERE, dense_scaling, set_up
from scipy.optimize import linprog
from threadpoolctl import threadpool_info, threadpool_limits

from skewcone.problems import max_entropy, max_likelihood, planted
from skewcone.solver import Nonnegative, Problem, SecondOrder, Settings, Zero, solve
from skewcone.solver.clock import Clock
from skewcone.solver.compiling import INDEX
from skewcone.solver.kkt.embedding import Point, Residuals, RightHandSide
from skewcone.solver.kkt.newton import NewtonSystem
from skewcone.solver.linalg import blas, memory
from skewcone.solver.linalg.blas import Threads
from skewcone.solver.linalg.dissection import dissected
from skewcone.solver.linalg.graph import Graph
from skewcone.solver.linalg.layout import Layout
from skewcone.solver.linalg.ldl import SparseLDL
from skewcone.solver.linalg.minimum_degree import minimum_degree
from skewcone.solver.linalg.tree import Tree
from skewcone.solver.linalg.true_pivots import Matching, with_true_pivots


def assembled(problem, method="auto", settings=None, **changes):
    workspace = set_up(problem, method, settings, equilibrate=False, presolve=False, **changes)
    return workspace.scaled, workspace


@pytest.mark.parametrize(("kappa", "quadratic"), [(0.5, False), (0.5, True), (1e4, False), (1e4, True)])
@pytest.mark.parametrize(
    ("changes", "settings"),
    [
        ({}, {}),
        ({"method": "dual-scaling"}, {}),
        ({}, {"factorization": "qdldl"}),
        ({"dense_hessians": True}, {}),
        ({"supported_pivots": False}, {"threads": 2}),
    ],
)
@pytest.mark.parametrize("copies", [1, 6])
def test_direction_solves_equation_10(copies, changes, settings, kappa, quadratic):
    rng = np.random.default_rng(copies)
    shapes = [planted.random_cone(kind, rng) for kind in copies * planted.KINDS]
    m, n = (rows := sum(cone.dim for cone in shapes)), rows // 2
    A, root = (
        sp.random_array((m, n), density=0.3, random_state=rng).toarray(),
        quadratic * rng.standard_normal((3, n)),
    )
    b, c, P = rng.standard_normal(m), rng.standard_normal(n), root.T @ root
    scaled, assembly = assembled(Problem(c, A, b, shapes, P), settings=Settings(**settings), **changes)
    form, cones, point, step, rhs = scaled.form, scaled.cones, Point(n, m), Point(n, m), RightHandSide(m)
    residuals = Residuals(form.c, form.A, form.b, form.P, cones.degree)
    point.s[:], point.z[:] = map(
        np.concatenate, zip(*(planted.interior_pair(k, rng) for k in shapes), strict=True)
    )
    point.x[:], point.tau, point.kappa, point.sz = rng.standard_normal(n), 1.3, kappa, point.s @ point.z
    residuals.update(point)
    assert cones.evaluate_point(point, ANYWHERE, 1.0) > 0
    cones.scale(point, 0.8, "method" not in changes)
    assembly.system.accuracy_goal = 1e-10
    system = NewtonSystem(assembly.system, True)
    system.set_scales(1.0, 1.0, np.ones(m), 1.0)
    system.factor(point, residuals)
    rhs.residual_share, rhs.d_s[:], rhs.d_kappa = 0.7, 0.9 * point.s, 0.4
    system.solve(rhs, step)

    xi = point.x / point.tau
    gap = c @ point.x + b @ point.z + point.kappa + xi @ P @ point.x
    change = (c + 2 * P @ xi) @ step.x + b @ step.z + step.kappa - xi @ P @ xi * step.tau
    np.testing.assert_allclose(
        P @ step.x + A.T @ step.z + c * step.tau, -0.7 * residuals.dual.values, atol=1e-5
    )
    np.testing.assert_allclose(A @ step.x + step.s - b * step.tau, -0.7 * residuals.primal.values, atol=1e-5)
    np.testing.assert_allclose(step.s + dense_scaling(cones) @ step.z, -0.9 * point.s, atol=1e-5)
    assert change == pytest.approx(-0.7 * gap, abs=1e-4)
    assert point.tau * step.kappa + point.kappa * step.tau == pytest.approx(-0.4)


def factor_of(problem, dense_hessians=False):
    return assembled(problem, dense_hessians=dense_hessians)[1].system.factorization.ldl


def ball(n):
    return Problem(np.ones(n), -sp.eye_array(n + 1, n, k=-1), np.eye(1, n + 1), [SecondOrder(n + 1)])


@pytest.mark.parametrize(
    "problem",
    [max_likelihood.generate(5000, 0, cone).problem for cone in max_likelihood.MEAN_CONES]
    + [max_entropy.generate(5000, 0).problem, ball(5000)],
)
def test_no_dense_block_is_formed(problem):
    assert factor_of(problem).factors.values.size <= 4 * sum(problem.A.shape)


def test_the_ablation_does_form_one():
    assert factor_of(max_likelihood.generate(300, 0).problem, True).factors.values.size > 300**2 / 2


def edges_of(matrix):
    below = sp.tril(matrix, -1).tocoo()
    return below.row.astype(INDEX), below.col.astype(INDEX), below.data


def mesh(side, dimensions):
    line = grid = sp.eye_array(side, k=1) + sp.eye_array(side, k=-1)
    for _ in range(dimensions - 1):
        grid = sp.kronsum(grid, line)
    return sp.csr_array(grid)


def tree_of(matrix):
    graph = Graph(matrix.shape[0], *edges_of(matrix)[:2])
    return graph, Tree(graph, minimum_degree(graph, Clock()))


def test_equalities_get_true_pivots():
    graph, tree = tree_of(mesh(601, 1))
    is_equality = np.arange(601) % 2 == 1
    none = np.zeros(601, bool)
    order = with_true_pivots(graph, tree, is_equality, none).order
    assert not Matching(graph, order, is_equality, none, is_equality).unsupported
    assert sorted(order) == list(range(601))


def patterns():
    rng = np.random.default_rng(0)
    yield from (mesh(24, 2), mesh(8, 3), sp.csr_array(np.ones((300, 300))), sp.csr_array((5, 5)))
    for density in (0.002, 0.01, 0.05):
        yield sp.random_array((500, 500), density=density, random_state=rng)
    yield sp.block_array([[None, sp.csr_array((60, 500))], [rng.random((500, 60)) < 0.7, None]])


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("pattern", list(patterns()), ids=lambda pattern: f"{pattern.shape[0]}-{pattern.nnz}")
def test_the_factor_solves_a_quasi_definite_system(pattern, threads):
    rng, size, (rows, columns, _) = np.random.default_rng(1), pattern.shape[0], edges_of(pattern)
    values, signs, K = rng.standard_normal(rows.size), rng.choice([-1.0, 1.0], size), np.zeros(pattern.shape)
    K[rows, columns] = K[columns, rows] = values
    K += np.diag(signs * (1 + np.abs(K).sum(0)))
    tree = tree_of(pattern)[1]
    exact = np.linalg.cholesky((np.eye(size) * (2 * size) - (K != 0))[np.ix_(tree.order, tree.order)])
    np.testing.assert_array_equal(tree.counts, np.count_nonzero(exact, axis=0) - 1)

    layout = Layout(tree)
    places = layout.fill_pattern(rows, columns)
    ldl, rhs = SparseLDL(layout, signs.astype(np.int8)), rng.standard_normal((2, size))
    ldl.factors.pivots[:], ldl.factors.magnitudes[:] = K.diagonal()[layout.order], 1.0
    ldl.factors.values[places] = values
    claim = Threads(threads)
    claim.claim(size)
    assert ldl.factor() == 0
    claim.release()
    work = np.ascontiguousarray(rhs[:, layout.order])
    ldl.solve_pair(*work)
    np.testing.assert_allclose(work[:, layout.positions] @ K, rhs, atol=1e-10)


def test_supernodes_are_used_only_where_the_factor_fills_in():
    for matrix, most_singles in ((sp.csr_array(np.ones((200, 200))), 0), (mesh(5000, 1), 5000)):
        assert Layout(tree_of(matrix)[1]).singles == most_singles


def test_nested_dissection_saves_work_on_a_mesh():
    graph, tree = tree_of(mesh(22, 3))
    order = dissected(graph, tree, Clock())
    assert sorted(order) == list(range(graph.size))
    assert Tree(graph, order).work < 0.7 * tree.work


def dense_lp(seed):
    A = np.random.default_rng(seed).standard_normal((300, 120))
    return Problem(-A.T @ np.ones(300), A, np.ones(300), [Zero(10), Nonnegative(290)])


def test_a_factor_that_cannot_fit_is_refused_with_its_size(monkeypatch):
    monkeypatch.setattr(memory, "available_bytes", lambda: 1000)
    problem = max_likelihood.generate(10_000, 0).problem
    with pytest.raises(MemoryError, match=r"has [\d,]+ entries and needs [\d.]+ GiB"):
        assembled(problem, dense_hessians=True)


def test_solves_in_threads_leave_the_blas_threads_as_they_were(monkeypatch):
    # Tests that stop in the middle of a solve never give its threads back.
    monkeypatch.setattr(blas, "_WISHES", blas._Wishes())
    statuses = []
    with threadpool_limits(2, "blas"):
        before = threadpool_info()
        threads = [
            threading.Thread(target=lambda k=k: statuses.append(solve(dense_lp(k)).status)) for k in range(6)
        ]
        for action in (threading.Thread.start, threading.Thread.join):
            list(map(action, threads))
        assert threadpool_info() == before
    assert statuses == ["optimal"] * 6


@pytest.mark.parametrize("size", [6, 7])
def test_a_relaxation_with_many_dependent_rows(size):
    """The linear relaxation of a quadratic assignment, which is degenerate too."""
    eye, ones, pairs = sp.eye_array(size), np.ones((1, size)), size**2
    sums = sp.vstack([sp.kron(eye, ones), sp.kron(ones, eye)])
    swap = sp.eye_array(pairs**2, format="csr")[np.arange(pairs**2).reshape(pairs, pairs).T.ravel()]
    E = sp.block_array(
        [
            [sums, None],
            [-sp.kron(sp.eye_array(pairs), np.ones((2 * size, 1))), sp.kron(sp.eye_array(pairs), sums)],
            [None, sp.eye_array(pairs**2) - swap],
        ]
    )
    (m, n), c = E.shape, np.random.default_rng(size).integers(0, 9, E.shape[1])
    b = np.r_[np.ones(2 * size), np.zeros(m - 2 * size)]
    solution = solve(
        Problem(c, sp.vstack([E, -sp.eye_array(n)]), np.r_[b, np.zeros(n)], [Zero(m), Nonnegative(n)])
    )
    assert solution.status == "optimal" and solution.iterations <= 25
    assert solution.objective == pytest.approx(linprog(c, A_eq=E, b_eq=b, method="highs-ipm").fun, rel=1e-7)
