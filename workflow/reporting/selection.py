"""Which run each cell shows, among a folder's records and stored runs.

A measurement comes before "unavailable", one that stands before a stale one, one from here before one
from elsewhere, the folder's own before a merged one, and then the latest.
"""

import json
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ..measuring.records import UNAVAILABLE, UNREADABLE
from ..measuring.staleness import DATA, UNKNOWN, why_stale
from ..measuring.store import Store
from ..planning.carry_over import carried_row
from .machines import Run, on_one_scale
from .runs_file import IN_ITS_ROW, TEXT
from .stored import Stored

Experiment = dict[str, Any]
Key = tuple[str, int, str]


def swept_names(experiment: Experiment) -> list[str]:
    return [*experiment["sweep"], *["tolerance"] * isinstance(experiment.get("tolerance"), list)]


def swept_values(experiment: Experiment, params: Mapping[str, Any], tolerance: float) -> list[Any]:
    """Those of its parameters, and the tolerance where it has a list of them."""
    values = [params.get(key) for key in experiment["sweep"]]
    return [*values, tolerance] if isinstance(experiment.get("tolerance"), list) else values


def instance_key(experiment: Experiment, run: Mapping[str, Any]) -> Key:
    """For a run, a record or a planned case."""
    params = json.loads(run["params"]) if isinstance(run["params"], str) else run["params"]
    return str(run["size"]), run["seed"], json.dumps(swept_values(experiment, params, run["tolerance"]))


def selected_runs(
    plan: dict[str, Any], name: str, stored: Sequence[Stored], store: Store | None = None
) -> list[Run]:
    """One for each instance and solver of the experiment, as far as there is any."""
    return [run for _, row in _rows(plan, name, stored, store) for run in row]


def planned_runs(
    plan: dict[str, Any], names: list[str], stored: Sequence[Stored]
) -> dict[tuple[str, str], Run]:
    """The stored runs that these experiments show, by the experiment and the name of the planned run."""
    return {
        (name, planned[run["solver"]]): run
        for name in names
        for planned, row in _rows(plan, name, stored, None)
        for run in row
        if run["solver"] in planned
    }


def _rows(
    plan: dict[str, Any], name: str, stored: Sequence[Stored], store: Store | None
) -> Iterator[tuple[dict[str, str], list[Run]]]:
    experiment = plan["experiments"][name]
    subject = plan.get("subject", "skewcone")
    others = _by_instance(name, experiment, stored)
    for case, names in zip(experiment.get("cases", ()), experiment.get("rows") or (), strict=False):
        planned = dict(zip(experiment["states"], names, strict=False))
        jobs = {solver: state | case for solver, state in experiment["states"].items()}
        candidates = [_judged(run, jobs, case) for run in others.pop(instance_key(experiment, case), [])]
        if store:
            candidates += _own_runs(store, name, experiment, planned, jobs)
        yield planned, _settled(candidates, experiment, subject)
    # These have no instance here, as when a folder holds fewer files than it did where they were measured.
    for candidates in others.values():
        if _is_listed(candidates[0], experiment):
            yield {}, _settled([_unplanned(run, experiment) for run in candidates], experiment, subject)


def _by_instance(name: str, experiment: Experiment, stored: Sequence[Stored]) -> dict[Key, list[Run]]:
    found = defaultdict(list)
    for place, (plan, runs) in enumerate(stored):
        for run in runs[runs.experiment == name].to_dict("records"):
            run |= {"source": place, "then": plan["experiments"][name]}
            found[instance_key(experiment, run)].append(run)
    return found


def _judged(run: Run, jobs: dict[str, dict[str, Any]], case: dict[str, Any]) -> Run:
    if not (job := jobs.get(run["solver"])):  # only someone else's config has this solver
        run["data_hash"] = run["data_hash"] or case["data_hash"]
        return run if run["data_hash"] == case["data_hash"] else run | {"stale": DATA}
    if not run["data_hash"]:
        run |= carried_row(run, run["then"], job)
    return run | {"stale": why_stale(run, job)}


