"""The final check refuses wrong points, and what fails it is solved again without the reductions."""

import math

import numpy as np
import pytest
from conftest import assert_verified
from inside import form_of, replace_methods

from skewcone.problems import Instance, planted
from skewcone.solver import (
    Exponential,
    GeneralizedPower,
    Nonnegative,
    Power,
    PowerMean,
    Problem,
    RelativeEntropy,
    SecondOrder,
    Semidefinite,
    Zero,
    solve,
)
from skewcone.solver.answers.check import Check
from skewcone.solver.answers.restatements import Search
from skewcone.solver.answers.workspace import Workspace
from skewcone.solver.clock import Clock
from skewcone.solver.cones import Rotated
from skewcone.solver.iteration.status import INFEASIBILITY_RAY, SOLUTION, UNBOUNDEDNESS_RAY
from skewcone.solver.presolve import Presolved
from skewcone.solver.presolve.step import PythonStep, point_of

TOLERANCE = 1e-8

# min x + 2y subject to x + y = 3 and x, y >= 1
LP = Problem([1, 2], [[1, 1], [-1, 0], [0, -1]], [3, -1, -1], [Zero(1), Nonnegative(2)])
OPTIMUM = {"x": [2, 1], "s": [0, 1, 0], "z": [-1, 0, 1]}

CONES = [
    Nonnegative(6),
    SecondOrder(4),
    Rotated(4),
    Exponential(2),
    Power([0.3, 0.8]),
    GeneralizedPower([0.2, 0.3, 0.5], 2),
    PowerMean([0.2, 0.3, 0.5]),
    RelativeEntropy(3),
    Semidefinite(3),
]


def checked(problem, kind=SOLUTION, **vectors):
    """A vector that is not given is zero."""
    m, n = problem.A.shape
    x, s, z = (
        np.array(vectors.get(name, np.zeros(size)), float)
        for name, size in zip("xsz", (n, m, m), strict=True)
    )
    point = point_of(x, s, z, float(kind == SOLUTION))
    form = form_of(problem)
    return Check(form).of(point, kind, TOLERANCE)


def failed_measures(result):
    names = ("primal_residual", "dual_residual", "gap", "cone_violation")
    failed = [name for name in names if getattr(result, name) > TOLERANCE]
    assert result.error > TOLERANCE or not failed
    return failed


def test_the_optimum_passes():
    result = checked(LP, **OPTIMUM)
    assert result.error < 1e-15 and result.objective == 4


@pytest.mark.parametrize("value", [math.nan, math.inf, -math.inf])
@pytest.mark.parametrize("name", "xsz")
def test_an_entry_that_is_not_finite_is_refused(name, value):
    for place in range(len(OPTIMUM[name])):
        vector = np.array(OPTIMUM[name], float)
        vector[place] = value
        assert checked(LP, **{**OPTIMUM, name: vector}).error == math.inf


@pytest.mark.parametrize(
    ("changes", "measure"),
    [
        ({"s": [0, 1 + 1e-6, 0]}, "primal_residual"),
        ({"z": [-1 + 1e-6, 0, 1]}, "dual_residual"),
        ({"x": [2 - 1e-6, 1 + 1e-6], "s": [0, 1 - 1e-6, 1e-6]}, "gap"),
    ],
)
def test_each_measure_refuses_a_point_by_itself(changes, measure):
    assert measure in failed_measures(checked(LP, **{**OPTIMUM, **changes}))


def test_the_quadratic_term_counts():
    """min x^2 - 2x subject to x >= 0"""
    problem = Problem([-2], [[-1]], [0], [Nonnegative(1)], [[2]])
    right = checked(problem, x=[1], s=[1])
    assert right.error < 1e-15 and right.objective == -1
    assert failed_measures(checked(problem, x=[1.001], s=[1.001])) == ["dual_residual", "gap"]
    assert checked(problem, UNBOUNDEDNESS_RAY, x=[1], s=[1]).error > TOLERANCE


def test_an_idle_bound_excuses_no_violation():
    """x = 0 against 1 <= x <= 1e12"""
    problem = Problem([0], [[-1], [1]], [-1, 1e12], [Nonnegative(2)])
    assert failed_measures(checked(problem, s=[0, 1e12])) == ["primal_residual"]


def boundary_pair(cone):
    """Each is normal to the other, so subtracting any of it leaves the cone."""
    if isinstance(cone, Rotated):
        return np.array([1.0, 12.5, 3, 4]), np.array([12.5, 1, -3, -4])
    s, z = planted.boundary_pair(cone, np.random.default_rng(0))
    assert s.any() and z.any()
    return s, z


