"""`jvp` and `vjp` against closed forms, differences and each other."""

import copy
import pickle

import numpy as np
import pytest
import scipy.sparse as sp
from barriers import by_barrier, log_utility

from skewcone.problems import planted
from skewcone.solver import (
    Dual,
    Exponential,
    GeneralizedPower,
    LogDet,
    NoDerivative,
    Nonnegative,
    Power,
    PowerMean,
    Problem,
    QuantumEntropy,
    QuantumRelativeEntropy,
    RelativeEntropy,
    SecondOrder,
    Semidefinite,
    Solver,
    Zero,
    smat,
    solve,
    solve_batch,
    svec,
)

pytestmark = pytest.mark.filterwarnings("error")

ALPHA = np.array([0.2, 0.5, 0.3])
CONES = [
    Zero(3),
    Nonnegative(6),
    SecondOrder(4),
    Exponential(2),
    Power([0.3, 0.8]),
    GeneralizedPower(ALPHA, 2),
    PowerMean(ALPHA),
    RelativeEntropy(3),
    Semidefinite(3),
    LogDet(3),
    QuantumEntropy(3),
]


def solved(problem, **settings):
    solver = Solver(problem, **settings)
    assert solver.solve().status == "optimal"
    return solver


def error(found, expected):
    return np.linalg.norm(np.subtract(found, expected)) / np.linalg.norm(expected)


def around(cones, s, z, rng):
    """A problem with this solution, which is unique and moves smoothly."""
    n = s.size + 2
    A, root, x = rng.standard_normal((s.size, n)), rng.standard_normal((n, n)), rng.standard_normal(n)
    P = root @ root.T / n + 0.3 * np.eye(n)
    return Problem(-P @ x - A.T @ z, A, A @ x + s, cones, P)


def smooth(cones, rng):
    pairs = [planted.boundary_pair(cone, rng) for cone in cones]
    return around(cones, *map(np.concatenate, zip(*pairs, strict=True)), rng)


def direction(problem, rng):
    m, n = problem.A.shape
    P = rng.standard_normal((n, n)) / n
    return {
        "c": rng.standard_normal(n),
        "b": rng.standard_normal(m),
        "A": sp.csc_array(rng.standard_normal((m, n)) / n),
        "P": sp.csc_array(P + P.T),
    }


def difference(problem, change, step=2e-3):
    """Of x, s and z, with an error of the order of step^4."""

    def at(share):
        moved = {name: getattr(problem, name) + share * part for name, part in change.items()}
        solution = solve(Problem(cones=problem.cones, **moved), tolerance=1e-10, polish=True)
        return np.r_[solution.x, solution.s, solution.z]

    return (8 * (at(step / 2) - at(-step / 2)) - (at(step) - at(-step))) / (6 * step)


def flat(tangent):
    return np.r_[tangent.x, tangent.s, tangent.z]


def assert_adjoint(solver, change, rng, share=1e-6):
    tangent = solver.jvp(**change)
    seed = {name: rng.standard_normal(getattr(tangent, name).size) for name in "xsz"}
    gradient = solver.vjp(**seed)
    terms = np.concatenate(list(seed.values())) * flat(tangent)
    back = sum((getattr(gradient, name) * part).sum() for name, part in change.items())
    assert back == pytest.approx(terms.sum(), abs=share * abs(terms).sum())


def projection(cone, point):
    """min |x - point|^2 / 2 over the cone"""
    identity = sp.eye_array(cone.dim)
    return Problem(-np.asarray(point, float), -identity, np.zeros(cone.dim), [cone], identity)


def softmax_problem(scores):
    """min sum x ln x - scores'x on the simplex, in exponential cones, which presolve fuses."""
    n = scores.size
    A, b = sp.lil_array((1 + 3 * n, 2 * n)), np.r_[1.0, np.tile([0.0, 0.0, 1.0], n)]
    A[0, :n] = 1.0
    A[1 + 3 * np.arange(n), n + np.arange(n)] = 1.0
    A[2 + 3 * np.arange(n), np.arange(n)] = -1.0
    return Problem(np.r_[-scores, np.ones(n)], A, b, [Zero(1), Exponential(n)])


def likelihood(alpha, prices):
    """max prod x^alpha with prices'x = 1, where x = alpha / prices."""
    n = alpha.size
    A = sp.vstack([np.r_[prices, 0.0][None], -sp.eye_array(n + 1)])
    return Problem(-np.eye(1, n + 1, n)[0], A, np.eye(1, n + 2)[0], [Zero(1), GeneralizedPower(alpha)])