def _unplanned(run: Run, experiment: Experiment) -> Run:
    """Its data cannot be checked, but its solver can."""
    if state := experiment.get("states", {}).get(run["solver"]):
        return run | {"stale": why_stale(run, state | {key: run[key] for key in ("data_hash", "tolerance")})}
    return run


def _is_listed(run: Run, experiment: Experiment) -> bool:
    tolerances = [experiment["tolerance"]] if isinstance(experiment["tolerance"], list) else []
    values = swept_values(experiment, json.loads(run["params"]), run["tolerance"])
    return (
        run["family"] == experiment["family"]
        and run["size"] in map(str, experiment["sizes"] or [run["size"]])
        and run["seed"] in experiment["seeds"]
        and all(map(list.__contains__, [*experiment["sweep"].values(), *tolerances], values))
    )


def _own_runs(
    store: Store, name: str, experiment: Experiment, planned: dict[str, str], jobs: dict[str, dict[str, Any]]
) -> list[Run]:
    """Earlier records are only read where they can matter: for a cell that lacks one, or as a bridge."""
    records = {solver: {run: record} for solver, run in planned.items() if (record := store.get(run))}
    for solver, run in planned.items():
        if solver not in records or records[solver][run]["status"] == UNAVAILABLE:
            records[solver] = records.get(solver, {}) | _earlier(store, run, name, experiment, jobs[solver])
    if len({record["cpu"] for found in records.values() for record in found.values()}) > 1:
        for solver, run in planned.items():
            records[solver] |= _earlier(store, run, name, experiment, jobs[solver])
    return [
        _as_run(name, run, record, jobs[solver])
        for solver in planned
        for run, record in records[solver].items()
    ]


def _earlier(
    store: Store, run: str, name: str, experiment: Experiment, job: dict[str, Any]
) -> dict[str, dict[str, Any]]:
    """Records of this cell: made for this experiment, or for another with the same settings."""
    return {
        other: record
        for other, record in store.alike(run).items()
        if (record["solver"], instance_key(experiment, record))
        == (job["solver"], instance_key(experiment, job))
        and record["status"] not in (UNAVAILABLE, UNREADABLE)
        and (
            record["experiment"] == name
            or all(record[key] == job[key] for key in ("params", "tolerance", "settings_hash"))
        )
    }


def _as_run(name: str, run: str, record: dict[str, Any], job: dict[str, Any]) -> Run:
    row = {**record, **IN_ITS_ROW, "experiment": name, "run": run, "repeats": len(record["times_ms"] or ())}
    for key in ("params", "options", "versions"):
        row[key] = json.dumps(record[key], sort_keys=True, ensure_ascii=False)
    row |= {key: "" if row[key] is None else str(row[key]) for key in TEXT}
    # The nodes of a cluster differ in their names alone, so within one folder a machine is its CPU.
    return row | {"stale": why_stale(record, job), "source": record["cpu"]}


def _settled(candidates: list[Run], experiment: Experiment, subject: str) -> list[Run]:
    """Runs on other data than the best one's are not of this instance."""
    ranked = sorted(candidates, key=_merit, reverse=True)
    best: dict[str, Run] = {}
    for run in ranked:
        if run["status"] == UNAVAILABLE or _is_same_problem(run, ranked[0]):
            best.setdefault(run["solver"], run)
    shown = [best[solver] for solver in experiment["solvers"] if solver in best]
    return on_one_scale(shown, candidates, subject)


def _is_same_problem(run: Run, best: Run) -> bool:
    return all(run[key] == best[key] for key in ("data_hash", "tolerance"))


def _merit(run: Run) -> tuple[Any, ...]:
    is_measured = run["status"] != UNAVAILABLE
    return (
        is_measured,
        run["stale"] not in (DATA, UNKNOWN),
        not run["stale"],
        not run["elsewhere"],
        not run.get("is_merged"),
        run["finished"],
    )
