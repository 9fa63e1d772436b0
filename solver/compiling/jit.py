"""How kernels are compiled. A kernel's annotations are its one signature, so all can be compiled ahead."""

import inspect
import os
import threading
from collections.abc import Callable
from functools import partial
from typing import Annotated, Any, TypeVar, cast

import numba
import numpy as np
from numba import types
from numpy.typing import NDArray

from .cache import FOLDER, KernelCache

Vector = Annotated[NDArray[np.float64], types.float64[::1]]
Table = Annotated[NDArray[np.float64], types.float64[:, ::1]]
Mask = Annotated[NDArray[Any], types.boolean[::1]]
Indices = Annotated[NDArray[Any], types.int64[::1]]
# A kind or a sign for each row, in one byte.
Codes = Annotated[NDArray[Any], types.int8[::1]]
# Unsigned indices spare Numba its test for negative ones in every inner loop.
INDEX = np.uint32
Packed = Annotated[NDArray[Any], types.uint32[::1]]
PackedTable = Annotated[NDArray[Any], types.uint32[:, ::1]]
# Casts within kernels, where every whole number is an `int` to the type checker.
int64: Callable[[Any], int] = cast(Any, np.int64)
uint32: Callable[[Any], int] = cast(Any, np.uint32)
uint64: Callable[[Any], int] = cast(Any, np.uint64)
# Stands for no index.
NONE = 2**32 - 1

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels never allocate, so reference counting is off. NaN and infinity keep their meaning.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_REORDERED = {"reassoc", "contract", "nsz"}
_SCALARS = {float: types.float64, int: types.int64, bool: types.boolean}
_LOADING = threading.Lock()


class Kernel:
    """`call` leads straight to the machine code, which is loaded on the first use.

    Numba's dispatcher would check the type of every argument, which takes longer than a small loop, and ten
    times as long for a record. With SKEWCONE_CHECK_KERNELS set it does, as in the tests.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        self.dispatcher = numba.njit(function, fastmath=_REORDERED, **_OPTIONS)
        if FOLDER:
            self.dispatcher._cache = KernelCache(function)
        self.call: Any = partial(self._load_and_call)

    def load(self) -> None:
        parameters = inspect.signature(self.dispatcher.py_func).parameters.values()
        signature = tuple(_numba_type(own.annotation) for own in parameters)
        with _LOADING:
            if not self.dispatcher.overloads:
                self.dispatcher.compile(signature)
                self.dispatcher.disable_compile()
        is_checked = os.environ.get("SKEWCONE_CHECK_KERNELS")
        target = self.dispatcher if is_checked else self.dispatcher.overloads[signature].entry_point
        # Other modules hold `call` already, so it changes in place.
        self.call.__setstate__((target, (), None, None))

    def _load_and_call(self, *arguments: Any) -> Any:
        self.load()
        return self.call(*arguments)


KERNELS: list[Kernel] = []


def kernel(function: Function) -> Function:
    """Compile a loop that Python calls. Its sums may be reordered, which lets them vectorize."""
    KERNELS.append(Kernel(function))
    return KERNELS[-1].call


def helper(function: Function) -> Function:
    """Compile a loop that only kernels call."""
    return numba.njit(function, fastmath=_REORDERED, no_cpython_wrapper=True, **_OPTIONS)


def inline(function: Function) -> Function:
    """Compile a few lines that only kernels call. Their arithmetic stays in the order written."""
    return numba.njit(function, fastmath={"contract"}, forceinline=True, no_cpython_wrapper=True, **_OPTIONS)


def _numba_type(annotation: Any) -> Any:
    """Of a number, one of the arrays above, or a record: a NamedTuple of any of these."""
    if annotation in _SCALARS:
        return _SCALARS[annotation]
    if hasattr(annotation, "__metadata__"):
        return annotation.__metadata__[0]
    fields = [_numba_type(field) for field in annotation.__annotations__.values()]
    return types.BaseTuple.from_types(fields, annotation)
