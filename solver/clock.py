"""The time of a solve, and its limit."""

import math

from .compiling import Compiled, interpreted
from .compiling.foreign import nanoseconds

# Python gets a turn this often, in seconds, so that Ctrl-C can act.
_LONGEST_ABSENCE = 0.05


class OutOfTime(Exception):
    """The time limit has passed in the middle of the set-up."""


class Clock(Compiled):
    started: int
    limit: float
    next_turn: float

    def __init__(self, limit: float = math.inf) -> None:
        self.started = nanoseconds()
        self.limit = limit
        self.next_turn = _LONGEST_ABSENCE

    def elapsed(self) -> float:
        return 1e-9 * (nanoseconds() - self.started)

    def restart(self) -> None:
        """Python still gets its turn when that is due."""
        self.next_turn -= self.elapsed()
        self.started = nanoseconds()

    def turn_back_to(self, elapsed: float) -> None:
        """After compiling, which is no part of a solve."""
        self.started = nanoseconds() - int(1e9 * elapsed)

    def is_out(self) -> bool:
        elapsed = self.elapsed()
        if elapsed >= self.next_turn:
            self.next_turn = elapsed + _LONGEST_ABSENCE
            _let_python_run()
        return elapsed >= self.limit

    def check(self) -> None:
        if self.is_out():
            _raise_out_of_time()


@interpreted
def _let_python_run() -> None:
    """It runs the handlers of signals as it enters a function."""


@interpreted
def _raise_out_of_time() -> None:
    raise OutOfTime
