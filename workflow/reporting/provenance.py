"""When, where and under which rules the runs were measured, and which of them are stale."""

import json

import pandas as pd

from ..measuring.pairing import LONE_SOLVE
from ..measuring.rules import RULES_VERSION
from ..measuring.staleness import DATA, RULES, SETTINGS, SOLVER, UNKNOWN
from .layout import ELSEWHERE, Table
from .outcomes import in_no_ratio, was_run
from .results import Results

_SINCE = {
    DATA: "The problem has changed since.",
    SETTINGS: "The settings have changed since.",
    SOLVER: "The solver or its adapter has changed since.",
    RULES: "The rules have changed since.",
    UNKNOWN: "The code and config may have changed since.",
}
_MOST_NAMES = 5


def dates(runs: pd.DataFrame) -> str:
    days = runs.finished.str[:10]
    return days.min() if days.nunique() == 1 else f"{days.min()} to {days.max()}"


def _listed(names: list[str], what: str) -> str:
    return ", ".join(names) if len(names) <= _MOST_NAMES else f"{len(names)} {what}"


def _which(results: Results, some: pd.DataFrame, runs: pd.DataFrame) -> str:
    """Some of the runs, by their solvers and experiments, as far as those set them apart."""
    solvers = _listed([results.labels[solver] for solver in some.solver.unique()], "solvers")
    experiments = _listed(list(some.experiment.unique()), "experiments")
    if len(some) == len(runs):
        return "All runs"
    if len(some) == runs.experiment.isin(some.experiment).sum():
        return experiments
    where = f" in {experiments}" if some.experiment.nunique() < runs.experiment.nunique() else ""
    alike = runs.solver.isin(some.solver) & runs.experiment.isin(some.experiment)
    count = "" if len(some) == alike.sum() else f"{len(some):,} of the runs of "
    return f"{count}{solvers}{where}"


def kept_notes(results: Results, runs: pd.DataFrame) -> list[str]:
    """A stale run is shown until it is measured again, and says so."""
    runs = runs[was_run(runs)]
    return [
        f"{_which(results, stale, runs)}: kept from an earlier run ({dates(stale)}). {_SINCE[why]}"
        for why, stale in runs[runs.stale != ""].groupby("stale")
    ]


def rules_notes(results: Results, runs: pd.DataFrame) -> list[str]:
    runs = runs[was_run(runs)]
    return [
        f"{_which(results, some, runs)}: timed and judged under "
        f"{'earlier' if version < RULES_VERSION else 'later'} rules (version {version}, on {dates(some)})."
        for version, some in runs[runs.rules != RULES_VERSION].groupby("rules")
    ]


def machine_notes(results: Results, runs: pd.DataFrame) -> list[str]:
    """For the runs that were not timed together with the rest of their row."""
    runs = runs[was_run(runs)]
    notes = [
        f"{ELSEWHERE} {_which(results, some, runs)}: timed on another machine "
        f"({host}, {cpu}) on {dates(some)}."
        for (host, cpu), some in runs[runs.elsewhere].groupby(["host", "cpu"])
    ]
    if len(apart := runs[(runs.bridge != "") & ~runs.elsewhere]):
        notes.append(
            f"{ELSEWHERE} {_which(results, apart, runs)}: timed apart from the others, on {dates(apart)}."
        )
    if (runs.bridge != "").any():
        notes[-1] += (
            " In ratios and plots such a time is scaled by any solver that ran both times, and trusted to a "
            f"factor of {LONE_SOLVE:g}."
        )
    if len(alone := runs[in_no_ratio(runs)]):
        notes.append(
            f"{_which(results, alone, runs)}: in no ratio or plot of times, since no solver ran on both "
            "machines. Times from different CPUs do not compare otherwise."
        )
    return notes


def origin_notes(results: Results, runs: pd.DataFrame) -> list[str]:
    return kept_notes(results, runs) + machine_notes(results, runs) + rules_notes(results, runs)


def provenance_table(results: Results) -> Table:
    header = ["Experiments", "Measured", "Code", "CPU"]
    table = Table("When and where the experiments were measured", header, [], text_columns=4)
    runs = results.runs[was_run(results.runs)]
    parts = runs.groupby([runs.stale != "", "cpu", "versions"])
    # The largest part is not spelt out, unless it shares an experiment with another.
    largest = parts.size().idxmax() if len(runs) else None
    for (is_kept, cpu, versions), part in parts:
        names = ", ".join(part.experiment.unique())
        if len(part) < runs.experiment.isin(part.experiment).sum():
            names = f"{len(part):,} runs in {_listed(list(part.experiment.unique()), 'experiments')}"
        if (is_kept, cpu, versions) == largest and len(part) == runs.experiment.isin(part.experiment).sum():
            names = "all" if len(part) == len(runs) else "all others"
        code = ", ".join(f"{name} {version}" for name, version in json.loads(versions).items())
        table.rows.append([names, dates(part) + (", and kept since" if is_kept else ""), code, cpu])
    table.rows.sort(key=lambda row: row[0] == "all others")
    table.notes += rules_notes(results, runs)
    return table
