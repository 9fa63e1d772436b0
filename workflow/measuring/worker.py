"""The process that holds one solver, or the family. It answers one call after another on a pipe.

python -m skewcone.workflow.measuring.worker HANDLE
"""

import contextlib
import gc
import importlib
import pickle
import sys
import time
import traceback
from functools import cache, partial
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from ...problems import Instance
from ...problems.formats import UnreadableFile
from ...problems.formats.base import file_warnings_to
from ...problems.forms.reformulation import UnsupportedCone
from ...problems.loading.discovery import Registry
from ...problems.loading.registry import build, families
from ...runners.registry import runners
from ...solver import Nonnegative, Problem, Zero
from . import system
from .records import CRASHED, UNREADABLE, UNSUPPORTED
from .trial import Trial, run_of

# In a warm turn a solve shorter than this runs twice, and the second counts: it has its caches back.
_SHORT_SECONDS = 0.02
# The runners of Moreau that take no layers.
_MOREAU_ALONE = ("moreau", "moreau_batch")


@cache
def _registry(kind: Any, *plugins: str) -> Registry:
    return kind(plugins)


def _stored_instance(job: dict[str, Any], source: str) -> Instance:
    """The family's imports would count as the solver's memory, so it is only loaded for a cone of its own."""
    with contextlib.suppress(ModuleNotFoundError), open(source, "rb") as file:
        return pickle.load(file)
    _registry(families, *job["plugins"]).find(job["family"])
    with open(source, "rb") as file:
        return pickle.load(file)


def _import_without_torch(package: str) -> None:
    """Moreau imports torch wherever that is installed, which would double its memory."""
    if "torch" not in sys.modules:
        sys.modules["torch"] = None  # type: ignore[assignment]
        try:
            importlib.import_module(package)
        finally:
            del sys.modules["torch"]


class Calls:
    """What `Process.call` can ask for."""

    def __init__(self) -> None:
        self._run: Any = None

    def build(self, job: dict[str, Any], destination: str) -> list[str]:
        """Return the warnings about the instance's file."""
        family = _registry(families, *job["plugins"]).find(job["family"])
        warnings: list[str] = []
        with file_warnings_to(warnings.append):
            instance = build(family, job["size"], job["seed"], job["params"])
        Path(destination).write_bytes(pickle.dumps(instance))
        return warnings

    def try_options(self, job: dict[str, Any]) -> None:
        """Raise whatever the runner does with them. One that starts another program is not tried."""
        runner = _registry(runners, *job["plugins"]).find(job["runner"])(**job["options"])
        tiny = Problem(
            [1.0, 2.0], [[1.0, 1.0], [-1.0, 0.0], [0.0, -1.0]], [1.0, 0.0, 0.0], [Zero(1), Nonnegative(2)]
        )
        if not runner.self_timed:
            with contextlib.suppress(UnsupportedCone):
                Trial(Instance(tiny), runner, "native", job["tolerance"], job["time_limit"]).solve()

    def load(self, job: dict[str, Any], source: str) -> tuple[list[str], int, bool]:
        """Return what was rewritten, how many problems a solve covers, and whether the solver is warm."""
        self.unload()
        system.forget_peak()
        instance = _stored_instance(job, source)
        kind = _registry(runners, *job["plugins"]).find(job["runner"])
        if job["runner"] in _MOREAU_ALONE and kind.package == "moreau":
            _import_without_torch(kind.package)
        self._run = run_of(instance, partial(kind, **job["options"]), job)
        system.pin(self._run.runner.threads)
        # Whatever exists by now stays, so the collector has no reason to walk it during a solve.
        gc.freeze()
        return self._run.rewritten, self._run.problems, self._run.runner.warm_after_load

    def solve(self) -> tuple[float, float | None]:
        """The seconds, and the peak memory in MiB."""
        seconds = self._run.solve()
        return seconds, None if self._run.runner.self_timed else system.peak_mb()

    def turn(self, last_seconds: float, warm: bool) -> tuple[float, float]:
        """The seconds of a solve, and those of a fixed loop, which shows how slow the moment was."""
        runner = self._run.runner
        starts_a_process = runner.self_timed and not runner.warm_after_load
        if warm and last_seconds < _SHORT_SECONDS and not starts_a_process:
            self._run.solve()
        seconds = self._run.solve()
        started = time.perf_counter()
        sum(i * i % 7 for i in range(10_000))
        return seconds, time.perf_counter() - started

    def outcome(self) -> dict[str, Any]:
        return self._run.outcome()

    def unload(self) -> None:
        self._run = None
        gc.unfreeze()


def serve(connection: Connection) -> None:
    """Each reply is (value, None), or (None, the outcome of a run that has failed)."""
    calls = Calls()
    reply: tuple[Any, dict[str, str] | None]
    while True:
        name, arguments = connection.recv()
        try:
            reply = getattr(calls, name)(*arguments), None
        except UnsupportedCone as error:
            reply = None, {"status": UNSUPPORTED, "reason": str(error)}
        except UnreadableFile as error:
            reply = None, {"status": UNREADABLE, "reason": str(error)[:500]}
        except BaseException as error:  # a panic in Rust is not an Exception
            traceback.print_exc()
            reply = None, {"status": CRASHED, "reason": f"{type(error).__name__}: {error}"[:500]}
        system.flush_output()
        connection.send(reply)


def main(handle: int) -> None:
    system.become_a_worker()
    with contextlib.suppress(EOFError, ConnectionError):
        serve(system.taken_over(handle))


if __name__ == "__main__":
    main(int(sys.argv[1]))
