"""How kernels are compiled. A kernel's annotations are its one signature, so all can be compiled ahead."""

import inspect
from collections.abc import Callable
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

KERNELS: list[Any] = []
# Kernels never allocate, so reference counting is off. NaN and infinity keep their meaning.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_REORDERED = {"reassoc", "contract", "nsz"}


def kernel(function: Function) -> Function:
    """Compile a loop that Python calls. Its sums may be reordered, which lets them vectorize."""
    compiled = numba.njit(function, fastmath=_REORDERED, **_OPTIONS)
    if FOLDER:
        compiled._cache = KernelCache(function)
    KERNELS.append(compiled)
    return compiled


def helper(function: Function) -> Function:
    """Compile a loop that only kernels call."""
    return numba.njit(function, fastmath=_REORDERED, no_cpython_wrapper=True, **_OPTIONS)


def inline(function: Function) -> Function:
    """Compile a few lines that only kernels call. Their arithmetic stays in the order written."""
    return numba.njit(function, fastmath={"contract"}, forceinline=True, no_cpython_wrapper=True, **_OPTIONS)


def signature(compiled: Any) -> tuple[Any, ...]:
    scalars = {float: types.float64, int: types.int64, bool: types.boolean}
    given = [parameter.annotation for parameter in inspect.signature(compiled.py_func).parameters.values()]
    return tuple(scalars.get(kind) or kind.__metadata__[0] for kind in given)