# Closed forms.


@pytest.mark.parametrize(("n", "spread"), [(5, 1.0), (300, 1.0), (40, 8.0), (20_000, 1.0)])
def test_softmax(n, spread):
    rng = np.random.default_rng(n)
    scores, seed = spread * rng.standard_normal(n), rng.standard_normal(n)
    x = np.exp(scores) / np.exp(scores).sum()
    gradient = solved(softmax_problem(scores)).vjp(x=np.r_[seed, np.zeros(n)])
    assert error(-gradient.c[:n], x * (seed - x @ seed)) < 1e-6


@pytest.mark.parametrize("n", [4, 2500, 50_000])
def test_a_large_power_cone(n):
    rng = np.random.default_rng(n)
    alpha, prices, seed = rng.dirichlet(np.full(n, 3.0)), rng.uniform(0.5, 2.0, n), rng.standard_normal(n)
    gradient = solved(likelihood(alpha, prices)).vjp(x=np.r_[seed, 0.0])
    assert error(gradient.A[[0], :n].toarray()[0], -seed * alpha / prices**2) < 1e-6


def test_a_large_cone_from_a_barrier():
    rng = np.random.default_rng(0)
    prices, seed = rng.uniform(0.5, 2.0, 1000), rng.standard_normal(1000)
    gradient = solved(log_utility(prices)).vjp(x=np.r_[0.0, seed])
    assert error(gradient.A[[0], 1:].toarray()[0], -seed / prices**2) < 5e-6


@pytest.mark.parametrize("least", [1.0, 1e-2, 1e-4])
def test_bounds_that_are_barely_active_or_idle(least):
    point = np.array([1.0, -2.0, least, -least])
    jacobian = solved(projection(Nonnegative(4), point)).jvp(c=-np.eye(4)).x
    assert jacobian == pytest.approx(np.diag(1.0 * (point > 0.0)), abs=1e-8)


@pytest.mark.parametrize("least", [0.5, 1e-3])
def test_the_nearest_semidefinite_matrix(least):
    rng = np.random.default_rng(1)
    values, axes = np.array([2.0, 1.0, least, -least, -1.0]), np.linalg.qr(rng.standard_normal((5, 5)))[0]
    change = rng.standard_normal(15)
    kept = np.maximum(values, 0.0)
    shares = np.add.outer(kept, kept) / np.add.outer(abs(values), abs(values))
    expected = svec(axes @ (shares * (axes.T @ smat(change) @ axes)) @ axes.T)
    solver = solved(projection(Semidefinite(5), svec(axes * values @ axes.T)))
    assert error(solver.jvp(c=-change).x, expected) < 1e-6


@pytest.mark.parametrize("order", [4, 20])
def test_an_eigenvector_from_a_matrix_variable(order):
    rng = np.random.default_rng(order)
    size = order * (order + 1) // 2
    c, change = rng.standard_normal((2, size))
    A = sp.vstack([svec(np.eye(order))[None], -sp.eye_array(size)])
    values, vectors = np.linalg.eigh(smat(c))
    least, others = vectors[:, 0], vectors[:, 1:]
    turn = others @ (others.T @ smat(change) @ least / (values[0] - values[1:]))
    solver = solved(Problem(c, A, np.eye(1, size + 1)[0], [Zero(1), Semidefinite(order)]))
    assert error(solver.jvp(c=change).x, svec(np.outer(turn, least) + np.outer(least, turn))) < 1e-7


def test_the_constant_of_a_quantum_relative_entropy():
    """The least D(X, Y) with tr X = 1 is at Y / tr Y. The solve drops Y, and its blocks."""
    Y, change = np.diag([0.5, 1.0, 2.5]), np.random.default_rng(2).standard_normal(6)
    A = sp.vstack([np.r_[0.0, svec(np.eye(3))][None], -sp.eye_array(7), sp.csr_array((6, 7))])
    problem = Problem(
        np.eye(1, 7)[0], A, np.r_[1.0, np.zeros(7), svec(Y)], [Zero(1), QuantumRelativeEntropy(3)]
    )
    tangent = solved(problem).jvp(b=np.r_[np.zeros(8), change])
    assert error(tangent.x[1:], change / 4.0 - svec(Y) * np.trace(smat(change)) / 16.0) < 1e-6


