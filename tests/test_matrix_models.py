"""Matrix models as CVXPY's users write them: the atoms that have cones, Hermitian variables and control."""

import copy
import pickle

import cvxpy as cp
import numpy as np
import pytest
import scipy.linalg as la
from inside import scaled

from skewcone.solver import LogDet, QuantumEntropy, Semidefinite, Solver, solve
from skewcone.solver.cones import rows
from skewcone.solver.cvxpy import SKEWCONE, atoms, carriers, conic_problem

pytestmark = pytest.mark.filterwarnings("error", "ignore:Solution may be inaccurate")


def problem_of(model, solver=None):
    return conic_problem(model.get_problem_data(solver or SKEWCONE())[0])


def kinds_after_presolve(model):
    cones = scaled(problem_of(model)).form.cones
    return [kind for kind in cones.kinds[cones.is_first].tolist() if kind >= rows.SEMIDEFINITE]


def hermitian(order, seed=0):
    parts = np.random.default_rng(seed).normal(size=(2, order, order))
    matrix = parts[0] + 1j * parts[1]
    return (matrix + matrix.conj().T) / 2


def covariance(order, seed=0):
    return np.cov(np.random.default_rng(seed).normal(size=(order, 3 * order)))


def likelihood(order=4):
    X = cp.Variable((order, order), PSD=True)
    sample = cp.Parameter((order, order), value=covariance(order))
    return cp.Problem(cp.Minimize(cp.trace(sample @ X) - cp.log_det(X))), X, sample


def test_log_det_reaches_its_cone_and_follows_a_parameter():
    model, X, sample = likelihood()
    assert LogDet(4) in problem_of(model).cones
    assert kinds_after_presolve(model) == [rows.LOG_DET + rows.AS_VARIABLE]
    for seed in range(3):
        sample.value = covariance(4, seed)
        model.solve(solver="SKEWCONE")
        np.testing.assert_allclose(X.value @ sample.value, np.eye(4), atol=1e-6)


def test_log_det_in_a_constraint_has_its_multiplier():
    X, C = cp.Variable((3, 3), symmetric=True), covariance(3)
    volume = cp.log_det(X) >= 2
    cp.Problem(cp.Minimize(cp.trace(C @ X)), [volume, cp.norm(X, "fro") <= 1e3]).solve(solver=SKEWCONE())
    assert volume.dual_value == pytest.approx((np.exp(2) * la.det(C)) ** (1 / 3), rel=1e-6)


@pytest.mark.parametrize("temperature", [1.0, 0.01])
@pytest.mark.parametrize("is_complex", [False, True])
def test_free_energy_is_least_at_the_gibbs_state(temperature, is_complex):
    """When it is cold, most eigenvalues are far below the tolerance, and none may be negative."""
    H = hermitian(6) if is_complex else hermitian(6).real
    X = cp.Variable((6, 6), hermitian=True) if is_complex else cp.Variable((6, 6), symmetric=True)
    real = cp.real if is_complex else lambda value: value
    free_energy = real(cp.trace(H @ X)) - temperature * cp.von_neumann_entr(X)
    model = cp.Problem(cp.Minimize(free_energy), [real(cp.trace(X)) == 1, X >> 0])
    assert kinds_after_presolve(model) == [rows.QUANTUM_ENTROPY + rows.AS_VARIABLE]
    energies = la.eigvalsh(H)
    least = energies[0] - temperature * np.log(np.exp((energies[0] - energies) / temperature).sum())
    assert model.solve(solver=SKEWCONE()) == pytest.approx(least, rel=1e-7)


def test_other_solvers_and_approximations_keep_the_usual_form():
    model, X, _ = likelihood()
    value = model.solve(solver=SKEWCONE())
    assert model.get_problem_data("CLARABEL")[0]["dims"].psd.count(8) == 1
    assert model.solve(solver="CLARABEL") == pytest.approx(value, rel=1e-6)
    assert pickle.loads(pickle.dumps(model._cache.solving_chain.reductions[0].cone_canon_methods))
    assert Semidefinite(8) in problem_of(model, SKEWCONE(native_matrix_cones=False)).cones
    approximate = cp.Problem(cp.Maximize(cp.von_neumann_entr(X, quad_approx=(2, 2))))
    assert QuantumEntropy(4) not in problem_of(approximate).cones


