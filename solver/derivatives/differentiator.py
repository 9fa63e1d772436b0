"""Setting up the linearization of a problem at its solution.

A reduction of presolve drops the very data that a derivative may be asked about. So the problem is only
rotated, laid out and scaled, and the steps go on from the solution that the solve has found.
"""

from ..answers.check import Check
from ..answers.workspace import Workspace
from ..compiling import DERIVATIVES, Compiled, compiled, new_vector
from ..compiling.scalars import square
from ..cones.batch import Neighbourhood
from ..form import Form
from ..iteration.run import Run
from ..iteration.start import centre_of, warm_start
from ..iteration.status import SOLUTION
from ..kkt.embedding import Point, product_and_terms
from ..linalg.vectors import ROUNDING, dot, largest, write_multiple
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
        point = scaled.forward(solution.copy())
        _fit_objective(scaled, point)
        workspace.set_up(scaled, run.clock)
        run.threads.claim(max(workspace.system.factorization.dense_order, scaled.cones.largest_order))

        form = scaled.form
        scaled.cones.scale_exactly(False)
        neighbourhood = Neighbourhood(rules.neighbourhood, rules.own_neighbourhood)
        centre = centre_of(form, scaled.cones)
        start = warm_start(form, scaled.cones, neighbourhood, centre, point, _FIRST_MU)
        stepper = PathStepper(
            form, scaled.cones, workspace.system, rules, run, centre, start if start else centre
        )
        stepper.follow(point)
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


@compiled
def _fit_objective(scaled: Scaled, solution: Point) -> None:
    """If its terms are far below their guessed size, the barrier would outweigh them however small mu is."""
    form = scaled.form
    Px = new_vector(form.c.size)
    form.P.add_product(1.0, solution.x, Px)
    terms = (
        dot(Px, solution.x)
        + product_and_terms(form.c, solution.x)[1]
        + product_and_terms(form.b, solution.z)[1]
    )
    # Terms that are hardly more than the gap vanish at the solution, and have no size.
    if max(_FAR * abs(dot(solution.s, solution.z)), square(ROUNDING)) < terms < 1.0 / _FAR:
        scaled.scaling.change_objective_unit(terms)
        write_multiple(solution.z, 1.0 / terms, solution.z)
