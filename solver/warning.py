"""Warnings that point at the user's line."""

import inspect
import traceback
import warnings
from itertools import takewhile


def warn(message: str, category: type[Warning]) -> None:
    """At the line that has called the solver, by whichever way."""
    solver = __name__.removesuffix("warning")
    modules = (
        frame.f_globals.get("__name__", "") for frame, _ in traceback.walk_stack(inspect.currentframe())
    )
    own = takewhile(lambda name: name.startswith((solver, "numpy.", "contextlib")), modules)
    warnings.warn(message, category, stacklevel=len(list(own)) + 1)