# Each plants a vector in a problem of which it meets all the equations.


def as_slack(cone, s):
    return checked(Problem([0], np.zeros((cone.dim, 1)), s, [cone]), s=s)


def as_multiplier(cone, z):
    return checked(Problem(z, -np.eye(cone.dim), np.zeros(cone.dim), [cone]), z=z)


def as_slack_of_ray(cone, s):
    return checked(Problem([-1], -s[:, None], np.zeros(cone.dim), [cone]), UNBOUNDEDNESS_RAY, x=[1], s=s)


def as_certificate(cone, z):
    return checked(Problem([0], np.zeros((cone.dim, 1)), -z, [cone]), INFEASIBILITY_RAY, z=z)


@pytest.mark.parametrize("plant", [as_slack, as_slack_of_ray, as_multiplier, as_certificate])
@pytest.mark.parametrize("cone", CONES, ids=lambda cone: type(cone).__name__)
def test_the_boundary_passes_and_a_point_just_outside_does_not(cone, plant):
    s, z = boundary_pair(cone)
    boundary, normal = (s, z) if plant in (as_slack, as_slack_of_ray) else (z, s)
    assert plant(cone, boundary).error <= TOLERANCE
    outside = plant(cone, boundary - 1e-5 * normal)
    # A certificate's negative multipliers are put at zero, and then it holds.
    is_mended = plant is as_certificate and isinstance(cone, Nonnegative)
    assert outside.point.z.min() == 0 if is_mended else "cone_violation" in failed_measures(outside)


def test_an_equality_has_no_slack_and_any_multiplier():
    assert failed_measures(as_slack(Zero(2), np.array([0, 1e-6]))) == ["cone_violation"]
    assert as_multiplier(Zero(2), np.array([-5.0, 5.0])).error < 1e-15


def test_a_row_without_a_bound_has_no_multiplier():
    problem = Problem([1], [[-1], [-1]], [math.inf, 0], [Nonnegative(2)])
    assert checked(problem, s=[math.inf, 0], z=[0, 1]).error <= TOLERANCE
    assert checked(problem, s=[math.inf, 0], z=[1, 0]).error > TOLERANCE


def infeasibility_ray(margin, multipliers=(1, 1)):
    """1 + margin <= x <= 1"""
    problem = Problem([0], [[-1], [1]], [-1 - margin, 1], [Nonnegative(2)])
    return checked(problem, INFEASIBILITY_RAY, z=multipliers)


def unboundedness_ray(margin, direction=(1, 1)):
    """min y - (1 + margin) x subject to x = y"""
    problem = Problem([-1 - margin, 1], [[1, -1]], [0], [Zero(1)])
    return checked(problem, UNBOUNDEDNESS_RAY, x=direction)


@pytest.mark.parametrize("ray", [infeasibility_ray, unboundedness_ray])
def test_a_slope_must_stand_clear_of_rounding_and_of_the_residual(ray):
    small = ray(1e-10)
    assert small.error == 0 and small.slope == pytest.approx(0.5e-10, rel=1e-4)
    for margin in (4e-16, 0.0, -1.0):
        assert ray(margin).error > TOLERANCE
    # All of this slope comes of an error that is within the tolerance.
    assert ray(0.0, (1 + 1e-9, 1)).error > TOLERANCE


@pytest.mark.parametrize("ray", [infeasibility_ray, unboundedness_ray])
def test_a_ray_must_meet_its_equations_to_rounding(ray):
    assert ray(1.0, (1, 1 + 4e-16)).error == 0
    assert ray(1.0, (1, 1 + 1e-12)).error > TOLERANCE


def test_each_row_is_measured_by_its_own_terms():
    """x = 1e12, and y = 1 is missed by a tenth."""
    problem = Problem([0, 0], [[1, 0], [0, 1], [1e-12, 1]], [1e12, 1, 5], [Zero(2), Nonnegative(1)])
    assert failed_measures(checked(problem, x=[1e12, 1.1], s=[0, 0, 2.9])) == ["primal_residual"]


def test_each_part_closes_its_own_gap():
    """min 1e12 x + y subject to x, y >= 1"""
    problem = Problem([1e12, 1], -np.eye(2), [-1, -1], [Nonnegative(2)])
    assert failed_measures(checked(problem, x=[1, 2], s=[0, 1], z=[1e12, 1])) == ["gap"]


def test_huge_multipliers_that_cancel_excuse_no_gap():
    """min x + y subject to 1 <= x <= 1, y >= x"""
    problem = Problem([1, 1], [[1, 0], [-1, 0], [1, -1]], [1, -1, 0], [Nonnegative(3)])
    found = checked(problem, x=[1, 1.01], s=[0, 0, 0.01], z=[1e13, 1e13 + 2, 1])
    assert "gap" in failed_measures(found)


