"""Loading a unit of functions, after compiling it if this is its first use ever."""

import contextlib
import marshal
import os
import subprocess
import sys
import tempfile
import threading
import time
from bisect import bisect
from collections.abc import Iterator
from itertools import accumulate
from typing import IO

from . import cache, runtime
from .foreign import ROUTINES
from .functions import BEHIND_SYMBOLS, CORE, FIELDS, OUTSIDE, UNITS, Function, word_types
from .interrupts import deferred_interrupt
from .modes import IS_INTERPRETED
from .plans import plan_of_call_out

_LOCK = threading.RLock()
# For each unit that is loaded, the seconds that compiling it took, whichever process did it.
_LOADED: dict[str, float] = {}


def load_unit(unit: str) -> float:
    """Return the seconds that compiling it took."""
    if unit not in _LOADED and not IS_INTERPRETED:
        if unit != CORE:
            load_unit(CORE)
        with _LOCK:
            if unit not in _LOADED:
                _LOADED[unit] = _load(unit)
    return _LOADED.get(unit, 0.0)


def is_loaded(unit: str) -> bool:
    return unit in _LOADED


def load_functions(functions: list[Function]) -> None:
    """With all that they call."""
    load_unit(CORE)
    with _LOCK:
        compiled: dict[Function, bytes] = {}
        pending = list(functions)
        while pending:
            function = pending.pop()
            if function.unit != OUTSIDE:
                load_unit(function.unit)
            elif function.has_code and not function.cell.pointer and function not in compiled:
                from .translation import object_file

                compiled[function] = file = object_file(function)
                used = [symbol for symbol in BEHIND_SYMBOLS if symbol.encode() + b"\0" in file]
                pending += [callee for symbol in used for callee in BEHIND_SYMBOLS[symbol]]
        if compiled:
            from .translation import adapters_object_file

            new = {words for words in map(word_types, compiled) if not runtime.has_adapter(words)}
            _install([*compiled.values(), adapters_object_file(new)], list(compiled))


def prepare_unit(unit: str) -> float:
    """Also do now what the first use of each function and field would, so that no solve pays for it."""
    seconds = load_unit(unit)
    for member in (*UNITS[unit], *FIELDS):
        member.bind()
    return seconds


def compile_kernels() -> float:
    """Make ready all that a problem without matrix cones needs. Return the seconds that compiling took."""
    return prepare_unit(CORE)


def load_kernels() -> float:
    """The same for every problem."""
    return sum(map(prepare_unit, list(UNITS)))


def _load(unit: str) -> float:
    path = cache.location(unit)
    code = cache.read(path) if path else None
    if code is None:
        when = "once for this CPU" if path else "in every process, since it has no private cache folder"
        print(
            f"skewcone: compiling its {unit} ({when}); this takes up to a minute", file=sys.stderr, flush=True
        )
        code = _compile(unit)
        if path:
            cache.write(path, code)
    _install(code.files, UNITS[unit])
    return code.seconds


def _install(files: list[bytes], functions: list[Function]) -> None:
    runtime.load_object_files(files)
    for function in functions:
        if function.plan_cell:
            function.plan_cell.pointer.value = plan_of_call_out(function)
        function.cell.pointer.value = runtime.address_of(function.name)
    for routine in ROUTINES:
        routine.cell.pointer.value = routine.address()


def _compile(unit: str) -> cache.Code:
    """Whatever becomes of the second process, this one does the rest."""
    started = time.perf_counter()
    with tempfile.TemporaryFile() as channel, _second_process(unit, channel) as child:
        files = _compile_half(unit, 0)
        if child and child.wait() == 0:
            channel.seek(0)
            files += marshal.load(channel)
        else:
            files += _compile_half(unit, 1)
    return cache.Code(files, time.perf_counter() - started)


def _compile_half(unit: str, half: int) -> list[bytes]:
    """Ctrl-C acts between two functions. Within Numba it could leave a module half imported for good."""
    with deferred_interrupt():
        from .translation import object_file, support_object_file  # only now is Numba imported

        files = [support_object_file()] if (unit, half) == (CORE, 0) else []
    functions = sorted(UNITS[unit], key=lambda function: function.name)
    # Neighbours share their inline functions, which each process translates for itself.
    lengths = list(accumulate(len(function.source.__code__.co_code) for function in functions))
    middle = bisect(lengths, lengths[-1] / 2)
    for function in functions[middle:] if half else functions[:middle]:
        with deferred_interrupt():
            files.append(object_file(function))
    return files


def serve_second_half(unit: str, folder_name: str) -> None:
    """The folder's name shows whether this process has imported the same source as the first."""
    if folder_name != cache.folder_name() or not UNITS[unit]:
        sys.exit(1)
    sys.stdout.buffer.write(marshal.dumps(_compile_half(unit, 1)))


def has_interpreter() -> bool:
    """Inside another program, `sys.executable` would start that program again."""
    return "python" in os.path.basename(sys.executable or "") and not hasattr(sys, "frozen")


@contextlib.contextmanager
def _second_process(unit: str, channel: IO[bytes]) -> Iterator[subprocess.Popen[bytes] | None]:
    cpus = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    child = None
    if cpus > 1 and has_interpreter():
        code = (
            f"from {__name__} import serve_second_half; serve_second_half({unit!r}, {cache.folder_name()!r})"
        )
        with contextlib.suppress(OSError):
            child = subprocess.Popen(
                [sys.executable, "-P", "-c", code], stdout=channel, stderr=subprocess.DEVNULL
            )
    try:
        yield child
    finally:
        if child:
            child.kill()
            child.wait()
