"""The reference results. Their plan and runs are stored, and every other file is rebuilt from those two.

python -m skewcone.workflow.reporting.reference
"""

import json
import sys
from pathlib import Path
from typing import Any

from .. import files
from ..exits import guarded, say
from ..garbage import collect_rarely
from ..measuring.records import UNAVAILABLE
from ..measuring.staleness import UNKNOWN
from .gallery import Gallery
from .pages import PAGES, refreshed
from .publish import contents
from .results import Results
from .runs_file import as_table
from .selection import Run, instance_key, selected_runs
from .stored import Stored, read_stored, require_reference, write_stored


def copy_to_reference() -> None:
    """Runs that stand replace stored ones, cell by cell. The other stored runs stay."""
    fresh = Results.from_records(json.loads(files.PLAN.read_bytes()))
    plan = fresh.plan
    sources = [Stored(plan, fresh.table[fresh.table.stale == ""])]
    if files.STORED_PLAN.exists():
        sources.insert(0, read_stored(files.REFERENCE))
    before = sources[0].plan if len(sources) > 1 else {"experiments": {}, "labels": {}}
    experiments = {}
    runs: list[Run] = []
    for name in dict.fromkeys([*plan["order"], *plan["experiments"]]):
        combined = selected_runs(plan, name, sources) if name in plan["experiments"] else []
        if combined and _covers(fresh, name, combined):
            experiments[name] = plan["experiments"][name]
            runs += combined
        elif name in before["experiments"]:
            experiments[name] = _as_measured(before["experiments"][name], plan["experiments"].get(name))
            plan["skipped"][name] = before.get("skipped", {}).get(name, {})
            runs += _kept(sources[0], plan, name)
    plan["labels"] |= {name: label for name, label in before["labels"].items() if name not in plan["labels"]}
    plan["left_out"] = {name: why for name, why in plan["left_out"].items() if name not in experiments}
    table = as_table(runs)
    write_stored(files.REFERENCE, Stored({**plan, "experiments": experiments}, table))
    if dropped := [name for name in before["experiments"] if name not in experiments]:
        say(f"the reference drops what the config no longer has: {', '.join(dropped)}")
    stale = (table.stale != "") & (table.status != UNAVAILABLE)
    say(f"the reference has {len(table):,} runs, of which {stale.sum():,} are stale")
    # Only what the earlier reference had is removed, so that a user's own files stay.
    for path in _outputs(before["experiments"]) - _outputs(experiments):
        path.unlink(missing_ok=True)
    rebuild_reference()


def _covers(fresh: Results, name: str, runs: list[Run]) -> bool:
    """Whether a solver has been run on each instance that can be read."""
    experiment = fresh.experiments[name]
    measured = {instance_key(experiment, run) for run in runs if run["status"] != UNAVAILABLE}
    return all(
        instance_key(experiment, case) in measured
        or all(files.record_file(files.RESULTS, run).exists() for run in row)
        for case, row in zip(experiment.get("cases", ()), experiment.get("rows", ()), strict=True)
    )


def _as_measured(stored: dict[str, Any], planned: dict[str, Any] | None) -> dict[str, Any]:
    """It keeps its settings, and gains the solvers that the config has added, which show as not run."""
    return {**stored, "solvers": list(dict.fromkeys([*stored["solvers"], *(planned or stored)["solvers"]]))}


def _kept(stored: Stored, plan: dict[str, Any], name: str) -> list[Run]:
    """All its runs. Those that today's plan has no place for cannot be checked."""
    judged = selected_runs(plan, name, [stored]) if name in plan["experiments"] else []
    by_name = {run["run"]: run for run in judged}
    runs = stored.runs[stored.runs.experiment == name].to_dict("records")
    return [by_name.get(run["run"], run | {"stale": UNKNOWN}) for run in runs]


def _in_reference(path: Path) -> Path:
    return Path(path.parts[0], "reference", *path.parts[1:])


def _outputs(experiments: dict[str, Any]) -> set[Path]:
    groups = [*map(files.outputs_of, experiments.values()), *files.profiles_of(experiments).values()]
    return {_in_reference(path) for paths in groups for path in paths}


def rebuild_reference() -> None:
    require_reference()
    results = Results.from_reference(files.REFERENCE)
    gallery = Gallery(results, files.DRAWN_FOR_REFERENCE)
    for path, content in contents(results, list(results.experiments), gallery):
        if path != files.RUNS:
            files.write_atomically(_in_reference(path), content)
    gallery.keep()
    refresh_pages()
    say(
        f"{len(results.experiments)} experiments are in {files.REFERENCE}/ and {files.FIGURES / 'reference'}/"
    )


def refresh_pages() -> None:
    for page in filter(Path.is_file, PAGES):
        if (text := refreshed(page, files.REFERENCE)) != page.read_text("utf-8"):
            files.write_atomically(page, text)


if __name__ == "__main__":
    collect_rarely()
    sys.exit(guarded(copy_to_reference))
