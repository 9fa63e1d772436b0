"""The runs of a plan as one table, which is runs.csv and the source of everything shown."""

import json
import re
from collections.abc import Callable
from copy import copy, deepcopy
from functools import wraps
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np
import pandas as pd

from .. import files
from ..measuring.records import PASSES, UNREADABLE, unpaired_interval
from ..measuring.store import Store
from .layout import power_of_ten
from .outcomes import wrong_claims
from .runs_file import as_table
from .selection import selected_runs, swept_values
from .stored import merged_into, read_stored, widened

Build = TypeVar("Build", bound=Callable[..., Any])


class Results:
    """`table` is runs.csv. `runs` adds each run's `case`, which is its size and swept values.

    There `time_ms` is on the scale of its row, or NaN where it cannot be, and `measured_ms` is as measured.
    """

    def __init__(self, plan: dict[str, Any], runs: pd.DataFrame) -> None:
        self.plan = plan
        self.table = runs
        self.experiments: dict[str, dict[str, Any]] = plan["experiments"]
        self.labels: dict[str, str] = plan["labels"]
        self.left_out: dict[str, str] = plan["left_out"]
        self.subject: str = plan.get("subject", "skewcone")
        # The LaTeX that stands for a label or a title.
        self.mathematics: dict[str, str] = plan.get("mathematics", {})
        # For each experiment, the files that gave no instance, with the reason.
        self.skipped: dict[str, dict[str, str]] = plan.get("skipped", {})
        setups = [self.experiments[name] for name in runs.experiment]
        swept = list(map(swept_values, setups, map(json.loads, runs.params), runs.tolerance))
        self.runs = _on_the_row_s_scale(runs).assign(
            case=list(map(_case, setups, runs["size"], swept)),
            swept=pd.Series(swept, runs.index, object),
            group=[setup["group"] for setup in setups],
        )
        self.runs["instance"] = self.runs.groupby(["experiment", "case", "seed"], sort=False).ngroup()
        self.runs["wrong"] = wrong_claims(self.runs)
        self.built: dict[str, Any] | None = None

    def settled(self) -> "Results":
        """The same, for a caller that changes nothing in them. What is `built_once` is then remembered."""
        settled = copy(self)
        settled.built = {}
        return settled

    @classmethod
    def from_records(
        cls, plan: dict[str, Any], folder: Path = files.RESULTS, store: Store | None = None
    ) -> "Results":
        """With the runs that were merged into the folder. An instance that cannot be read has no rows."""
        merged = merged_into(folder)
        plan = widened(plan, merged)
        store = store or Store(folder)
        skipped = {name: dict(reasons) for name, reasons in plan.get("skipped", {}).items()}
        rows = []
        for name in plan["experiments"]:
            runs = selected_runs(plan, name, merged, store)
            unread = {run["size"]: _file_and_reason(run) for run in runs if run["status"] == UNREADABLE}
            skipped.setdefault(name, {}).update(unread.values())
            rows += [run for run in runs if run["size"] not in unread]
        return cls({**plan, "skipped": skipped}, as_table(rows))

    @classmethod
    def from_reference(cls, folder: Path) -> "Results":
        return cls(*read_stored(folder))

    @property
    def subject_label(self) -> str:
        return self.labels.get(self.subject, self.subject)

    def of(self, name: str) -> pd.DataFrame:
        return self.runs[self.runs.experiment == name]

    def medians(self, name: str, column: str) -> pd.DataFrame:
        """Cases by solvers: the median over seeds, or NaN unless every seed is verified."""
        runs = self.of(name)
        if runs.empty:
            return pd.DataFrame()
        cells = runs.groupby(["case", "solver"], sort=False)
        seeds = len(self.experiments[name]["seeds"])
        complete = (cells.verified.sum() == seeds) & (cells[column].count() == seeds)
        values = cells[column].median().where(complete).unstack()
        return values.reindex(index=runs.case.unique(), columns=self.experiments[name]["solvers"])


def built_once(build: Build) -> Build:
    """A table goes into several files and the report. Runs among the arguments must be rows of `runs`."""

    @wraps(build)
    def remembered(results: Results, *arguments: Any) -> Any:
        if results.built is None:
            return build(results, *arguments)
        plain = [list(each.index) if isinstance(each, pd.DataFrame) else each for each in arguments]
        if (key := repr([build, plain])) not in results.built:
            results.built[key] = build(results, *arguments)
        return deepcopy(results.built[key])  # callers add their own notes

    return cast(Build, remembered)


def _on_the_row_s_scale(runs: pd.DataFrame) -> pd.DataFrame:
    """A time that came over a bridge is trusted no further than a single solve."""
    time, low, high = (runs[f"time{end}_ms"] * runs.time_factor for end in ("", "_low", "_high"))
    loose = unpaired_interval(time.where(runs.bridge != ""))
    return runs.assign(
        measured_ms=runs.time_ms,
        **{f"measured_{column}": runs[column] for column in PASSES},
        **{column: runs[column] * runs.time_factor for column in PASSES},
        time_ms=time,
        time_low_ms=np.fmin(low, loose["time_low_ms"]),
        time_high_ms=np.fmax(high, loose["time_high_ms"]),
    )


def _case(setup: dict[str, Any], size: str, swept: list[Any]) -> str:
    count = len(setup["sweep"])
    return ", ".join([size, *map(str, swept[:count]), *map(power_of_ten, swept[count:])])


def _file_and_reason(record: dict[str, Any]) -> tuple[str, str]:
    """A reader's message starts with the file's whole path, of which the part within the folder is kept."""
    name = re.escape(str(record["size"]))
    found = re.match(rf"(?:.*?[/\\])??({name}(?:\.[\w.-]+)?)[:,] (.*)", record["reason"], re.DOTALL)
    return (found[1], found[2]) if found else (str(record["size"]), record["reason"])
