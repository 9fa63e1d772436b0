"""LayerSolver in cvxpylayers. Each framework's tests are skipped where it is not installed."""

import copy

import cvxpy as cp
import numpy as np
import pytest

pytest.importorskip("cvxpylayers")

from skewcone.solver import LogDet  # noqa: E402
from skewcone.solver.cvxpylayers import LayerSolver  # noqa: E402


class Torch:
    def __init__(self):
        self.torch = pytest.importorskip("torch")
        self.Layer = pytest.importorskip("cvxpylayers.torch").CvxpyLayer

    def both_passes(self, layer, values, seed):
        values = [self.torch.tensor(value, requires_grad=True) for value in values]
        (output,) = layer(*values)
        (output * self.torch.tensor(seed)).sum().backward()
        return output.detach().numpy(), [value.grad.numpy() for value in values]


class Jax:
    def __init__(self):
        self.jax = pytest.importorskip("jax")
        self.jax.config.update("jax_enable_x64", True)
        self.Layer = pytest.importorskip("cvxpylayers.jax").CvxpyLayer

    def both_passes(self, layer, values, seed):
        (output,), back = self.jax.vjp(layer, *map(self.jax.numpy.array, values))
        return np.asarray(output), list(map(np.asarray, back((self.jax.numpy.array(seed),))))


@pytest.fixture(params=[Torch, Jax])
def framework(request):
    return request.param()


def softmax_layer(framework, solver=None, n=5):
    x, scores = cp.Variable(n), cp.Parameter(n)
    model = cp.Problem(cp.Maximize(scores @ x + cp.sum(cp.entr(x))), [cp.sum(x) == 1])
    return framework.Layer(model, [scores], [x], solver=solver or LayerSolver())


@pytest.mark.parametrize("batch", [(), (1,), (3,)])
def test_softmax(framework, batch):
    scores, seed = np.random.default_rng(0).standard_normal((2, *batch, 5))
    expected = np.exp(scores) / np.exp(scores).sum(-1, keepdims=True)
    x, (gradient,) = framework.both_passes(softmax_layer(framework), [scores], seed)
    assert x == pytest.approx(expected, abs=1e-7)
    assert gradient == pytest.approx(expected * (seed - (expected * seed).sum(-1, keepdims=True)), abs=1e-7)


def test_parameters_in_all_the_data(framework):
    """min x'Px/2 + c'x with a'x = b, where only c has a row for each problem."""
    x, P, c = cp.Variable(3), cp.Parameter((3, 3), PSD=True), cp.Parameter(3)
    a, b = cp.Parameter(3), cp.Parameter()
    model = cp.Problem(cp.Minimize(cp.quad_form(x, P) / 2 + c @ x), [a @ x == b])
    layer = framework.Layer(model, [P, c, a, b], [x], solver=LayerSolver(workers=2))
    rng = np.random.default_rng(1)
    values = [np.eye(3) + 0.3, rng.standard_normal((2, 3)), rng.standard_normal(3), np.array(0.7)]
    changes = [rng.standard_normal(value.shape) for value in values]
    changes[0] += changes[0].T

    def exact(step):
        P, c, a, b = (value + step * change for value, change in zip(values, changes, strict=True))
        return np.linalg.solve(np.block([[P, a[:, None]], [a, 0.0]]), np.c_[-c, [b, b]].T)[:3].T

    seed = rng.standard_normal((2, 3))
    found, gradients = framework.both_passes(layer, values, seed)
    assert found == pytest.approx(exact(0.0))
    slope = sum((gradient * change).sum() for gradient, change in zip(gradients, changes, strict=True))
    assert slope == pytest.approx((seed * exact(1e-20j)).sum().imag / 1e-20)


