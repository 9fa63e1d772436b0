"""What the Snakefile asks of the project, and all that the project knows of Snakemake."""

import contextlib
import json
import logging
import os
import signal
import sys
import tempfile
from collections.abc import Callable
from functools import cached_property
from typing import Any

from snakemake.logging import logger

from . import files
from .exits import describe, say
from .garbage import collect_rarely
from .planning.request import Request


class Launch:
    """The plan is made at the first question, since only then are the targets known."""

    def __init__(self, workflow: Any, overrides: dict[str, Any]) -> None:
        self._workflow = workflow
        self._overrides = overrides
        collect_rarely()
        _on_a_closed_pipe(signal.SIG_DFL)
        output = workflow.output_settings
        if not (output.dryrun or output.verbose or output.printshellcmds) and workflow.is_main_process:
            # The log file under .snakemake still gets everything.
            for handler in logger.handlers:
                if handler.name == "DefaultStreamHandler":
                    handler.addFilter(_is_news)

    @cached_property
    def _request(self) -> Request:
        asked = self._workflow.dag_settings
        dry = self._workflow.output_settings.dryrun
        # `skewcone bench` passes its flags on like this, since a second --config would replace the user's.
        pick = json.loads(os.environ.get("SKEWCONE_PICK", "{}"))
        overrides = {**self._overrides, "pick": pick} if pick else self._overrides
        return _or_exit(
            lambda: Request(overrides, asked.targets, asked.forceall or "measure" in asked.forcerun, dry)
        )

    def goal(self, _: Any) -> list[str]:
        return [(files.PUBLISHED if self._request.is_done else self._request.folder / "published").as_posix()]

    def goal_of_a_file(self, wildcards: Any) -> list[str]:
        """Snakemake only remakes a file that exists for a newer input, so it gets one."""
        if self._request.is_done:
            return []
        return [*self.goal(wildcards), self._new_file.name]

    @cached_property
    def _new_file(self) -> Any:
        return tempfile.NamedTemporaryFile()

    def measured(self, _: Any) -> list[str]:
        return [(self._request.folder / f"{name}.done").as_posix() for name in self._request.batches.jobs]

    # A job on a cluster reads the Snakefile again, but has its resources by then and needs no plan.
    def memory_mb(self, batch: str) -> int:
        return self._request.batches.memory_mb(batch) if self._workflow.is_main_process else 1

    def cpus(self, batch: str) -> int:
        return self._request.batches.cpus(batch) if self._workflow.is_main_process else 1

    def minutes(self, batch: str) -> int:
        return self._request.batches.minutes(batch) if self._workflow.is_main_process else 1

    def start(self) -> None:
        _on_a_closed_pipe(signal.SIG_IGN)
        _or_exit(self._request.start)

    def end(self, failed: bool = False) -> None:
        self._request.end()
        if failed:
            say("stopped. Finished records and existing tables are kept; the same command goes on from here.")


def _on_a_closed_pipe(action: signal.Handlers) -> None:
    """Until jobs start there is nothing to tidy up, and Snakemake would end a listing with a traceback."""
    with contextlib.suppress(AttributeError, ValueError):  # on Windows, or outside the main thread
        signal.signal(signal.SIGPIPE, action)


def _or_exit(action: Callable[[], Any]) -> Any:
    """Snakemake would bury the message under a traceback of its own."""
    try:
        return action()
    except (OSError, ValueError) as error:
        say(describe(error))
    except KeyboardInterrupt:
        say("interrupted")
    sys.stderr.flush()
    os._exit(1)


def _is_news(record: logging.LogRecord) -> bool:
    """A local job that fails has said why in its own words."""
    message = record.getMessage()
    if (
        str(getattr(record, "event", "")) == "job_error"
        and "SLURM" not in f"{message} {vars(record).get('aux')}"
    ):
        return False
    if any(words in message for words in ("Command 'set -euo", "did not complete", "job execution failed")):
        return False
    return record.levelno >= logging.WARNING or "Nothing to be done" in message
