"""The garbage collector of a process that plans or reports. No process that times a solver uses this."""

import atexit
import gc


def collect_rarely() -> None:
    """Syntax trees and figures are many small objects, which Python would walk after each 700 new ones."""
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)  # or it would walk them all once more as it exits