# What a Solution reports


def test_a_solution_reports_the_measures_of_its_own_vectors():
    problem = planted.generate(8, 0, "optimal").problem
    solution = solve(problem, max_iterations=2)
    c, A, b, x, s, z = problem.c, problem.A, problem.b, solution.x, solution.s, solution.z
    own_terms = abs(A @ x + s - b) / (abs(A) @ abs(x) + abs(b))
    assert 1e-3 * own_terms.max() <= solution.primal_residual <= 10 * own_terms.max()
    own_terms = abs(A.T @ z + c) / (abs(A.T) @ abs(z) + abs(c))
    assert 1e-3 * own_terms.max() <= solution.dual_residual <= 10 * own_terms.max()
    assert min(solution.primal_residual, solution.dual_residual, solution.gap) > 1e-4
    assert solution.cone_violation <= TOLERANCE and math.isnan(solution.slope) and not solution.second_solve


@pytest.mark.parametrize("status", ["primal_infeasible", "dual_infeasible"])
def test_a_certificate_reports_its_slope(status):
    problem = planted.generate(8, 0, status).problem
    solution = solve(problem)
    assert solution.status == status and math.isnan(solution.gap)
    if status == "primal_infeasible":
        terms, residual = problem.b * solution.z, solution.dual_residual
        assert math.isnan(solution.primal_residual)
    else:
        terms, residual = problem.c * solution.x, solution.primal_residual
    assert solution.slope == pytest.approx(1 / abs(terms).sum())
    assert max(residual, solution.cone_violation) <= TOLERANCE


# A presolve step that lies


class Lie:
    """In place of the LP it hands on other data, or it spoils x on the way back."""

    def __init__(self, x_factor=1.0, **changes):
        data = {name: changes.get(name, getattr(LP, name)) for name in ("c", "A", "b", "cones")}
        self.form = form_of(Problem(**data))
        self._x_factor = x_factor

    def forward(self, point):
        return point

    def back(self, point):
        point.x[:] *= self._x_factor
        return point


LIES = {
    "another optimum": {"b": [5, -1, -1]},
    "another cost": {"c": [2, 1]},
    "infeasible": {"b": [1, -1, -1]},
    "unbounded": {"A": [[1, 1], [1, 0], [0, -1]], "c": [2, 1]},
    "a wrong map back": {"x_factor": 1.001},
    "NaN": {"x_factor": math.nan},
}


def add_stage(monkeypatch, lie, option):
    """As a reduction if `option` is "presolve". Otherwise every restatement is set up with it too."""
    load, set_up = Workspace.load, Search.set_up

    def lying(workspace):
        step = Lie(**lie)
        presolved = Presolved(workspace.check.form).restate(PythonStep(step.form, step))
        presolved.is_reduced = option == "presolve"
        workspace.take(workspace.check, presolved.finish(workspace.rules, False, Clock()))
        workspace.guess_scale(Clock())
        return workspace

    def lying_load(workspace, *arguments):
        load(workspace, *arguments)
        if workspace.rules.presolve:
            lying(workspace)

    replace_methods(monkeypatch, load=lying_load)
    if option is None:
        monkeypatch.setattr(Search, "set_up", lambda *arguments: lying(set_up(*arguments)))


@pytest.mark.parametrize("lie", LIES)
def test_a_reduction_that_lies_costs_a_second_solve(lie, monkeypatch, capsys):
    honest = solve(LP)
    add_stage(monkeypatch, LIES[lie], "presolve")
    solution = solve(LP, verbose=True)
    assert solution.status == "optimal" and solution.second_solve and not honest.second_solve
    assert_verified(Instance(LP, optimum=4), solution)
    assert solution.iterations > honest.iterations
    assert "starting again without the reductions of presolve" in capsys.readouterr().out
    assert not solve(LP, presolve=False).second_solve


@pytest.mark.parametrize("lie", LIES)
def test_a_lie_that_no_second_solve_avoids_gives_no_answer(lie, monkeypatch):
    add_stage(monkeypatch, LIES[lie], None)
    solution = solve(LP)
    assert solution.status == "numerical_error" and solution.message


def test_both_solves_share_the_iteration_limit(monkeypatch):
    add_stage(monkeypatch, LIES["another optimum"], "presolve")
    needed = solve(LP).iterations
    assert solve(LP, max_iterations=needed).status == "optimal"
    solution = solve(LP, max_iterations=needed - 2)
    assert solution.second_solve and solution.iterations == needed - 2 and solution.status != "optimal"
