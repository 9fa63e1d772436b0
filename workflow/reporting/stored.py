"""Runs that are stored with their plan, and need no records: the reference, and what has been merged."""

import gzip
import json
import re
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from .. import files
from ..measuring.records import EARLIER
from ..measuring.staleness import UNKNOWN
from .runs_file import COLUMNS, read_runs, runs_to_csv

_RUNS = files.STORED_RUNS.name
_NEEDED = {
    "family",
    "title",
    "group",
    "target",
    "solvers",
    "sizes",
    "seeds",
    "sweep",
    "table_files",
    "figure_files",
}


class Stored(NamedTuple):
    plan: dict[str, Any]
    runs: pd.DataFrame


def read_plan(folder: Path) -> dict[str, Any]:
    path = folder / files.PLAN.name
    try:
        plan = json.loads(path.read_bytes())
    except ValueError as error:
        raise ValueError(f"{path} cannot be read as JSON: {error}") from None
    try:
        is_whole = "labels" in plan and all(item.keys() >= _NEEDED for item in plan["experiments"].values())
    except (AttributeError, KeyError, TypeError):
        is_whole = False
    if not is_whole:
        raise ValueError(f"{path} is not a plan of skewcone")
    return plan


def read_stored(folder: Path) -> Stored:
    plan = read_plan(folder)
    runs = read_runs(folder / _RUNS if (folder / _RUNS).exists() else folder)
    if strangers := set(runs.experiment) - set(plan["experiments"]):
        raise ValueError(f"{folder} has runs of {min(strangers)}, which its {files.PLAN.name} lacks")
    # Beside runs of format 2, the plan says which are stale.
    runs.loc[runs.experiment.isin(plan.get("kept", [])), ["stale", "data_hash"]] = UNKNOWN, EARLIER
    # A run that two experiments share has two rows, which differ in nothing else.
    return Stored(plan, runs.assign(run=pd.util.hash_pandas_object(runs[COLUMNS[1:]], index=False)))


def write_stored(folder: Path, stored: Stored) -> None:
    """The plan loses what only a results folder needs."""
    experiments = {
        name: {key: value for key, value in item.items() if key not in ("rows", "cases", "states", "digest")}
        for name, item in stored.plan["experiments"].items()
    }
    plan = {**stored.plan, "experiments": experiments}
    plan.pop("kept", None)
    files.write_atomically(folder / _RUNS, gzip.compress(runs_to_csv(stored.runs).encode(), mtime=0))
    files.write_atomically(folder / files.PLAN.name, json.dumps(plan))


def require_reference() -> None:
    if not files.STORED_PLAN.exists():
        raise ValueError(
            f"there is no {files.STORED_PLAN} here; `skewcone bench reference` makes a reference"
        )


def merged_into(results: Path) -> list[Stored]:
    found = [read_stored(path.parent) for path in files.merged_plans(results)]
    return [Stored(plan, runs.assign(is_merged=True)) for plan, runs in found]


def widened(plan: dict[str, Any], merged: list[Stored]) -> dict[str, Any]:
    """The plan with the experiments, sizes and solvers that only the merged runs have."""
    experiments = dict(plan["experiments"])
    labels = dict(plan["labels"])
    for theirs, runs in merged:
        named = [
            *(solver for item in theirs["experiments"].values() for solver in item["solvers"]),
            *runs.solver.unique(),
        ]
        labels |= {solver: theirs["labels"].get(solver, solver) for solver in named if solver not in labels}
        for name, measured in runs.groupby("experiment", sort=False):
            if name not in experiments:
                experiments[name] = _with_free_names(theirs["experiments"][name], experiments)
            item = experiments[name]
            solvers = [*item["solvers"], *measured.solver]
            sizes = [*map(str, item["sizes"] or ()), *measured["size"]]
            experiments[name] = item | {
                "solvers": list(dict.fromkeys(solvers)),
                "sizes": item["sizes"] and list(dict.fromkeys(sizes)),
            }
    left_out = {name: why for name, why in plan["left_out"].items() if name not in experiments}
    return {**plan, "experiments": experiments, "labels": labels, "left_out": left_out}


def _with_free_names(item: dict[str, Any], others: dict[str, Any]) -> dict[str, Any]:
    """Someone else's plan names no path, no file that is taken, and no LaTeX to run."""
    files_of = {}
    for kind in ("table_files", "figure_files"):
        taken = {stem.lower() for other in others.values() for stem in other[kind]}
        stems = {re.sub(r"[^\w-]", "-", stem): content for stem, content in item[kind].items()}
        files_of[kind] = {
            f"{stem}-merged" if stem.lower() in taken else stem: what for stem, what in stems.items()
        }
    return item | files_of | {"latex_title": None}
