"""What is set up for a problem, and kept while its data changes."""

from ..clock import Clock
from ..compiling import Compiled, Vector, compiled, new_vector
from ..cones.batch import Neighbourhood
from ..form import Form
from ..iteration.run import Run
from ..iteration.start import centre_of, is_unrelated, warm_start
from ..iteration.status import INFEASIBILITY_RAY, SOLUTION, TIME_LIMIT
from ..kkt.assembly import assembled
from ..kkt.bordered import BorderedSystem
from ..kkt.embedding import Point, product_and_terms
from ..noise import OF_ALL_DATA, OF_TRAILING_DATA, Noise, noise_in
from ..presolve import Presolved
from ..presolve.propagation import proposed_ray
from ..presolve.scaled import ConeProducts, Scaled
from ..strategy import Rules
from .attempt import Attempt, Outcome
from .check import Check
from .checked import Checked, checked_ray

# With a slope of fewer tolerances, some point may pass for feasible. That is for the iteration to find.
_CLEAR_SLOPE = 100.0
# Even where no data has moved, a warm start must be inside the cones.
_LEAST_MU = 1e-9


class Workspace(Compiled):
    rules: Rules
    given: Form | None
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
    # In a batch no problem may depend on those before it, so they are all reduced in full.
    forgets_shapes: bool

    def __init__(self, rules: Rules) -> None:
        self.rules = rules
        self.products = ConeProducts(rules)

    def read(self, given: Form, extent_of_noise: int) -> Form:
        """The problem as it is meant."""
        self.noise = noise = noise_in(given, extent_of_noise)
        if noise is None:
            return given
        meant = noise.meant
        return Form(meant.c, meant.A.without_zeros(), meant.b, meant.P, meant.cones)

    def load(self, form: Form, clock: Clock) -> None:
        presolved = Presolved(form).finish(self.rules, self.has_changed_shape, clock)
        may_change = self.presolved is not None and not (self.has_changed_shape or self.forgets_shapes)
        if may_change and not presolved.form.has_shape_of(self.presolved.form):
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
        if is_unrelated(self.check.form, solution):
            return None
        scaled = self.scaled
        run.threads.claim(scaled.cones.largest_order)
        scaled.cones.keep_to(run.clock)
        neighbourhood = Neighbourhood(self.rules.neighbourhood, self.rules.own_neighbourhood)
        centre = centre_of(scaled.form, scaled.cones)
        start = warm_start(
            scaled.form, scaled.cones, neighbourhood, centre, scaled.forward(solution), _LEAST_MU
        )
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

    def solve(self, given: Form, solution: Point | None, run: Run) -> Outcome:
        """From the data to a checked result: presolve, scaling, the steps, the way back and the check."""
        if given is not self.given:
            self.given = None
            form = self.read(given, OF_ALL_DATA)
            least_slope = _CLEAR_SLOPE * run.tolerance
            ray = (
                proposed_ray(form, least_slope)
                if self.rules.presolve and self.rules.linear_reductions
                else None
            )
            if ray:
                checked = checked_ray(form, ray, INFEASIBILITY_RAY)
                if checked.error == 0.0 and checked.slope > least_slope:
                    return Outcome(checked)
            self.load(form, run.clock)
            self.given = given
        return self.start(solution, run)

    def is_done(self, given: Form, first: Outcome) -> bool:
        """Whether neither recovery nor another reading of the data has to follow."""
        return self.noise is None and first.is_final() and not rests_on_noise(given, first.checked)


@compiled
def rests_on_noise(given: Form, answer: Checked) -> bool:
    """Whether it is a ray that owes most of its slope of 1 to entries of the size of rounding errors."""
    noise = None if answer.kind == SOLUTION else noise_in(given, OF_TRAILING_DATA)
    if noise is None:
        return False
    is_of_z = answer.kind == INFEASIBILITY_RAY
    data, ray = (noise.meant.b, answer.point.z) if is_of_z else (noise.meant.c, answer.point.x)
    return product_and_terms(data, ray)[0] > -0.5
