"""Compiled functions. Their annotations are their one signature, so all can be compiled ahead."""

import inspect
import itertools
import typing
from collections import defaultdict
from collections.abc import Callable
from functools import cached_property
from types import MethodType
from typing import Any, TypeVar, cast

from .arrays import dtype_of
from .modes import IS_INTERPRETED
from .runtime import Cell

Source = TypeVar("Source", bound=Callable[..., Any])

# Functions are compiled in units. A module that few problems need names another in its COMPILE_UNIT.
CORE = "kernels"
MATRIX_CONES = "matrix cones"
DERIVATIVES = "derivatives"
UNITS: dict[str, list["Function"]] = defaultdict(list)
# A function from outside the solver is in no unit. It is compiled at its first use, and never cached.
OUTSIDE = "outside"
FIELDS: list[Any] = []
# For each symbol that machine code may refer to, the functions that it leads to.
BEHIND_SYMBOLS: dict[str, list["Function"]] = {}

_SOLVER = __name__.partition("compiling")[0]
_SERIAL_NUMBERS = itertools.count()


def is_outside(source: Any) -> bool:
    return not source.__module__.startswith(_SOLVER)


def unique_name(source: Any) -> str:
    """Outside the solver, a function or a class may be defined again."""
    name = f"{source.__module__}.{source.__qualname__}"
    return f"{name}.{next(_SERIAL_NUMBERS)}" if is_outside(source) else name


class Function:
    """Python may call it like the `source`, and the call releases the GIL."""

    def __init__(
        self,
        source: Callable[..., Any],
        owner: type | None = None,
        is_inline: bool = False,
        is_interpreted: bool = False,
    ) -> None:
        """A method has an `owner`."""
        self.source = source
        self.owner = owner
        self.is_inline = is_inline
        self.is_interpreted = is_interpreted
        self.name = unique_name(source)
        self.unit = OUTSIDE if is_outside(source) else source.__globals__.get("COMPILE_UNIT", CORE)
        self.cell = Cell(self.name)
        self.plan_cell = Cell(f"plan.{self.name}") if is_interpreted else None
        self.__doc__ = source.__doc__
        self.has_code = not is_inline and not getattr(source, "__isabstractmethod__", False)
        BEHIND_SYMBOLS[self.cell.symbol] = [self]
        if self.has_code and self.unit != OUTSIDE:
            UNITS[self.unit].append(self)

    @cached_property
    def annotations(self) -> tuple[list[Any], Any]:
        """Those of the parameters, and that of the result."""
        hints = typing.get_type_hints(self.source, include_extras=True)
        names = inspect.signature(self.source).parameters
        return [self.owner if name == "self" else hints[name] for name in names], hints["return"]

    @cached_property
    def call(self) -> Callable[..., Any]:
        """A method also puts this in its own place in the class, which spares later calls a detour."""
        from .calls import as_method, caller, operations  # which need this module

        operations()
        call = caller(self) if self.has_code and not self.is_interpreted else self.source
        if self.owner:
            setattr(self.owner, self.source.__name__, as_method(call))
        return call

    def bind(self) -> None:
        _ = self.call

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self.call(*arguments, **keywords)

    def __get__(self, instance: Any, _owner: type) -> Any:
        return self if instance is None else MethodType(self.call, instance)


def is_list(annotation: Any) -> bool:
    """A list holds objects."""
    return typing.get_origin(annotation) is list


def word_types(function: Function) -> tuple[str, ...]:
    """In LLVM's terms, those of the words that it takes after the places for its result and for an error."""
    words: list[str] = []
    for parameter in function.annotations[0]:
        has_three = is_list(parameter) or dtype_of(parameter) is not None
        words += ["i64"] * 3 if has_three else [{float: "double", bool: "i8"}.get(parameter, "i64")]
    return tuple(words)


def compiled(source: Source) -> Source:
    """Its sums may be reordered, which lets them vectorize. NaN and infinity keep their meaning."""
    return source if IS_INTERPRETED else cast(Source, Function(source))


def inline(source: Source) -> Source:
    """A few lines that are copied into each caller. Their arithmetic stays in the order written."""
    return source if IS_INTERPRETED else cast(Source, Function(source, is_inline=True))


def interpreted(source: Source) -> Source:
    """It stays Python. Compiled code takes the GIL to call it, and passes its exceptions on."""
    return source if IS_INTERPRETED else cast(Source, Function(source, is_interpreted=True))
