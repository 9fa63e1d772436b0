"""The record of one run: a JSON object, whatever became of the run."""

import json
import math
import platform
from datetime import UTC, datetime
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from ... import __version__
from ..files import write_atomically
from .machine import this_machine
from .pairing import LONE_SOLVE
from .rules import RULES_VERSION

FORMAT_VERSION = 3
# Beside the solvers' own: the solver is missing, lacks a cone, died, or was killed for its size.
UNAVAILABLE, UNSUPPORTED, CRASHED, MEMORY_LIMIT = "unavailable", "unsupported", "crashed", "memory_limit"
# The instance's file cannot be read. That is no run of any solver, so it has no row in runs.csv.
UNREADABLE = "unreadable"
ERRORS = ("primal_residual", "dual_residual", "gap", "cone_violation", "objective_error")

_FROM_JOB = (
    *("family", "size", "seed", "params", "solver", "runner", "form", "options"),
    *("tolerance", "time_limit", "solver_version"),
)
_OF_VERSION_1 = (
    *(
        "status",
        "verified",
        "reason",
        "time_ms",
        "iterations",
        "objective",
        *ERRORS,
        "times_ms",
        "time_min_ms",
    ),
    *("time_max_ms", "warmup_ms", "solver_time_ms", "compile_s", "peak_mb", "probe_ms"),
)
SINCE_VERSION_2 = ("time_low_ms", "time_high_ms", "series", "digits", "message", "rewritten")
# Of the instance, of the solver's settings, and of its adapter's code.
HASHES = ("data_hash", "settings_hash", "adapter_hash")
# In place of a hash, where a run of version 2 is known to differ from today's.
EARLIER = "earlier"
# With what a run of an earlier version has for them.
SINCE_VERSION_3 = {**dict.fromkeys(HASHES, ""), "rules": 1, "memory_limit": None}
# Only the run of a layer has these.
PASSES = ("forward_ms", "backward_ms")
OF_LAYERS = (*PASSES, "gradient_error")


class DamagedRecord(ValueError):
    """The file is no record of any version."""


@cache
def _versions() -> dict[str, str]:
    packages = {name: metadata.version(name) for name in ("numpy", "scipy", "numba", "qdldl")}
    return {"python": platform.python_version(), "skewcone": __version__, **packages}


def write_record(path: Path, job: dict[str, Any], outcome: dict[str, Any]) -> dict[str, Any]:
    """The outcome may name the `form` and `options` that were chosen among the job's variants."""
    measured = {key: outcome.get(key) for key in (*_OF_VERSION_1, *SINCE_VERSION_2)}
    if share := outcome.get("forward_share"):
        passes = share * outcome["time_ms"], (1 - share) * outcome["time_ms"]
        measured |= dict(zip(OF_LAYERS, (*passes, outcome["gradient_error"]), strict=True))
    record = {
        "format_version": FORMAT_VERSION,
        **{key: outcome.get(key, job[key]) for key in _FROM_JOB},
        # JSON has no NaN or infinity.
        **{key: None if isinstance(v, float) and not math.isfinite(v) else v for key, v in measured.items()},
        "verified": bool(outcome.get("verified")),
        **{key: job[key] for key in ("experiment", *HASHES, "memory_limit")},
        "rules": RULES_VERSION,
        **dict(zip(("host", "cpu"), this_machine(), strict=True)),
        "versions": _versions(),
        "finished": datetime.now(UTC).isoformat(timespec="seconds"),
    }
    write_atomically(path, json.dumps(record, indent=1) + "\n")
    return record


def check_version(version: object, source: object) -> None:
    if version not in range(1, FORMAT_VERSION + 1):
        raise ValueError(
            f"{source} has format version {version}, and this release reads versions 1 to {FORMAT_VERSION}"
        )


def unpaired_interval(time_ms: Any) -> dict[str, Any]:
    """The interval of a time that took no turns with others, as none of version 1 did."""
    return {"time_low_ms": time_ms / LONE_SOLVE, "time_high_ms": time_ms * LONE_SOLVE}


def read_record(path: Path) -> dict[str, Any]:
    """A record of an earlier version keeps all its values, and gains the later fields."""
    try:
        record = json.loads(path.read_bytes())
        version = record["format_version"]
    except (ValueError, TypeError, KeyError):
        raise DamagedRecord(f"{path} is damaged: it is no JSON record") from None
    check_version(version, path)
    if version == 1:
        interval = unpaired_interval(time) if isinstance(time := record.get("time_ms"), float) else {}
        record = {**dict.fromkeys(SINCE_VERSION_2), **interval, **record}
    if version < 3:
        record = {**SINCE_VERSION_3, "experiment": "", **record}
    since = (*SINCE_VERSION_2, *SINCE_VERSION_3, "experiment")
    for key in (*_FROM_JOB, *_OF_VERSION_1, *since, "host", "cpu", "versions", "finished"):
        if key not in record:
            raise DamagedRecord(f"{path} is damaged: it has no {key}")
        is_number = (
            key.endswith(("_ms", "_mb"))
            and key != "times_ms"
            or key in (*ERRORS, "objective", "iterations", "rules")
        )
        if is_number and not isinstance(record[key], int | float | None):
            raise DamagedRecord(f"{path} is damaged: its {key} is no number")
    if wrong := [key for key in OF_LAYERS if not isinstance(record.get(key), int | float | None)]:
        raise DamagedRecord(f"{path} is damaged: its {wrong[0]} is no number")
    return record
