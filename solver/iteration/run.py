"""What the starts of one solve share."""

from collections.abc import Callable

from ..clock import Clock
from ..compiling import NONE, Compiled, Held, interpreted
from ..linalg.blas import Threads
from . import log
from .accuracy import nearness
from .method import Iteration
from .status import ITERATION_LIMIT, STOPPED, TIME_LIMIT


class Run(Compiled):
    # As in Settings.
    tolerance: float
    polish: bool
    max_iterations: int
    verbose: bool
    callback: Held[Callable[[log.Progress], object] | None]
    # What the caller will add to the objective.
    constant: float
    nearness: float

    clock: Clock
    threads: Threads
    iterations: int
    iterations_left: int
    is_stopped: bool

    def __init__(
        self,
        tolerance: float,
        polish: bool,
        max_iterations: int,
        verbose: bool,
        callback: Held[Callable[[log.Progress], object] | None],
        constant: float,
        time_limit: float,
        threads: int,
    ) -> None:
        self.tolerance = tolerance
        self.nearness = nearness(tolerance)
        self.polish = polish
        self.max_iterations = self.iterations_left = max_iterations
        self.verbose = verbose
        self.callback = callback
        self.constant = constant
        self.clock = Clock(time_limit)
        self.threads = Threads(threads)

    def restart(self) -> None:
        """For the next problem of a batch."""
        self.iterations = 0
        self.iterations_left = self.max_iterations
        self.is_stopped = False
        self.clock.restart()

    def limit(self) -> int:
        """The status for the one that has been reached, or NONE."""
        if self.is_stopped:
            return STOPPED
        if self.iterations_left <= 0:
            return ITERATION_LIMIT
        return TIME_LIMIT if self.clock.is_out() else NONE

    def note(self, iteration: Iteration) -> None:
        """Of a new iterate."""
        self.iterations += iteration.count > 0
        self.iterations_left -= iteration.count > 0
        if self.verbose or self.callback:
            self._show(iteration)

    @interpreted
    def _show(self, iteration: Iteration) -> None:
        if self.verbose:
            log.print_iterate(iteration)
        if self.callback and iteration.count:
            self.is_stopped = bool(self.callback(log.progress_of(iteration, self.iterations)))
