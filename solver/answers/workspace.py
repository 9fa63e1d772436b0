"""What is set up for a problem, and kept while its data changes."""

from ..clock import Clock
from ..compiling import Compiled, Vector, new_vector
from ..cones.batch import Neighbourhood
from ..form import Form
from ..iteration.run import Run
from ..iteration.start import centre_of, warm_start
from ..iteration.status import TIME_LIMIT
from ..kkt.assembly import assembled
from ..kkt.bordered import BorderedSystem
from ..kkt.embedding import Point
from ..noise import Noise, noise_in
from ..presolve import Presolved
from ..presolve.scaled import ConeProducts, Scaled
from ..strategy import Rules
from .attempt import Attempt
from .check import Check


class Workspace(Compiled):
    rules: Rules
    # The check is of the problem without its noise.
    noise: Noise | None
    check: Check
    presolved: Presolved
    products: ConeProducts
    # The system belongs to the last scaled problem.
    scaled: Scaled
    system: BorderedSystem
    is_in_guessed_scale: bool
    # Once an update has left other rows, and so cost a new ordering, only short rows are reduced.
    has_changed_shape: bool

    def __init__(self, rules: Rules) -> None:
        self.rules = rules
        self.products = ConeProducts(rules)

    def load(self, given: Form, extent_of_noise: int, clock: Clock) -> None:
        self.noise = noise = noise_in(given, extent_of_noise)
        form = given
        if noise:
            meant = noise.meant
            form = Form(meant.c, meant.A.without_zeros(), meant.b, meant.P, meant.cones)
        presolved = Presolved(form).finish(self.rules, self.has_changed_shape, clock)
        if self.presolved and not (
            self.has_changed_shape or presolved.form.has_shape_of(self.presolved.form)
        ):
            self.has_changed_shape = True
            presolved = Presolved(form).finish(self.rules, True, clock)
        self.take(Check(form), presolved)

    def take(self, check: Check, presolved: Presolved) -> None:
        self.check = check
        self.presolved = presolved
        self.is_in_guessed_scale = False

    def set_up(self, scaled: Scaled, clock: Clock) -> None:
        """The ordering stays for as long as presolve leaves the same cones and patterns."""
        earlier = self.scaled
        self.scaled = None  # type: ignore[assignment]  # a time-out below must not leave a stale one
        self.is_in_guessed_scale = False
        form = scaled.form
        if earlier and scaled.cones is earlier.cones and form.has_shape_of(earlier.form):
            self.system.load(form.A, form.P)
        else:
            clock.check()
            self.system = assembled(form, scaled.cones, self.rules, clock)
        self.scaled = scaled

    def guess_scale(self, clock: Clock) -> None:
        if not self.is_in_guessed_scale:
            self.rescale(new_vector(0), clock)
            self.is_in_guessed_scale = True

    def rescale(self, sizes: Vector, clock: Clock) -> None:
        """The `sizes` are as in Scaling."""
        self.set_up(Scaled(self.presolved, self.products, self.rules.equilibrate, sizes), clock)

    def start_cold(self, run: Run) -> Attempt:
        scaled = self.scaled
        return Attempt(self.check, scaled, self.system, self.rules, run, centre_of(scaled.form, scaled.cones))

    def _start_near(self, solution: Point, run: Run) -> Attempt | None:
        """The solution is in the user's terms, and is overwritten. None if the centre is as good a start."""
        scaled = self.scaled
        run.threads.claim(scaled.cones.largest_order)
        scaled.cones.keep_to(run.clock)
        neighbourhood = Neighbourhood(self.rules.neighbourhood, self.rules.own_neighbourhood)
        centre = centre_of(scaled.form, scaled.cones)
        start = warm_start(scaled.form, scaled.cones, neighbourhood, centre, scaled.forward(solution))
        return Attempt(self.check, scaled, self.system, self.rules, run, start) if start else None

    def start(self, solution: Point | None, run: Run) -> Attempt:
        """From a solution if that helps, and otherwise cold. The limit on iterations holds for each."""
        self.guess_scale(run.clock)
        warm = self._start_near(solution, run) if solution else None
        if warm and (warm.has_answer() or warm.status >= TIME_LIMIT):
            return warm
        run.iterations_left = run.max_iterations
        cold = self.start_cold(run)
        if warm and not cold.has_answer() and warm.checked.error < cold.checked.error:
            cold.checked = warm.checked
        return cold
