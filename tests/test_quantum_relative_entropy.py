"""The quantum relative entropy cone, against closed forms, directly and through CVXPY."""

import pickle

import cvxpy as cp
import numpy as np
import pytest
import scipy.linalg as la
from inside import set_up

from skewcone.solver import (
    Dual,
    Problem,
    QuantumRelativeEntropy,
    Semidefinite,
    Solver,
    Zero,
    check_barrier,
    smat,
    solve,
    svec,
)
from skewcone.solver.cones.quantum_relative_entropy import (
    Blocks,
    EntropyBarrier,
    InBlocks,
    OnFace,
    WithConstantState,
    one_block,
)
from skewcone.solver.cvxpy import SKEWCONE
from skewcone.solver.restating import Restated


def state(order, seed, rank=None, is_complex=False):
    rng = np.random.default_rng(seed)
    factor = rng.standard_normal((order, rank or order))
    factor = factor + 1j * rng.standard_normal(factor.shape) if is_complex else factor
    matrix = factor @ factor.conj().T / np.linalg.norm(factor) ** 2
    return (matrix + matrix.conj().T) / 2


def function(f, matrix):
    values, vectors = la.eigh(matrix)
    return vectors * f(values) @ vectors.conj().T


def logm(matrix):
    return function(lambda values: np.log(np.where(values > 1e-14, values, 1.0)), matrix)


def divergence(X, Y):
    return np.trace(X @ (logm(X) - logm(Y))).real


