"""Someone else's runs: taking them into results/merged/, and showing them beside this folder's own."""

import json
from pathlib import Path
from typing import Any

from .. import files
from ..exits import say
from ..measuring.machine import this_machine
from ..measuring.records import UNAVAILABLE
from ..measuring.store import Store
from ..measuring.variants import variants
from ..planning.earlier_records import carried_records
from ..planning.hashes import digest, slug
from ..planning.plan import Plan
from .outcomes import in_no_ratio
from .results import Results
from .runs_file import read_runs, runs_to_csv
from .stored import Stored, read_plan, read_stored, write_stored


def their_runs(path: Path, plan: Plan) -> Stored:
    """From the records of a results folder, or else from its runs.csv. The folder is only read."""
    if not path.exists():
        raise ValueError(f"there is no {path}")
    folder = path.parent if path.is_file() else path
    folder = next(filter(Path.is_dir, (folder / files.RESULTS, folder)))
    if folder.resolve() == files.RESULTS.resolve():
        raise ValueError(f"{path} holds this folder's own results")
    has_plan = (folder / files.PLAN.name).is_file()
    theirs = read_plan(folder) if has_plan else plan.shown()
    if not path.is_file() and any(folder.glob("records/*.json")):
        # A plan of format 2 does not say what its runs depend on, so they are looked up by ours.
        if not all("cases" in item for item in theirs["experiments"].values()):
            theirs = plan.shown()
        store = Store(folder, carried_records(plan.jobs, folder))
        results = Results.from_records(theirs, folder, store)
        theirs, runs = {**theirs, **results.plan}, results.table
        for damage in store.damaged.values():
            say(f"{damage}. That run is left out.")
    else:
        runs = read_stored(folder).runs if has_plan and not path.is_file() else read_runs(path)
    runs = runs[(runs.status != UNAVAILABLE) & runs.experiment.isin(theirs["experiments"])]
    if runs.empty:
        raise ValueError(f"{path} has no runs" + ("" if has_plan else " of this config, and no plan.json"))
    experiments = {name: theirs["experiments"][name] for name in runs.experiment.unique()}
    elsewhere = [machine != this_machine() for machine in zip(runs.host, runs.cpu, strict=True)]
    found = Stored({**theirs, "experiments": experiments}, runs.assign(elsewhere=elsewhere))
    return _with_namesakes_apart(found, plan)


def _with_namesakes_apart(stored: Stored, plan: Plan) -> Stored:
    """A solver of theirs that has the name of one of ours, but is another variant, gets a name of its own."""
    theirs, runs = stored
    experiments = dict(theirs["experiments"])
    labels = dict(theirs["labels"])
    runs = runs.copy()
    for (name, solver), its_runs in stored.runs.groupby(["experiment", "solver"]):
        ours = _variants_of(plan, name, solver)
        ran = zip(its_runs.runner, its_runs.form, map(json.loads, its_runs.options), strict=True)
        if ours and any(variant not in ours for variant in ran):
            apart = f"{solver}-merged"
            labels[apart] = f"{labels.get(solver, solver)} (merged)"
            listed = [apart if each == solver else each for each in experiments[name]["solvers"]]
            experiments[name] = experiments[name] | {"solvers": listed}
            runs.loc[its_runs.index, "solver"] = apart
    return Stored({**theirs, "experiments": experiments, "labels": labels}, runs)


def _variants_of(plan: Plan, name: str, solver: str) -> list[tuple[str, str, dict[str, Any]]]:
    """What our config would run under that name. A run that failed names none of the values of `best_of`."""
    rows = plan.experiments[name]["rows"][:1] if name in plan.experiments else []
    jobs = [plan.jobs[run] for row in rows for run in row if plan.jobs[run]["solver"] == solver]
    return [(each["runner"], each["form"], each["options"]) for job in jobs for each in (job, *variants(job))]


def keep(stored: Stored) -> Path:
    """The same runs always go to the same folder, so merging twice adds nothing."""
    folder = files.MERGED / f"{slug(stored.runs.host.mode()[0])}-{digest(runs_to_csv(stored.runs))}"
    write_stored(folder, stored)
    return folder


def account(stored: Stored, results: Results) -> str:
    """What became of these runs, in sentences."""
    columns = ["experiment", "size", "seed", "params", "solver", "finished", "host", "cpu"]
    shown = results.table.merge(stored.runs[columns].drop_duplicates())
    counts = {
        "are kept but not shown: their cell has another run, or their data, seed or tolerance is not ours": (
            len(stored.runs) - len(shown)
        ),
        "differ from this config or code, and the tables say so": (shown.stale != "").sum(),
        "are in no ratio, since no solver ran on both machines": in_no_ratio(shown).sum(),
    }
    further = "".join(f" {count:,} {words}." for words, count in counts.items() if count)
    return f"{len(shown):,} of its {len(stored.runs):,} runs are shown.{further}"
