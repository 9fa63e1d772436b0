"""Figures over the many runs of a group: solved rates, wrong claims, digits and mean times."""

import numpy as np
import pandas as pd

from ..measuring.records import CRASHED, ERRORS, UNAVAILABLE
from ..measuring.rules import CLAIMS
from .estimates import SHIFT_MS, mean_time
from .layout import Table, number
from .results import Results, was_run

_ACCURACIES = (1e-4, 1e-6, 1e-8)


def groups(results: Results) -> dict[str, pd.DataFrame]:
    """The runs of each group, for the available solvers that were given all of its instances."""
    found = {}
    for group, runs in results.runs[results.runs.status != UNAVAILABLE].groupby("group", sort=False):
        if len(runs := runs[runs.groupby("solver").instance.transform("size") == runs.instance.nunique()]):
            found[group] = runs
    return found


def verified_times(runs: pd.DataFrame) -> pd.DataFrame:
    """Instances by solvers, with infinity where there is no verified answer."""
    times = runs.assign(time=runs.time_ms.where(runs.verified, np.inf))
    return times.pivot(index="instance", columns="solver", values="time")[runs.solver.unique()]


def wrong_claims(runs: pd.DataFrame) -> pd.Series:
    return runs.status.isin(CLAIMS) & ~runs.verified


def mean_iterations(runs: pd.DataFrame) -> str:
    counts = runs.iterations[runs.verified].dropna()
    return f"{counts.mean():.1f}" if len(counts) else "–"


def group_table(results: Results, title: str, runs: pd.DataFrame) -> Table:
    header = [
        "Solver",
        "Verified",
        "Wrong claims",
        "Crashes",
        "Iterations",
        "Correct digits",
        "Time (ms)",
        "Time ratio",
    ]
    table = Table(f"{title}: {runs.instance.nunique():,} instances", header, [])
    means = {solver: mean_time(own) for solver, own in runs.groupby("solver", sort=False)}
    first, least = next(iter(means)), min(means.values(), key=lambda mean: mean.value)
    for solver, own in runs.groupby("solver", sort=False):
        lacking, digits = int((~was_run(own)).sum()), own.digits[own.verified].dropna()
        if (means[solver] / least).is_tie and len(means) > 1:
            table.best.add((len(table.rows), header.index("Time (ms)")))
        table.rows.append(
            [
                results.labels[solver] + (f" (cannot take {lacking})" if lacking else ""),
                f"{own.verified.sum():,} of {len(own):,}",
                str(wrong_claims(own).sum()),
                str((own.status == CRASHED).sum()),
                mean_iterations(own),
                f"{digits.median():.1f}, least {digits.min():.1f}" if len(digits) else "–",
                number(means[solver].value),
                "1" if solver == first else str(means[solver] / means[first]),
            ]
        )
    return table


SUMMARY_NOTE = (
    "A wrong claim is an optimum or certificate that fails verification. Iterations are the mean, and "
    "correct digits the median, over verified runs. Time is the geometric mean with a shift of "
    f"{SHIFT_MS:g} ms, and counts a run without a verified answer at its time limit. Ratios are to the "
    "first row, with 95% intervals."
)


def sweep_table(results: Results, runs: pd.DataFrame) -> Table | None:
    """For a group that is too large for tables by case: what each value of its swept parameter costs."""
    setup = results.experiments[runs.experiment.iloc[0]]
    if not (setup["summary"] and setup["sweep"] and runs.swept.notna().all()):
        return None
    (name,), solvers = setup["sweep"], runs.solver.unique()
    table = Table(f"Verified / mean iterations, by {name}", [name, *(results.labels[s] for s in solvers)], [])
    for value, own in runs.groupby(
        runs.swept.map(lambda v: f"{v:g}" if isinstance(v, int | float) else str(v)), sort=False
    ):
        cells = (own[own.solver == solver] for solver in solvers)
        table.rows.append([value, *(f"{c.verified.sum()} of {len(c)} / {mean_iterations(c)}" for c in cells)])
    return table


def accuracy_table(results: Results, runs: pd.DataFrame) -> Table:
    header = ["Solver", *(f"{level:.0e}".replace("e-0", "e-") for level in _ACCURACIES)]
    table = Table("Answers whose residuals, gap and cone violation are all within", header, [])
    for solver, own in runs.groupby("solver", sort=False):
        worst = own[list(ERRORS[:-1])].max(axis=1)
        table.rows.append([results.labels[solver], *(str((worst <= level).sum()) for level in _ACCURACIES)])
    return table


def ablation_table(results: Results) -> Table:
    """The groups of the target `ablation`, side by side."""
    own = {
        title: runs
        for title, runs in groups(results).items()
        if results.experiments[runs.experiment.iloc[0]]["target"] == "ablation"
    }
    header = [
        "Variant",
        *(f"{title.removeprefix('Ablation: ')} ({runs.instance.nunique()})" for title, runs in own.items()),
    ]
    table = Table(
        "Unsolved cases / mean iterations / shifted geometric mean time of the solved, in ms", header, []
    )
    for solver in dict.fromkeys(solver for runs in own.values() for solver in runs.solver):
        table.rows.append([results.labels[solver]])
        for cell in (runs[runs.solver == solver] for runs in own.values()):
            time = number(mean_time(cell[cell.verified]).value) if cell.verified.any() else "–"
            table.rows[-1].append(
                f"{(~cell.verified).sum()} / {mean_iterations(cell)} / {time}" if len(cell) else "–"
            )
    return table


def summary_tables(results: Results) -> list[Table]:
    tables: list[Table] = []
    for title, runs in groups(results).items():
        if results.experiments[runs.experiment.iloc[0]]["target"] != "ablation":
            tables += filter(None, (group_table(results, title, runs), sweep_table(results, runs)))
    if tables:
        tables[-1].notes.append(SUMMARY_NOTE)
    return tables + [table for table in [ablation_table(results)] if table.rows]
