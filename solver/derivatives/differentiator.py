"""Setting up the linearization of a problem at its solution.

A reduction of presolve drops the very data that a derivative may be asked about. So the problem is only
rotated, laid out and scaled, and the steps go on from the solution that the solve has found.
"""

from ..answers.check import Check
from ..answers.workspace import Workspace
from ..compiling import DERIVATIVES, Compiled, new_vector
from ..cones.batch import Neighbourhood
from ..form import Form
from ..iteration.run import Run
from ..iteration.start import centre_of, warm_start
from ..iteration.status import SOLUTION
from ..kkt.embedding import Point
from ..linalg.vectors import largest
from ..noise import OF_ALL_DATA
from ..presolve import Presolved
from ..presolve.matrices.layout import laid_out
from ..presolve.scaled import Scaled
from ..strategy import Rules
from .linearization import Linearization
from .path import PathStepper

COMPILE_UNIT = DERIVATIVES

# The steps start a little before their goal, since moving the solution onto the path leaves residuals.
_FIRST_MU = 1e-7
# A solution sets the scale itself if it is this many times its guessed size, or that near to a remote bound.
_FAR = 1e3


class Differentiator(Compiled):
    """It keeps the ordering from one problem to the next, so only its last Linearization is valid."""

    workspace: Workspace
    run: Run

    def __init__(self, rules: Rules, run: Run) -> None:
        self.workspace = Workspace(rules)
        self.run = run

    def at(self, given: Form, solution: Point) -> Linearization:
        workspace = self.workspace
        run = self.run
        rules = workspace.rules
        presolved = Presolved(self._as_solved(given, solution))
        if given.cones.matrix_rows:
            presolved.restate(laid_out(presolved.form))
        scaled = self._scaled(presolved, solution)
        workspace.set_up(scaled, run.clock)
        run.threads.claim(max(workspace.system.factorization.dense_order, scaled.cones.largest_order))

        form = scaled.form
        scaled.cones.scale_exactly(False)
        neighbourhood = Neighbourhood(rules.neighbourhood, rules.own_neighbourhood)
        centre = centre_of(form, scaled.cones)
        start = warm_start(
            form, scaled.cones, neighbourhood, centre, scaled.forward(solution.copy()), _FIRST_MU
        )
        stepper = PathStepper(
            form, scaled.cones, workspace.system, rules, start if start else centre
        )
        stepper.follow(run)
        return Linearization(scaled, stepper)

    def _as_solved(self, given: Form, solution: Point) -> Form:
        """Without its rounding noise, unless the solution needs that."""
        meant = self.workspace.read(given, OF_ALL_DATA)
        if meant is given:
            return given
        error = Check(meant).of(solution.copy(), SOLUTION, self.run.tolerance).error
        return meant if error <= self.run.nearness else given

    def _scaled(self, presolved: Presolved, solution: Point) -> Scaled:
        products = self.workspace.products
        guessed = Scaled(presolved, products, True, new_vector(0))
        x = guessed.forward(solution.copy()).x
        if not (largest(x) > _FAR or guessed.crossing(x, 1.0 / _FAR).size):
            return guessed
        sizes = guessed.scaling.columns.copy()
        for j in range(x.size):
            sizes[j] *= max(abs(x[j]), 1.0)
        return Scaled(presolved, products, True, sizes)