def test_the_vertex_of_a_linear_program_with_rows_that_presolve_drops():
    """Among them are a fixed variable, a looser bound and an infinite one."""
    A = np.array([[0, 0, 1], [1, 2, 1], [3, 1, 0], [-1, 0, 0], [-1, 0, 0], [0, 1, 0]], float)
    problem = Problem([-1, -1, 1], A, [1, 5, 6, 0, 1, np.inf], [Zero(1), Nonnegative(5)])
    jacobian = solved(problem).jvp(b=np.eye(6)).x.T
    assert jacobian == pytest.approx(np.c_[np.linalg.inv(A[:3]), np.zeros((3, 3))], abs=1e-9)


@pytest.mark.parametrize("cone", [Power([0.25] * 3), SecondOrder(3)], ids=repr)
def test_small_cones_beside_a_large_one(cone):
    """min |x - p|^2 / 2 + sum t, with t >= x^4 or x^2. Row by row, each cone is b - (of_t t + of_x x)."""
    points = np.array([0.05, 1.0, 10.0])
    if isinstance(cone, Power):
        power, cones, of_t, of_x, b = 4, [cone], [-1, 0, 0], [0, 0, -1], [0, 1, 0]
    else:
        power, cones, of_t, of_x, b = 2, [cone] * 3, [-1, -1, 0], [0, 0, -2], [1, -1, 0]
    A = np.c_[np.kron(np.eye(3), np.c_[of_x]), np.kron(np.eye(3), np.c_[of_t])]
    c = np.r_[-points - power * points ** (power - 1), np.ones(3)]
    solver = solved(Problem(c, A, np.tile(b, 3), cones, np.diag([1.0] * 3 + [0.0] * 3)), tolerance=1e-10)
    expected = 1.0 / (1.0 + power * (power - 1) * points ** (power - 2))
    assert solver.jvp(c=np.r_[-np.ones(3), np.zeros(3)]).x[:3] == pytest.approx(expected, abs=2e-6)


def test_small_entries_beside_a_large_one():
    point = np.array([1.0, -1.0, 0.5, -0.3, 1e6])
    problem = Problem(
        -point, np.r_[-np.eye(5), np.ones((1, 5))], np.r_[np.zeros(5), 1e7], [Nonnegative(6)], np.eye(5)
    )
    assert solved(problem).jvp(c=-np.ones(5)).x == pytest.approx([1, 0, 1, 0, 1], abs=1e-6)


def test_an_objective_far_below_the_size_of_the_data():
    """min |t|^2 / 2 with x - t = point and x >= 0, as CVXPY writes it."""
    one, point = np.eye(5), np.array([1.0, -1.0, 0.5, -0.3, 1e6])
    A = np.block([[-one, one], [0 * one, -one], [np.zeros(5), np.ones(5)]])
    P = np.diag([1.0] * 5 + [0.0] * 5)
    solver = solved(Problem(np.zeros(10), A, np.r_[point, np.zeros(5), 1e7], [Zero(5), Nonnegative(6)], P))
    assert solver.jvp(b=np.r_[np.ones(5), np.zeros(6)]).x[5:] == pytest.approx([1, 0, 1, 0, 1], abs=1e-6)


@pytest.mark.parametrize("mismatch", [1e-10, 5e-9])
def test_equations_that_contradict_each_other_within_the_tolerance(mismatch):
    exact = softmax_problem(np.array([0.3, -0.2, 1.0]))
    A, cones = sp.vstack([exact.A[[0]], exact.A]), [Zero(1), *exact.cones]
    found = solved(Problem(exact.c, A, np.r_[1.0 + mismatch, exact.b], cones)).jvp(c=np.eye(6)[0]).x
    assert error(found, solved(exact).jvp(c=np.eye(6)[0]).x) < 1e-6


# Differences.


@pytest.mark.parametrize("cone", CONES, ids=repr)
def test_each_cone_on_its_boundary_inside_and_at_its_apex(cone):
    rng = np.random.default_rng(3)
    (s, z), (inner_s, inner_z) = planted.boundary_pair(cone, rng), planted.interior_pair(cone, rng)
    zeros = np.zeros(cone.dim)
    cones = [cone] if isinstance(cone, Zero) else [cone] * 3
    rows = slice(len(cones) * cone.dim)
    problem = around(cones, np.r_[s, inner_s, zeros][rows], np.r_[z, zeros, inner_z][rows], rng)
    solver, change = solved(problem), direction(problem, rng)
    assert error(flat(solver.jvp(**change)), difference(problem, change)) < 5e-6
    assert_adjoint(solver, change, rng)


