"""Runs of format 2, which did not say what they depend on, as runs of today's format."""

import inspect
import json
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

from ..measuring.records import EARLIER, HASHES, UNREADABLE, UNSUPPORTED
from ..measuring.variants import variants
from .hashes import without_places

# The packaged families and runners that give other runs than they did in that release.
_CHANGED_FAMILIES = ("mat",)
_CHANGED_RUNNERS = ("skewcone",)


@cache
def release() -> dict[str, Any]:
    return json.loads(Path(__file__).with_name("format_2.json").read_bytes())


def is_packaged(item: Any) -> bool:
    """Whether that release had this family or runner."""
    module: Any = inspect.getmodule(item)
    return module.__name__.removeprefix("skewcone.") in release()["modules"]


def carried_row(run: Mapping[str, Any], then: Mapping[str, Any], job: Mapping[str, Any]) -> dict[str, Any]:
    """The hashes for a row of a runs.csv, whose experiment was `then`.

    A row has no name to check, so its problem files are taken on trust, and a plug-in's code is not.
    """
    chosen = {"form": run["form"], "options": json.loads(run["options"])}
    choices = [{key: variant[key] for key in chosen} for variant in (job, *variants(dict(job)))]
    is_same_data = job["is_packaged_family"] and without_places(json.loads(run["params"])) == without_places(
        job["params"]
    )
    is_same_setting = (
        chosen in choices
        and job["best_of"] == release()["best_of"].get(run["solver"], {})
        and all(run[key] == job[key] for key in ("runner", "time_limit"))
        and all(then.get(key) == job[key] for key in ("repeats", "budget", "warm"))
    )
    hashes = carried_hashes(run, job)
    holds = (is_same_data and run["family"] == job["family"], is_same_setting, job["is_packaged_runner"])
    return {key: hashes[key] if held else EARLIER for key, held in zip(HASHES, holds, strict=True)}


def carried_hashes(run: Mapping[str, Any], job: Mapping[str, Any]) -> dict[str, str]:
    """Today's, but for what is known to have changed. A refusal costs nothing to ask for again."""
    hashes = {key: job[key] for key in HASHES}
    if run["family"] in _CHANGED_FAMILIES or run["status"] == UNREADABLE:
        hashes["data_hash"] = EARLIER
    if run["runner"] in _CHANGED_RUNNERS or (run["status"] == UNSUPPORTED and not job["unavailable"]):
        hashes["adapter_hash"] = EARLIER
    if run["runner"] == "hypatia" and "Infeasible" in str(
        run.get("message")
    ):  # its rays have a new tolerance
        hashes["adapter_hash"] = EARLIER
    return hashes