def as_map(f, order):
    return np.array([svec(f(smat(row))) for row in np.eye(order * (order + 1) // 2)]).T


def least_divergence(X, Y, equations=None, targets=()):
    """Each argument is a constant, or a linear function of one matrix variable. The first variable is t."""
    order = len(next(each for each in (X, Y, *(equations or ())) if not callable(each)))
    size = order * (order + 1) // 2
    maps = [as_map(each, order) if callable(each) else np.zeros((size, size)) for each in (X, Y)]
    constants = [np.zeros(size) if callable(each) else svec(each) for each in (X, Y)]
    rows = np.reshape([svec(each) for each in equations or ()], (-1, size))
    A = la.block_diag(-1.0, np.vstack([-maps[0], -maps[1], rows]))
    cones = [QuantumRelativeEntropy(order), Zero(len(rows))]
    return Problem(np.eye(1 + size)[0], A, np.r_[0, *constants, targets], cones)


def assert_optimal(problem, value):
    """The multiplier must give the value as a bound, and lie in the dual cone as far as some points show."""
    solution = solve(problem)
    assert solution.status == "optimal" and solution.objective == pytest.approx(value, abs=2e-7)
    assert np.allclose(problem.A @ solution.x + solution.s, problem.b, atol=1e-7)
    assert np.allclose(problem.A.T @ solution.z, -problem.c, atol=1e-7)
    assert -problem.b @ solution.z == pytest.approx(value, abs=1e-6)
    dim = problem.cones[0].dim
    X, Y = map(smat, np.split(solution.s[1:dim], 2))
    for seed, share in enumerate([1e-4, 1e-2, 1.0] * 10):
        moved = X + share * state(len(X), seed), Y + share * state(len(X), seed + 100)
        assert solution.z[:dim] @ np.r_[divergence(*moved), *map(svec, moved)] > -1e-6
    return solution


def same(matrix):
    return matrix


def pinched(matrix):
    return matrix * np.kron(np.eye(2), np.ones((2, 2)))


AXES = la.qr(np.random.default_rng(0).standard_normal((4, 4)))[0]
TWO_BLOCKS = Blocks(np.array([0, 1, 0, 1]))
EMBEDDING = as_map(lambda X: AXES[:, :2] @ X @ AXES[:, :2].T, 2)


@pytest.mark.parametrize(
    "cone",
    [
        QuantumRelativeEntropy(1),
        QuantumRelativeEntropy(4),
        InBlocks(one_block(4), TWO_BLOCKS),
        OnFace(one_block(2), TWO_BLOCKS, AXES[:, :2], EMBEDDING),
        WithConstantState(state(4, 0, 2), TWO_BLOCKS),
        EntropyBarrier(3),
    ],
    ids=repr,
)
def test_the_barriers_meet_the_identities(cone):
    assert check_barrier(cone, points=40) is None


def test_the_set_is_the_epigraph():
    X, Y, cone = state(4, 0), 3 * state(4, 1), QuantumRelativeEntropy(4)
    rows = np.r_[divergence(X, Y), svec(X), svec(Y)]
    assert cone.is_interior(rows + 1e-9 * np.eye(21)[0]) and not cone.is_interior(rows - 1e-9 * np.eye(21)[0])
    assert pickle.loads(pickle.dumps(cone)) == cone != QuantumRelativeEntropy(3)


def test_both_arguments_vary():
    """With the whole state fixed, only t is left to find."""
    X = state(4, 0)
    basis = [smat(row) for row in np.eye(10)]
    assert_optimal(
        least_divergence(same, lambda X: AXES @ X @ AXES.T, basis, svec(X)), divergence(X, AXES @ X @ AXES.T)
    )


@pytest.mark.parametrize("rank", [1, 2, 4])
def test_a_constant_first_argument(rank):
    """The nearest state that a pinching keeps is the pinched one."""
    X = state(4, 0, rank)
    problem = least_divergence(X, pinched, [np.eye(4)], [1])
    assert_optimal(problem, divergence(X, pinched(X)))
    assert Restated(problem).problem.cones[0].dim == 2 + 6


@pytest.mark.parametrize("rank", [2, 4])
def test_a_constant_second_argument(rank):
    """X must lie in the range of Y, and is least at its multiple."""
    problem = least_divergence(same, 3 * state(4, 0, rank), [np.eye(4)], [1])
    solution = solve(problem) if rank < 4 else assert_optimal(problem, -np.log(3))
    assert solution.status == "optimal" and np.allclose(smat(solution.x[1:]), state(4, 0, rank), atol=1e-4)
    assert set_up(Restated(problem).problem).scaled.form.cones.barriers is None


def test_arguments_that_are_singular_for_every_x():
    """As in a key rate, an isometry takes the state to a larger space, where it is pinched."""
    V = np.kron(np.eye(2), AXES[:2, :1] / la.norm(AXES[:2, 0])) @ la.qr(AXES[:2, :2])[0]
    X = state(2, 0)

    def lifted(matrix):
        return V @ matrix[:2, :2] @ V.T

    basis = [smat(row) for row in np.eye(10)[:3]]
    problem = least_divergence(lifted, lambda matrix: pinched(lifted(matrix)), basis, svec(X))
    assert_optimal(problem, divergence(V @ X @ V.T, pinched(V @ X @ V.T)))

    def spread(matrix):
        return AXES[:, :2] @ matrix[:2, :2] @ AXES[:, :2].T

    problem = least_divergence(spread, lambda matrix: pinched(spread(matrix)), basis, svec(X))
    assert isinstance(Restated(problem).problem.cones[0], OnFace)
    assert_optimal(problem, divergence(spread(X), pinched(spread(X))))


def test_constants_alone():
    X, Y = state(3, 0), state(3, 1)
    assert_optimal(least_divergence(X, Y), divergence(X, Y))
    assert_optimal(least_divergence(0 * X, Y), 0.0)
    assert solve(least_divergence(X, state(3, 1, 2))).status == "primal_infeasible"
    assert solve(least_divergence(X - np.eye(3), Y)).status == "primal_infeasible"


def test_a_bound_below_the_least_divergence_has_a_certificate():
    X = state(4, 0)
    least = least_divergence(X, pinched, [np.eye(4)], [1])
    A = np.vstack([least.A.toarray(), least.c])
    problem = Problem(least.c, A, np.r_[least.b, 0.5 * divergence(X, pinched(X))], [*least.cones, Zero(1)])
    solution = solve(problem)
    assert solution.status == "primal_infeasible" and np.allclose(A.T @ solution.z, 0, atol=1e-9)
    for seed in range(30):
        pair = 0.9 * X + 0.1 * state(4, seed), 0.9 * pinched(X) + 0.1 * state(4, seed + 50)
        assert solution.z[:21] @ np.r_[divergence(*pair), *map(svec, pair)] > -1e-6


def test_an_update_may_change_the_constant():
    solver = Solver(least_divergence(state(4, 0), pinched, [np.eye(4)], [1]))
    first = solver.solve()
    for X in state(4, 1), state(4, 2, 1):
        solver.update(b=least_divergence(X, pinched, [np.eye(4)], [1]).b)
        assert solver.solve(start=first).objective == pytest.approx(divergence(X, pinched(X)), abs=1e-7)


def test_its_dual():
    """The least trace of Z for which (1, 0, Z) is in the dual is that of I / e."""
    A = -np.eye(7)[:, 4:]
    solution = solve(Problem(svec(np.eye(2)), A, np.eye(7)[0], [Dual(QuantumRelativeEntropy(2))]))
    assert solution.status == "optimal" and solution.objective == pytest.approx(2 / np.e)


def variable(order, is_complex):
    return cp.Variable((order, order), **{"hermitian" if is_complex else "symmetric": True})


def real(expression):
    return cp.real(expression) if expression.is_complex() else expression


@pytest.mark.parametrize("is_complex", [False, True])
def test_cvxpy_finds_the_relative_entropy_of_entanglement(is_complex):
    """That of a pure state is the entropy of either half."""
    rho, sigma = state(4, 0, 1, is_complex), variable(4, is_complex)
    separable = [real(cp.trace(sigma)) == 1, cp.partial_transpose(sigma, (2, 2), 1) >> 0]
    model = cp.Problem(cp.Minimize(cp.quantum_rel_entr(rho, sigma)), separable)
    half = np.einsum("ijkj", rho.reshape(2, 2, 2, 2))
    assert model.solve(solver=SKEWCONE()) == pytest.approx(-np.trace(half @ logm(half)).real, abs=1e-6)
    assert model.status == "optimal"


@pytest.mark.parametrize("is_complex", [False, True])
@pytest.mark.parametrize("sense", ["free", "fixed"])
def test_cvxpy_takes_the_conditional_entropy(is_complex, sense):
    rho, given = variable(6, is_complex), state(6, 0, None, is_complex)
    constraint = real(cp.trace(rho)) == 1 if sense == "free" else rho == given
    model = cp.Problem(cp.Maximize(cp.quantum_cond_entr(rho, (2, 3), 0)), [constraint])
    rest = np.einsum("ijik", given.reshape(2, 3, 2, 3))
    value = np.log(2) if sense == "free" else -divergence(given, np.kron(np.eye(2), rest))
    assert model.solve(solver=SKEWCONE()) == pytest.approx(value, abs=1e-7)
    assert model.solver_stats.extra_stats.s.size < 400


def test_cvxpy_solves_again_with_a_parameter():
    rho, sigma = cp.Parameter((4, 4), symmetric=True), variable(4, False)
    model = cp.Problem(
        cp.Minimize(cp.quantum_rel_entr(rho, sigma)), [cp.diag(cp.diag(sigma)) == sigma, cp.trace(sigma) == 1]
    )
    for seed in range(2):
        rho.value = X = state(4, seed)
        assert model.solve(solver=SKEWCONE()) == pytest.approx(divergence(X, np.diag(X.diagonal())), abs=1e-7)


@pytest.mark.parametrize("seed", range(4))
def test_the_multiplier_of_a_pure_state_lies_in_the_dual_cone(seed):
    """The best Y is singular there, so the smaller cone's z ends on its boundary."""
    X = state(4, seed, 1)
    transposed = as_map(lambda Y: Y.reshape(2, 2, 2, 2).transpose(0, 3, 2, 1).reshape(4, 4), 4)
    free = least_divergence(X, same, [np.eye(4)], [1])
    A = np.vstack([free.A.toarray(), np.c_[np.zeros(10), -transposed]])
    problem = Problem(free.c, A, np.r_[free.b, np.zeros(10)], [*free.cones, Semidefinite(4)])
    reduced = np.linalg.eigvalsh(np.trace(X.reshape(2, 2, 2, 2), axis1=1, axis2=3))
    assert_optimal(problem, -reduced @ np.log(reduced))
