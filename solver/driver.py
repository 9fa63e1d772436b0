"""The homogeneous self-dual interior-point method, from the user's problem to its solution."""

import contextlib
import math
import time

import numpy as np

from . import log
from .compilation import compile_once
from .cones import ConeProduct
from .equilibration import ScaledProblem, equilibrate
from .jit import Vector
from .kkt.newton import NewtonSystem
from .point import Point
from .problem import Problem
from .residuals import Residuals
from .settings import Settings
from .solution import Solution, Status
from .stepper import Stepper
from .strategy import STRATEGIES, Strategy
from .termination import Monitor, Move
from .vectors import dot


def solve(problem: Problem, settings: Settings | None = None) -> Solution:
    """Solve min c'x subject to Ax + s = b, s in K."""
    settings = Settings() if settings is None else settings
    if not isinstance(problem, Problem):
        raise ValueError(f"problem must be a Problem, not {type(problem).__name__}")
    if not isinstance(settings, Settings):
        raise ValueError(f"settings must be a Settings, not {type(settings).__name__}")
    return solve_with(problem, settings, STRATEGIES[settings.method])


def solve_with(problem: Problem, settings: Settings, strategy: Strategy) -> Solution:
    """`solve` with any mix of the method's parts, for the ablations."""
    if problem.P is not None:
        raise ValueError("P is only taken by the benchmark's rewrites")
    compile_kernels()
    started = time.perf_counter()
    if settings.verbose:
        log.print_header(problem, settings)
    unbounded = problem.b == np.inf
    dropping = unbounded.any()
    solution = _iterate(
        problem.without_bounds(unbounded) if dropping else problem, settings, strategy, started
    )
    if dropping:
        _restore_rows(solution, problem, unbounded)
    if settings.verbose:
        log.print_footer(solution)
    return solution


def compile_kernels() -> float:
    """Compile now, unless that has been done, and return the seconds that it took."""
    return compile_once(lambda sample: _iterate(sample, Settings(), Strategy(), 0.0))


# Overflow on a diverging iterate is caught by the monitor, and is no news to the user.
@np.errstate(all="ignore")
def _iterate(problem: Problem, settings: Settings, strategy: Strategy, started: float) -> Solution:
    m, n = problem.A.shape
    cones = ConeProduct(problem.cones, strategy)
    data = equilibrate(problem, cones, strategy.equilibrate)
    stepper = Stepper(n, cones, NewtonSystem(data.A, cones, settings, strategy), strategy)
    residuals, monitor = Residuals(data, cones.degree), Monitor(settings, started, n, m)

    point, iteration = Point(n, m), 0
    cones.initialize(point.s, point.z)
    cones.locate(point.s, point.z)
    # Python raises where floating point would give infinity. Either way the best iterate stands.
    with contextlib.suppress(ZeroDivisionError, OverflowError):
        while True:
            residuals.update(point)
            if settings.verbose:
                log.print_iteration(iteration, point, residuals, stepper.step, stepper.sigma)
            if not (move := monitor.next_move(iteration, point, residuals)):
                break
            step = stepper.centre if move is Move.centre else stepper.advance
            if not (following := step(point, residuals)):
                break
            point, iteration = following, iteration + 1

    status = monitor.status()
    objective, x, s, z = _unscale(monitor.best, status, problem, data)
    return Solution(status, objective, iteration, x, s, z, *monitor.measures, time.perf_counter() - started)


def _unscale(
    point: Point, status: Status, problem: Problem, data: ScaledProblem
) -> tuple[float, Vector, Vector, Vector]:
    x, s, z = point.x * data.columns, point.s / data.rows, point.z * data.rows
    if status is Status.primal_infeasible:
        return math.inf, x * np.nan, s * np.nan, z / -dot(problem.b, z)
    if status is Status.dual_infeasible:
        slope = -dot(problem.c, x)
        return -math.inf, x / slope, s / slope, z * np.nan
    x /= data.b_factor * point.tau
    s /= data.b_factor * point.tau
    z /= data.c_factor * point.tau
    return dot(problem.c, x), x, s, z


def _restore_rows(solution: Solution, problem: Problem, unbounded: np.ndarray) -> None:
    """A row with no bound has an infinite slack and no multiplier. Along a ray its slack is -Ax."""
    ray = solution.status is Status.dual_infeasible
    s, z = -(problem.A @ solution.x) if ray else problem.b.copy(), np.zeros(problem.b.size)
    s[~unbounded], z[~unbounded] = solution.s, solution.z
    solution.s, solution.z = s, z