def test_log_det_stays_one_cone(framework):
    X, C = cp.Variable((3, 3), symmetric=True), cp.Parameter((3, 3))
    solver = LayerSolver()
    layer = framework.Layer(cp.Problem(cp.Maximize(cp.log_det(X) - cp.trace(C @ X))), [C], [X], solver=solver)
    assert [each.problem.cones[-1] for each in solver._structures.values()] == [LogDet(3)]
    value, seed = np.diag([1.0, 2.0, 3.0]) + 0.4, np.random.default_rng(2).standard_normal((3, 3))
    inverse = np.linalg.inv(value)
    _, (gradient,) = framework.both_passes(layer, [value], seed)
    assert gradient == pytest.approx(-inverse @ (seed + seed.T) @ inverse / 2, abs=1e-6)


def test_the_multiplier_of_a_matrix(framework):
    """That of max t with C - tI >= 0 is the projection onto C's first eigenvector."""
    t, C = cp.Variable(), cp.Parameter((3, 3))
    bound = (C + C.T) / 2 - t * np.eye(3) >> 0
    layer = framework.Layer(
        cp.Problem(cp.Maximize(t), [bound]), [C], bound.dual_variables, solver=LayerSolver()
    )
    value, seed = (each + each.T for each in np.random.default_rng(3).standard_normal((2, 3, 3)))
    values, vectors = np.linalg.eigh(value)
    least, others = vectors[:, 0], vectors[:, 1:]
    turn = others @ (others.T @ seed @ least / (values[0] - values[1:]))
    Z, (gradient,) = framework.both_passes(layer, [value], seed)
    assert pytest.approx(np.outer(least, least), abs=1e-6) == Z
    assert gradient == pytest.approx(np.outer(turn, least) + np.outer(least, turn), abs=1e-6)


def test_one_solver_serves_two_layers_and_their_copies():
    framework, solver = Torch(), LayerSolver()
    layers = {n: softmax_layer(framework, solver, n) for n in (2, 4)}
    for _ in range(2):
        for n, layer in layers.items():
            assert framework.both_passes(layer, [np.zeros(n)], np.ones(n))[0] == pytest.approx(
                np.full(n, 1 / n)
            )
        assert copy.deepcopy(solver).settings == solver.settings


def test_a_problem_without_an_optimum_is_named(framework):
    x, low = cp.Variable(), cp.Parameter()
    layer = framework.Layer(cp.Problem(cp.Minimize(x), [x >= low, x <= 1]), [low], [x], solver=LayerSolver())
    with pytest.raises(cp.SolverError, match="Problem 1 of the batch is primal_infeasible"):
        framework.both_passes(layer, [np.array([0.0, 2.0])], np.ones(2))


def test_transport_in_single_precision():
    """The sums of its two marginals differ by their rounding."""
    framework = Torch()
    plan, a, b = cp.Variable((4, 4)), cp.Parameter(4), cp.Parameter(4)
    model = cp.Problem(cp.Maximize(cp.sum(cp.entr(plan))), [plan.sum(axis=1) == a, plan.sum(axis=0) == b])
    layer = framework.Layer(model, [a, b], [plan], solver=LayerSolver())
    rng = np.random.default_rng(4)
    rows, columns = rng.dirichlet(np.full(4, 3.0), (2, 20)).astype(np.float32)
    seed = rng.standard_normal((20, 4, 4)).astype(np.float32)
    found, (gradient, _) = framework.both_passes(layer, [rows, columns], seed)
    assert found == pytest.approx(rows[:, :, None] * columns[:, None], abs=1e-5)
    assert np.diff(gradient) == pytest.approx(np.diff((seed * columns[:, None]).sum(axis=2)), abs=1e-4)


def test_an_overflow_reaches_the_parameters_of_its_own_problem(framework):
    seed = np.array([[1.0, np.inf], [1.0, 0.0]])
    _, (gradient,) = framework.both_passes(softmax_layer(framework, n=2), [np.zeros((2, 2))], seed)
    assert np.isnan(gradient[0]).all() and gradient[1] == pytest.approx([0.25, -0.25])


def test_an_unknown_option_is_refused():
    with pytest.raises(ValueError, match="LayerSolver has no option 'eps'"):
        LayerSolver(eps=1e-6)
