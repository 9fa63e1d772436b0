"""The reference results. Their plan and runs are stored, and every other file is rebuilt from those two.

python -m skewcone.workflow.reporting.reference
"""

import gzip
import json
import sys
from pathlib import Path
from typing import Any

import pandas as pd

from .. import files
from ..exits import guarded, say
from ..planning.hashes import digest
from .pages import PAGES, refreshed
from .publish import contents
from .results import Results, current_records, runs_to_csv

_FOLDERS = (files.REFERENCE, files.REFERENCE / "tables", files.FIGURES / "reference")


def copy_to_reference() -> None:
    """Complete experiments replace the stored ones. The config's others stay as they were measured."""
    plan = json.loads(files.PLAN.read_bytes())
    complete = {name: item for name, item in plan["experiments"].items() if _is_complete(item)}
    fresh = Results.from_records({**plan, "experiments": complete})
    plan["skipped"] = fresh.skipped
    # The name of a run is a hash of its code, data and settings, so this shows later whether they are the
    # same.
    digests = {name: digest(item["rows"]) for name, item in plan["experiments"].items()}
    experiments = {name: {**item, "rows": None, "digest": digests[name]} for name, item in complete.items()}
    runs = [fresh.runs]
    kept = {}
    if files.STORED_PLAN.exists():
        stored = Results.from_reference(files.REFERENCE)
        kept = _kept(stored, plan, complete)
        runs.append(stored.runs[stored.runs.experiment.isin(kept)])
        plan["labels"] |= {name: label for name, label in stored.labels.items() if name not in plan["labels"]}
        plan["skipped"] |= {name: stored.skipped.get(name, {}) for name in kept}
    experiments |= kept
    order = [name for name in plan["order"] if name in experiments]
    plan["experiments"] = {name: experiments[name] for name in order}
    plan["left_out"] = {name: why for name, why in plan["left_out"].items() if name not in kept}
    plan["kept"] = [name for name, item in kept.items() if item.get("digest", "") != digests.get(name)]
    merged = pd.concat([part for part in runs if len(part)] or runs, ignore_index=True)
    merged = merged.sort_values("experiment", key=lambda names: names.map(order.index), kind="stable")
    files.write_atomically(files.STORED_RUNS, gzip.compress(runs_to_csv(merged).encode(), mtime=0))
    files.write_atomically(files.STORED_PLAN, json.dumps(plan))
    say(f"the reference has {len(complete)} experiments from the records, and keeps {len(kept)} from earlier")
    rebuild_reference()


def _is_complete(experiment: dict[str, Any]) -> bool:
    runs = [run for row in experiment["rows"] for run in row]
    return len(current_records(files.RESULTS, runs)) == len(runs)


def _kept(stored: Results, plan: dict[str, Any], complete: dict[str, Any]) -> dict[str, Any]:
    """They keep their settings, and gain the solvers that the config has added, which show as not run."""
    kept = {}
    for name, item in stored.experiments.items():
        if name not in complete and (name in plan["experiments"] or name in plan["left_out"]):
            measured = set(stored.of(name).solver)
            solvers = [solver for solver in item["solvers"] if solver in measured]
            wanted = plan["experiments"].get(name, item)["solvers"]
            kept[name] = {**item, "solvers": list(dict.fromkeys([*solvers, *wanted]))}
    return kept


def rebuild_reference() -> None:
    """Everything is written afresh, and only then is what an earlier config left removed."""
    if not files.STORED_PLAN.exists():
        raise ValueError(
            f"there is no {files.STORED_PLAN} here; `skewcone bench reference` makes a reference"
        )
    results = Results.from_reference(files.REFERENCE)
    written = {files.STORED_PLAN, files.STORED_RUNS}
    for path, content in contents(results, list(results.experiments)):
        if path != files.RUNS:
            target = Path(path.parts[0], "reference", *path.parts[1:])
            files.write_atomically(target, content)
            written.add(target)
    for path in (path for folder in _FOLDERS for path in folder.glob("*")):
        if path.is_file() and path not in written:
            path.unlink()
    refresh_pages()
    say(
        f"{len(results.experiments)} experiments are in {files.REFERENCE}/ and {files.FIGURES / 'reference'}/"
    )


def refresh_pages() -> None:
    for page in filter(Path.is_file, PAGES):
        if (text := refreshed(page, files.REFERENCE)) != page.read_text("utf-8"):
            files.write_atomically(page, text)


if __name__ == "__main__":
    sys.exit(guarded(copy_to_reference))