@pytest.mark.parametrize("cone", CONES[1:], ids=repr)
def test_the_dual_of_each_cone(cone):
    """The projections onto a cone and its polar add up to the point."""
    rng = np.random.default_rng(4)
    s, z = planted.boundary_pair(cone, rng)
    change = rng.standard_normal(cone.dim)
    onto_cone = solved(projection(cone, s - z)).jvp(c=-change).x
    solver = solved(projection(Dual(cone), z - s))
    assert error(onto_cone - solver.jvp(c=change).x, change) < 5e-6
    assert_adjoint(solver, {"b": change}, rng, 1e-5)


@pytest.mark.parametrize("is_dual", [False, True])
@pytest.mark.parametrize(
    "cone", [Exponential(2), GeneralizedPower(ALPHA), RelativeEntropy(3), Semidefinite(3)], ids=repr
)
def test_a_cone_from_its_barrier_as_the_built_in_one(cone, is_dual):
    rng = np.random.default_rng(5)
    problem = smooth([cone, Nonnegative(2)], rng)
    change = direction(problem, rng)
    other = Problem(problem.c, problem.A, problem.b, [*by_barrier(cone, is_dual), Nonnegative(2)], problem.P)
    assert error(flat(solved(other).jvp(**change)), flat(solved(problem).jvp(**change))) < 5e-6


@pytest.mark.parametrize("seed", range(4))
def test_other_units(seed):
    rng = np.random.default_rng(seed)
    cones = [CONES[k] for k in rng.choice(len(CONES), 4, replace=False)]
    problem = smooth(cones, rng)
    change = direction(problem, rng)
    rows = np.repeat(10.0 ** rng.uniform(-4, 4, 4), [cone.dim for cone in cones])
    columns, unit = 10.0 ** rng.uniform(-4, 4, problem.c.size), 10.0 ** rng.uniform(-4, 4)

    def converted(c, A, b, P):
        R, C = sp.diags_array(rows), sp.diags_array(columns)
        return {"c": unit * columns * c, "A": R @ A @ C, "b": rows * b, "P": unit * C @ P @ C}

    other = Problem(cones=cones, **converted(problem.c, problem.A, problem.b, problem.P))
    found = solved(other).jvp(**converted(**change))
    expected = flat(solved(problem).jvp(**change))
    assert error(np.r_[found.x * columns, found.s / rows, found.z * rows / unit], expected) < 1e-6


@pytest.mark.parametrize(
    "settings",
    [{"tolerance": 1e-3}, {"polish": True}, {"presolve": False}, {"method": "dual-scaling"}],
    ids=str,
)
def test_the_settings_of_the_solve_do_not_matter(settings):
    rng = np.random.default_rng(6)
    problem = smooth(CONES[:6], rng)
    change = direction(problem, rng)
    assert error(flat(solved(problem, **settings).jvp(**change)), flat(solved(problem).jvp(**change))) < 1e-6


def test_a_solution_at_a_remote_bound():
    problem = Problem(
        [-1.0, 0.0], [[1, 0], [0, -1], [-1, 1]], [1e9, -1, 0], [Nonnegative(3)], np.diag([0, 1e9])
    )
    assert solved(problem).jvp(b=[1.0, 2.0, 3.0]).x == pytest.approx([1.0, -2.0])


# Where the solution has no derivative.


def test_a_kink_gets_the_mean_of_its_two_sides():
    assert solved(projection(Nonnegative(2), [0.0, 1.0])).jvp(c=[-1.0, -1.0]).x == pytest.approx(
        [0.5, 1.0], abs=1e-3
    )


def test_a_jump_is_left_out():
    """Every point between (1, 0) and (0, 1) is optimal."""
    solver = solved(Problem([1.0, 1.0], [[-1, -1], [-1, 0], [0, -1]], [-1, 0, 0], [Nonnegative(3)]))
    assert solver.jvp(c=[1.0, 0.0]).x == pytest.approx([0.0, 0.0], abs=1e-6)
    assert solver.jvp(b=[-1.0, 0.0, 0.0]).x == pytest.approx([0.5, 0.5], abs=0.1)
    gradient = solver.vjp(x=[1.0, 0.0])
    assert np.r_[gradient.c, gradient.b[1:]] == pytest.approx(np.zeros(4), abs=1e-6)
    assert gradient.b[0] == pytest.approx(-0.5, abs=0.1)


