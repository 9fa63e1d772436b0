"""The quantum relative entropy in the suite: its verification, its families, and the peers' own cones."""

from dataclasses import replace

import cvxpy as cp
import numpy as np
import pytest
import scipy.linalg
from conftest import solved, trial

from skewcone.problems import Instance, entanglement, from_cvxpy, key_rate, nearest_correlation
from skewcone.problems.forms.duality import PlainDual
from skewcone.problems.forms.pinching import PinchedCones
from skewcone.problems.forms.reformulation import UnsupportedCone
from skewcone.runners import Answer
from skewcone.solver import Problem, QuantumRelativeEntropy, svec
from skewcone.workflow.measuring.verification import verify
from skewcone.workflow.measuring.verification.membership import violation
from skewcone.workflow.measuring.verification.relative_entropy import RelativeEntropyBarrier

FAMILIES = [nearest_correlation, entanglement, key_rate]
each_family = pytest.mark.parametrize("family", FAMILIES, ids=lambda family: family.__name__)
CONE = QuantumRelativeEntropy(3)


def touching_pair():
    """A boundary point and its normal, from SciPy's logarithm."""
    X, Y = (factor @ factor.T for factor in np.random.default_rng(0).standard_normal((2, 3, 5)))
    difference = scipy.linalg.logm(X) - scipy.linalg.logm(Y)
    slope = scipy.linalg.logm(np.block([[Y, X], [0 * X, Y]]))[:3, 3:]
    return np.r_[np.sum(X * difference), svec(X), svec(Y)], np.r_[
        1, svec(-difference - np.eye(3)), svec(slope)
    ]


@pytest.mark.parametrize("dual", [False, True])
def test_the_verifier_finds_the_boundary(dual):
    point = touching_pair()[dual]
    assert violation([CONE], point, dual) < 1e-9
    for rows in (slice(0, 1), slice(1, 7), slice(7, 13)):
        # Either way along the partner changes their product, which is zero at the boundary.
        step = np.zeros(CONE.dim)
        step[rows] = 1e-4 * touching_pair()[not dual][rows]
        assert violation([CONE], point + step, dual) < 1e-6 < violation([CONE], point - step, dual) < 1e-2


def test_the_verifier_s_hessian_is_the_derivative_of_its_gradient():
    barrier = RelativeEntropyBarrier(CONE.dim)
    step = 1e-6 * np.random.default_rng(0).standard_normal(CONE.dim)
    for point in (barrier.centre, touching_pair()[0] + barrier.centre):
        change = barrier.gradient(point + step) - barrier.gradient(point - step)
        assert barrier.inverse_hessian(point)(change) == pytest.approx(2 * step, rel=1e-5, abs=1e-12)


def test_faces_count():
    def rows(t, x, y):
        return np.r_[t, svec(np.diag(x)), svec(np.diag(y))]

    assert violation([CONE], rows(np.log(2), [1, 0, 0], [0.5, 0.5, 0])) < 1e-14
    assert violation([CONE], rows(5, [1, 0, 0], [0, 1, 0])) > 1e-3
    assert violation([CONE], rows(0, [1, 0, 0], [0, 1, 0]), dual=True) < 1e-9
    assert violation([CONE], rows(0, [1, -0.01, 0], [0, 1, 0]), dual=True) > 1e-3


@each_family
@pytest.mark.parametrize(("size", "seed"), [(4, 0), (6, 1), (9, 2)])
def test_a_family_has_the_optimum_that_it_states(family, size, seed):
    instance = family.generate(size, seed)
    assert solved(instance).objective == pytest.approx(instance.optimum, abs=1e-7) and instance.optimum > 1e-3


def test_a_prime_order_has_no_two_parties():
    with pytest.raises(ValueError, match="product of two dimensions of at least 2, such as 12, not 13"):
        key_rate.generate(13, 0)


def test_the_multiplier_of_a_constant_is_checked():
    """No equation has it, and this change leaves the gap as it is."""
    instance = nearest_correlation.generate(3, 0)
    solution = solved(instance)
    constant = instance.problem.b[4:10]
    z = solution.z.copy()
    z[4:6] += 0.1 * np.array([constant[1], -constant[0]])
    assert verify(instance, Answer("optimal", solution.x, solution.s, z)).reason.startswith("cone violation")


@each_family
@pytest.mark.parametrize(
    ("solver", "options"),
    [("qics", {"side": "primal"}), ("qics", {"side": "dual"}), ("hypatia", {})],
    ids=str,
)
def test_a_peer_gets_its_own_cone(family, solver, options):
    attempt = trial(family.generate(4, 0), solver, **options)
    assert attempt.check(attempt.solve()[0]).reason == "" and not attempt.form.rewritten


@pytest.mark.parametrize("solver", ["skewcone", "hypatia"])
def test_its_dual(solver):
    instance = nearest_correlation.generate(3, 0)
    attempt = trial(Instance(PlainDual(instance.problem).problem, -instance.optimum), solver)
    assert attempt.check(attempt.solve()[0]).reason == ""


@pytest.mark.parametrize("side", ["primal", "dual"])
def test_qics_gets_its_key_cone_where_y_is_the_pinching_of_x(side):
    instance = key_rate.generate(6, 0)
    attempt = trial(instance, "qics", key_cone=True, side=side)
    assert attempt.check(attempt.solve()[0]).reason == "" and attempt.form.rewritten == ["pinchings as cones"]
    b = instance.problem.b.copy()
    b[-1] = 1e-3
    for other in (replace(instance.problem, b=b), entanglement.generate(4, 0).problem):
        assert not PinchedCones(other).found


def test_other_solvers_lack_it():
    with pytest.raises(UnsupportedCone, match="no QuantumRelativeEntropy cone"):
        trial(Instance(Problem([], np.zeros((CONE.dim, 0)), np.zeros(CONE.dim), [CONE])), "clarabel")


def test_cvxpy_families_with_singular_arguments():
    bell = np.outer([1, 0, 0, 1], [1, 0, 0, 1]) / 2
    sigma = cp.Variable((4, 4), symmetric=True)
    separable = [cp.trace(sigma) == 1, cp.partial_transpose(sigma, (2, 2), 1) >> 0]
    solved(from_cvxpy(cp.Problem(cp.Minimize(cp.quantum_rel_entr(bell, sigma)), separable), np.log(2)))

    # The key is copied into a register of its own, so both arguments are singular at every state.
    rho = cp.Variable((2, 2), symmetric=True)
    copy = np.eye(4)[:, [0, 3]]
    kept = copy @ rho @ copy.T
    pinched = cp.multiply(np.kron(np.eye(2), np.ones((2, 2))), kept)
    entropy = cp.quantum_rel_entr(cp.symmetric_wrap(kept), cp.symmetric_wrap(pinched))
    model = cp.Problem(cp.Minimize(entropy), [cp.trace(rho) == 1, rho[0, 1] == 0.4])
    solved(from_cvxpy(model, np.log(2) + 0.9 * np.log(0.9) + 0.1 * np.log(0.1)))

    # A constant second argument: the nearest state is its own multiple.
    model = cp.Problem(
        cp.Minimize(cp.quantum_rel_entr(rho, np.array([[2, 1], [1, 1]]))), [cp.trace(rho) == 1]
    )
    solved(from_cvxpy(model, -np.log(3)))
