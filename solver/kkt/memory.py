"""Refusing a factor that cannot fit, before any of it is allocated."""

import contextlib
import math
import os
import re
from pathlib import Path

# Anything smaller is not worth the question.
_SMALL = 2**28


def require(entries: int, indices: int, size: int) -> None:
    if size > _SMALL and (size > (free := available_bytes()) or indices >= 2**32):
        limit = (
            f"{free / 2**30:,.1f} GiB are available"
            if size > free
            else "it has more rows than can be indexed"
        )
        raise MemoryError(
            f"the factor of the KKT matrix has {entries:,} entries and needs {size / 2**30:,.1f} GiB; {limit}"
        )


def available_bytes() -> float:
    """The least of what the machine, its container and the process's own limit leave, where they say."""
    limits = [math.inf]
    with contextlib.suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    limits.append(1024 * (_read("/proc/meminfo", "MemAvailable:") + _read("/proc/meminfo", "SwapFree:")))
    for file in ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"):
        limits.append(_read(file, "^") - 1024 * _read("/proc/self/status", "VmRSS:", 0.0))
    limits.append(
        _read("/proc/self/limits", "Max address space") - 1024 * _read("/proc/self/status", "VmSize:", 0.0)
    )
    return min(limits)


def _read(file: str, label: str, otherwise: float = math.inf) -> float:
    with contextlib.suppress(OSError):
        if found := re.search(rf"{label}\s*(\d+)", Path(file).read_text()):
            return float(found[1])
    return otherwise