def test_a_cvxpy_that_loses_the_cones_gets_the_usual_form_and_one_warning(monkeypatch, recwarn):
    atoms.warn_of_lost_atoms.cache_clear()
    monkeypatch.setattr(atoms, "_is_carried", atoms._is_carried.__wrapped__)
    monkeypatch.setattr(carriers._Bound, "carrier_id", property(id, lambda *_: None), raising=False)
    model, _, sample = likelihood()
    assert LogDet(4) not in problem_of(model).cones
    assert model.solve(solver=SKEWCONE()) == pytest.approx(4 + np.log(la.det(sample.value)), rel=1e-7)
    assert sum("does not hand log_det and von_neumann_entr" in str(each.message) for each in recwarn) == 1


def test_a_solver_with_the_cones_is_copied_and_starts_warm():
    model, *_ = likelihood()
    solver = Solver(problem_of(model))
    first = solver.solve()
    twin = copy.deepcopy(solver)
    twin.update(c=solver.problem.c * (1 + 1e-3 * np.arange(solver.problem.c.size)))
    warm, cold = twin.solve(first), solve(twin.problem)
    assert warm.objective == pytest.approx(cold.objective, rel=1e-7) and warm.iterations < cold.iterations
    value = model.solve(solver=SKEWCONE())
    assert copy.deepcopy(model).solve(solver=SKEWCONE()) == pytest.approx(value)


@pytest.mark.parametrize("as_equations", [False, True])
def test_a_hermitian_variable_is_a_matrix_variable(as_equations):
    H = hermitian(12)
    X = cp.Variable((12, 12), complex=True) if as_equations else cp.Variable((12, 12), hermitian=True)
    constraints = [X >> 0, cp.real(cp.trace(X)) == 1, *([X == X.H] if as_equations else [])]
    model = cp.Problem(cp.Minimize(cp.real(cp.trace(H @ X))), constraints)
    assert kinds_after_presolve(model) == [rows.SEMIDEFINITE + rows.AS_VARIABLE]
    least = la.eigvalsh(H)[0]
    assert model.solve(solver=SKEWCONE()) == pytest.approx(least, rel=1e-7)
    assert not model.solver_stats.extra_stats.second_solve
    np.testing.assert_allclose(constraints[0].dual_value, H - least * np.eye(12), atol=1e-6)


def test_symmetry_as_equations_is_a_matrix_variable():
    C, X = np.random.default_rng(0).normal(size=(16, 16)), cp.Variable((16, 16))
    model = cp.Problem(cp.Minimize(cp.trace(C @ X)), [X == X.T, X >> 0, cp.trace(X) == 1])
    assert kinds_after_presolve(model) == [rows.SEMIDEFINITE + rows.AS_VARIABLE]
    assert model.solve(solver=SKEWCONE()) == pytest.approx(la.eigvalsh(C + C.T)[0] / 2, rel=1e-7)
    assert not model.solver_stats.extra_stats.second_solve


def regulator(n, seed):
    """With one input, and its cost by Riccati's equation."""
    rng = np.random.default_rng(seed)
    A, B = rng.normal(size=(n, n)) / n**0.5, rng.normal(size=(n, 1))
    X, Y, Z = cp.Variable((n, n), symmetric=True), cp.Variable((1, n)), cp.Variable((1, 1))
    constraints = [A @ X + X @ A.T + B @ Y + Y.T @ B.T + np.eye(n) << 0, cp.bmat([[Z, Y], [Y.T, X]]) >> 0]
    cost = np.trace(la.solve_continuous_are(A, B, np.eye(n), np.eye(1)))
    return cp.Problem(cp.Minimize(cp.trace(X) + cp.trace(Z)), constraints), cost


@pytest.mark.parametrize("seed", [0, 5, 11, 14])
def test_a_regulator_costs_what_riccati_says(seed):
    model, cost = regulator(12, seed)
    assert model.solve(solver=SKEWCONE()) == pytest.approx(cost, rel=1e-6)


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
@pytest.mark.parametrize("roundings", range(8))
def test_a_riccati_inequality_with_a_huge_solution_is_bounded(roundings):
    rng, n = np.random.default_rng(1), 10
    A, B = la.expm(0.4 * rng.normal(size=(n, n)) / n**0.5), rng.normal(size=(n, 1))
    A *= 1.0 + roundings * 2e-16 * rng.normal(size=(n, n))
    P = cp.Variable((n, n), PSD=True)
    inequality = cp.bmat([[A.T @ P @ A - P + np.eye(n), A.T @ P @ B], [B.T @ P @ A, 1 + B.T @ P @ B]]) >> 0
    value = cp.Problem(cp.Maximize(cp.trace(P)), [inequality]).solve(solver=SKEWCONE())
    assert value == pytest.approx(np.trace(la.solve_discrete_are(A, B, np.eye(n), np.eye(1))), rel=1e-5)


