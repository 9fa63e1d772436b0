"""A solve without an answer returns the best iterate of all its starts."""

import numpy as np
import pytest
from inside import replace_methods

from skewcone.solver import Exponential, Problem, solve
from skewcone.solver.answers.workspace import Workspace

# max t subject to t <= ln x is unbounded without a ray. Without facial reduction, one start follows another.
LOGARITHM = Problem([-1, 0], [[-1, 0], [0, 0], [0, -1]], [0, 1, 0], [Exponential()])


@pytest.fixture
def starts(monkeypatch):
    seen, start, start_cold = [], Workspace.start, Workspace.start_cold

    def recording(original):
        return lambda *arguments: seen.append(original(*arguments)) or seen[-1]

    replace_methods(monkeypatch, start=recording(start), start_cold=recording(start_cold))
    return seen


def test_a_start_that_the_limit_cuts_short_does_not_replace_a_better_one(starts):
    statuses = set()
    for limit in range(20, 200, 3):
        starts.clear()
        solution = solve(LOGARITHM, max_iterations=limit, presolve=False)
        best = min(starts, key=lambda start: start.checked.error)
        assert solution.iterations <= limit and solution.message
        assert np.array_equal(solution.x, best.checked.point.x)
        if best is not starts[-1]:
            statuses.add(solution.status)
    assert statuses == {"iteration_limit", "numerical_error"}