@pytest.mark.parametrize("cone", [Zero(2), Nonnegative(2)], ids=repr)
def test_a_repeated_row_leaves_the_derivative_of_x(cone):
    solver = solved(Problem([-2.0, -2.0], np.ones((2, 2)), [1.0, 1.0], [cone], np.eye(2)))
    assert solver.jvp(c=[1.0, 0.0], b=[1.0, 1.0]).x == pytest.approx([0.0, 1.0], abs=1e-7)
    assert solver.vjp(x=[1.0, 0.0]).b.sum() == pytest.approx(0.5)
    assert abs(flat(solver.jvp(b=[1.0, 0.0]))).max() < 2.0


def test_idle_auxiliary_variables_leave_the_derivative_of_x():
    """min |x - y|^2 / 2 with |x| <= t and sum t <= 100, where t is not unique."""
    one = np.eye(3)
    A = np.block([[one, -one], [-one, -one], [np.zeros((1, 3)), np.ones((1, 3))]])
    problem = Problem(
        [1, 0, -2, 0, 0, 0], A, np.r_[np.zeros(6), 100], [Nonnegative(7)], np.diag([1.0] * 3 + [0] * 3)
    )
    gradient = solved(problem).vjp(x=[1, 2, 3, 0, 0, 0])
    assert gradient.c[:3] == pytest.approx([-1, -2, -3], abs=1e-7)
    assert gradient.b == pytest.approx(np.zeros(7), abs=1e-7)


def test_a_double_eigenvalue_gives_no_noise():
    A = sp.vstack([svec(np.eye(3))[None], -sp.eye_array(6)])
    solver = solved(Problem(svec(np.diag([0.0, 0.0, 1.0])), A, np.eye(1, 7)[0], [Zero(1), Semidefinite(3)]))
    change = np.array([[1.0, 2.0, 1.0], [2.0, 0.0, 0.0], [1.0, 0.0, 0.0]])
    expected = np.array([[0.0, 0.0, -0.5], [0.0, 0.0, 0.0], [-0.5, 0.0, 0.0]])
    assert smat(solver.jvp(c=svec(change)).x) == pytest.approx(expected, abs=1e-4)


def test_equal_bounds_beside_a_kink_give_no_noise():
    A = np.array([[1.0, 0, 0], [-1, 0, 0], [0, -1, 0]])
    solver = solved(Problem([-2.0, 0, -1], A, [1, -1, 0], [Nonnegative(3)], np.eye(3)))
    assert solver.jvp(c=[-1.0, -1, -1]).x == pytest.approx([0, 0.5, 1], abs=1e-3)
    assert abs(solver.jvp(A=A).z).max() < 1e4


def test_a_cone_without_an_interior():
    """x1 = 0 leaves the mean at zero, and x3 follows its target."""
    A = np.array([[1.0, 0, 0], [-1, 0, 0], [0, 0, -1], [0, -1, 0]])
    solver = solved(Problem([0, 0, -2.0], A, np.zeros(4), [Zero(1), Power([0.5])], np.eye(3)))
    assert solver.jvp(c=[0, 0, -1.0]).x == pytest.approx([0, 0, 1], abs=1e-4)


# The interface.


@pytest.fixture
def small():
    return solved(smooth([Nonnegative(2), SecondOrder(3)], np.random.default_rng(7)))


def test_many_directions(small):
    rng = np.random.default_rng(8)
    changes = [direction(small.problem, rng) for _ in range(3)]
    together = small.jvp(**{name: [change[name] for change in changes] for name in "cbAP"})
    assert together.z == pytest.approx(np.array([small.jvp(**change).z for change in changes]))
    gradient = small.vjp(x=np.eye(7))
    assert pytest.approx(small.jvp(c=np.eye(7)).x, abs=1e-7) == gradient.c.T
    assert [(each * changes[0]["A"]).sum() for each in gradient.A] == pytest.approx(
        small.jvp(A=changes[0]["A"]).x, abs=1e-6
    )


def test_a_matrix_may_be_dense_or_its_stored_entries(small):
    A = direction(small.problem, np.random.default_rng(9))["A"]
    for given in (A.toarray(), A.data, sp.coo_matrix(A)):
        assert flat(small.jvp(A=given)) == pytest.approx(flat(small.jvp(A=A)))
    assert not flat(small.jvp()).any()