@pytest.mark.parametrize("seed", range(4))
def test_an_infimum_of_zero_is_approached(seed):
    rng, n, O = np.random.default_rng(seed), 4, np.zeros  # noqa: E741
    A, B = la.expm(0.2 * rng.normal(size=(n, n))), 0.4 * rng.normal(size=(n, 2))
    P, F, level = cp.Variable((n, n), symmetric=True), cp.Variable((2, n)), cp.Variable()
    M, N = A @ P + B @ F, np.ones((1, n)) @ P + np.ones((1, 2)) @ F
    lmi = cp.bmat(
        [
            [P, M, B, O((n, 1))],
            [M.T, P, O((n, 2)), N.T],
            [B.T, O((2, n)), level * np.eye(2), O((2, 1))],
            [O((1, n)), N, O((1, 2)), level * np.eye(1)],
        ]
    )
    assert (
        abs(cp.Problem(cp.Minimize(level), [P >> 1e-6 * np.eye(n), lmi >> 0]).solve(solver=SKEWCONE())) < 1e-5
    )


def test_an_ellipse_far_from_the_origin():
    angles = np.arange(6) * np.pi / 3
    points = [5e5, 4e6] + [900.0, 600.0] * np.c_[np.cos(angles), np.sin(angles)]
    Z, z, s = cp.Variable((2, 2), PSD=True), cp.Variable((2, 1)), cp.Variable((1, 1))
    inside = cp.sum(cp.multiply(points @ Z, points), axis=1) - 2 * points @ z[:, 0] + s[0, 0] <= 1
    model = cp.Problem(cp.Maximize(cp.log_det(Z)), [cp.bmat([[s, z.T], [z, Z]]) >> 0, inside])
    assert model.solve(solver=SKEWCONE()) == pytest.approx(-2 * np.log(900 * 600), rel=1e-6)


def test_whitening_is_no_licence_to_follow_the_rounding_of_the_data():
    """min x with [x 1; 1 y] >= 0 in rotated axes, beside a constant: the infimum is 1, and not attained."""
    x, y = cp.Variable(), cp.Variable()
    Q = la.qr(np.random.default_rng(0).normal(size=(2, 2)))[0]
    model = cp.Problem(cp.Minimize(x), [Q @ cp.bmat([[x - 1, 1], [1, y]]) @ Q.T >> 0])
    solution = solve(problem_of(model), tolerance=1e-12)
    assert solution.objective == pytest.approx(1.0, abs=1e-4) and solution.status != "optimal"


def test_a_perspective_gets_the_usual_form():
    X, scale = cp.Variable((3, 3), symmetric=True), cp.Variable(nonneg=True)
    model = cp.Problem(cp.Minimize(cp.perspective(-cp.log_det(X), scale) + cp.trace(X)), [scale == 2])
    model.solve(solver=SKEWCONE())
    assert model.solution.opt_val == pytest.approx(6.0, rel=1e-6)


@pytest.mark.parametrize(("shape", "gain"), [((2, 3), 1.0), ((8, 8), 1e5)])
def test_a_channel_has_the_capacity_of_water_filling(shape, gain):
    rng = np.random.default_rng(0)
    H = rng.normal(size=shape) + 1j * rng.normal(size=shape)
    X = cp.Variable((shape[1],) * 2, hermitian=True)
    capacity = cp.log_det(np.eye(shape[0]) + gain * H @ X @ H.conj().T)
    model = cp.Problem(cp.Maximize(capacity), [cp.real(cp.trace(X)) <= 1, X >> 0])
    floors = 1 / (gain * la.svdvals(H) ** 2)
    level = min((1 + floors.cumsum()) / np.arange(1, floors.size + 1))
    assert model.solve(solver=SKEWCONE()) == pytest.approx(
        np.log(np.maximum(level / floors, 1)).sum(), rel=1e-7
    )


def test_a_graphical_lasso_from_two_samples():
    """At the optimum, the terms beside the log-determinant add up to the order."""
    samples, X = np.random.default_rng(0).normal(size=(10, 2)), cp.Variable((10, 10), symmetric=True)
    cost = cp.trace(samples @ samples.T @ X) + 1e-6 * cp.sum(cp.abs(X))
    cp.Problem(cp.Maximize(cp.log_det(X) - cost)).solve(solver=SKEWCONE())
    assert cost.value == pytest.approx(10.0, rel=1e-5)


@pytest.mark.parametrize(("n", "seed"), [(16, 186), (12, 172)])
def test_a_regulator_that_costs_a_billion_is_feasible(n, seed):
    model, cost = regulator(n, seed)
    solution = solve(problem_of(model))
    assert solution.status != "primal_infeasible" and solution.objective == pytest.approx(cost, rel=1e-2)
