"""PIQP, set up once for a sequence or a batch, and then updated. Its options are those of `piqp`."""

from functools import cache
from typing import Any

from .base import Answer
from .piqp import Piqp

_ARGUMENTS = ("P", "c", "A", "b", "G", "h_l", "h_u", "x_l", "x_u")
_SIDES = ("b", "h_l", "h_u", "x_l", "x_u")
# What each part of a problem has gone into. A row with one entry is a bound.
_MADE_FROM = {"P": ("P",), "c": ("c",), "A": ("A", "G", *_SIDES), "b": _SIDES}


class PiqpUpdate(Piqp):
    def solve_after(self, previous: Any, result: Any, changed: list[str]) -> Any:
        solver = result[0]
        solver.update(**{name: self._arguments[place] for name, place in _affected(*changed)})
        return solver, solver.solve()

    def kept(self, result: Any) -> Answer:
        """The next solve overwrites the solver's result."""
        return super().answer(result)

    def answer(self, result: Any) -> Answer:
        return result if isinstance(result, Answer) else super().answer(result)


@cache
def _affected(*changed: str) -> list[tuple[str, int]]:
    names = {name for part in changed for name in _MADE_FROM[part]}
    return [(name, place) for place, name in enumerate(_ARGUMENTS) if name in names]