def test_a_stored_zero_has_a_derivative():
    A = sp.csc_array(([1.0, 0.0], ([0, 0], [0, 1])))
    solver = solved(Problem([0.0, -3.0], A, [1.0], [Zero(1)], np.eye(2)))
    assert solver.vjp(x=[1.0, 0.0]).A.toarray()[0] == pytest.approx([-1.0, -3.0])
    assert solver.jvp(A=[[0.0, 1.0]]).x == pytest.approx([-3.0, 1.0])


def test_it_follows_an_update_and_a_copy():
    solver = solved(projection(Nonnegative(2), [1.0, -1.0]))
    assert solver.jvp(c=[-1.0, -1.0]).x == pytest.approx([1, 0], abs=1e-9)
    solver.update(c=[1.0, -1.0])
    with pytest.raises(NoDerivative, match="call solve first"):
        solver.jvp(c=[-1.0, -1.0])
    solver.solve().x[:] = np.nan
    for each in (solver, copy.deepcopy(solver), pickle.loads(pickle.dumps(solver))):
        assert each.jvp(c=[-1.0, -1.0]).x == pytest.approx([0, 1], abs=1e-9)


def test_there_is_none_without_an_optimum():
    solver = Solver(Problem([1.0], [[1.0], [-1.0]], [0.0, -1.0], [Nonnegative(2)]))
    with pytest.raises(NoDerivative, match="call solve first"):
        solver.vjp(x=[1.0])
    solver.solve()
    with pytest.raises(NoDerivative, match="the last is primal_infeasible"):
        solver.jvp(c=[1.0])


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"c": np.ones(3)}, "c needs 2 entries"),
        ({"b": [1.0, np.nan]}, r"b\[1\] is NaN"),
        ({"c": np.ones((3, 2)), "b": np.ones((4, 2))}, "c has 3 and b has 4"),
        ({"A": np.ones((2, 2))}, "row 1, column 0, outside the sparsity pattern"),
        ({"P": np.ones((3, 3))}, "P has shape"),
    ],
)
def test_a_bad_direction_is_refused(given, message):
    with pytest.raises(ValueError, match=message):
        solved(projection(Nonnegative(2), [1.0, -1.0])).jvp(**given)


@pytest.mark.parametrize("cones", [CONES[:4], [Semidefinite(3)], [Dual(Nonnegative(3))]], ids=str)
@pytest.mark.parametrize("workers", [1, 2])
def test_a_batch_has_those_of_its_problems(cones, workers):
    rng = np.random.default_rng(10)
    problems = [smooth(cones, rng) for _ in range(5)]
    changes = [direction(problem, rng) for problem in problems]

    def rows(parts):
        return {
            name: np.array(
                [getattr(each[name], "data", None) if name in "AP" else each[name] for each in parts]
            )
            for name in "cbAP"
        }

    batch = solve_batch(problems[0], **rows([vars(each) for each in problems]), workers=workers)
    seeds = rng.standard_normal(batch.z.shape)
    tangent, gradient = batch.jvp(**rows(changes)), batch.vjp(z=seeds)
    for k, problem in enumerate(problems):
        solver = solved(problem)
        assert np.r_[tangent.x[k], tangent.s[k], tangent.z[k]] == pytest.approx(
            flat(solver.jvp(**changes[k])), abs=1e-6
        )
        alone = solver.vjp(z=seeds[k])
        assert np.r_[gradient.A[k], gradient.P[k]] == pytest.approx(
            np.r_[alone.A.data, alone.P.data], abs=1e-6
        )


def test_a_batch_refuses_data_that_has_changed_or_has_no_optimum():
    problem = Problem([1.0], [[1.0], [-1.0]], [1.0, 0.0], [Nonnegative(2)])
    with pytest.raises(NoDerivative, match="problem 1 of the batch is primal_infeasible"):
        solve_batch(problem, b=[[1.0, 0.0], [0.0, -1.0]]).vjp(x=[1.0])
    b = np.array([[1.0, 0.0], [2.0, 1.0]])
    batch = solve_batch(problem, b=b)
    assert batch.vjp(x=[1.0]).b == pytest.approx(np.array([[0.0, -1.0]] * 2))
    b[1] = 3.0
    with pytest.raises(NoDerivative, match="batch's b, which has been overwritten"):
        batch.vjp(x=[1.0])
