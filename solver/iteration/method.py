"""The iteration of Section 6.2 from one start."""

from ..compiling import Compiled
from ..cones.product import ConeProduct
from ..kkt.bordered import BorderedSystem
from ..kkt.embedding import Point, Residuals
from ..kkt.newton import NewtonSystem
from ..linalg.vectors import dot
from ..strategy import Rules
from .accuracy import Accuracy
from .centrality_correctors import CorrectingStepper
from .equation_stepper import EquationStepper
from .linear_stepper import LinearStepper
from .stepper import Stepper
from .termination import CENTRE, STOP, Monitor


class Iteration(Compiled):
    residuals: Residuals
    accuracy: Accuracy
    monitor: Monitor
    stepper: Stepper
    # The steps that have been taken, and what the monitor would do next.
    count: int
    next_move: int

    def __init__(
        self,
        cones: ConeProduct,
        system: BorderedSystem,
        rules: Rules,
        start: Point,
        accuracy: Accuracy,
        polishes: bool,
    ) -> None:
        """The start becomes workspace."""
        form = accuracy.form
        self.residuals = residuals = Residuals(form.c, form.A, form.b, form.P, cones.degree)
        self.accuracy = accuracy
        self.monitor = Monitor(accuracy, cones, polishes)
        newton = NewtonSystem(system, rules.refactor)
        if cones.degree == 0.0:
            self.stepper = EquationStepper(cones, newton, rules, residuals, start)
        elif rules.separate_steps and cones.is_polyhedral:
            self.stepper = LinearStepper(cones, newton, rules, residuals, start)
        elif rules.centrality_correctors:
            self.stepper = CorrectingStepper(cones, newton, rules, residuals, start)
        else:
            self.stepper = Stepper(cones, newton, rules, residuals, start)
        start.sz = dot(start.s, start.z)
        self._judge()
        is_inside = cones.evaluate_point(start, self.stepper.neighbourhood, residuals.mu) > 0.0
        self.next_move = self.next_move if is_inside else STOP

    def step(self) -> bool:
        """Return whether one could be taken."""
        accuracy = self.accuracy
        stepper = self.stepper
        gap_scale = self.residuals.complementarity
        stepper.system.set_scales(accuracy.dual_scale, accuracy.primal_scale, accuracy.weights, gap_scale)
        if not (stepper.centre() if self.next_move == CENTRE else stepper.advance()):
            self.next_move = STOP
            return False
        self.count += 1
        self._judge()
        return True

    def _judge(self) -> None:
        """Step 1: the residuals, and the tests of termination."""
        point = self.stepper.point
        self.residuals.update(point)
        self.accuracy.measure(point, self.residuals)
        self.next_move = self.monitor.judge(point, self.residuals)
