"""The tables of one experiment, each of them either measured or published."""

import pandas as pd

from ..files import PACKAGE
from ..measuring.records import CRASHED, MEMORY_LIMIT, PASSES, UNAVAILABLE, UNSUPPORTED
from .cautions import cautions, rewritten_unsaid
from .estimates import estimates
from .layout import ELSEWHERE, PUBLISHED, REWRITTEN, Table, number, power_of_ten
from .outcomes import claimed, failed, unchecked, was_run
from .paper_columns import column_solvers
from .provenance import kept_notes, machine_notes, rules_notes
from .results import Results, built_once
from .selection import swept_names

# metric: (column, heading)
QUANTITIES = {
    "time": ("time_ms", "Time (ms)"),
    "iterations": ("iterations", "Iterations"),
    "memory": ("peak_mb", "Peak memory (MiB)"),
    "forward": ("forward_ms", "Forward pass (ms)"),
    "backward": ("backward_ms", "Backward pass (ms)"),
    "gradient": ("gradient_error", "Relative error of the gradient"),
}
# A cell shows a time as it was measured, on whichever machine.
_AS_MEASURED = {"time_ms": "measured_ms", **{column: f"measured_{column}" for column in PASSES}}
_FORMATS = {"iterations": "{:g}".format, "gradient_error": lambda value: power_of_ten(float(f"{value:.2g}"))}
NOT_RUN = "not run"
# A reason of more characters than this goes below the table.
_LONGEST_CELL = 24


def published() -> pd.DataFrame:
    return pd.read_csv(PACKAGE / "results" / "published.csv", dtype=str)


def table_title(results: Results, name: str, stem: str) -> str:
    experiment = results.experiments[name]
    return (
        f"Table {stem.removeprefix('table')}: {experiment['title']}"
        if experiment["tables"]
        else experiment["title"]
    )


@built_once
def experiment_tables(results: Results, name: str, metrics: list[str]) -> list[Table]:
    measured = [_measured(results, name, metric) for metric in metrics]
    measured[-1].notes += [*run_notes(results, results.of(name)), *experiment_notes(results, name)]
    ratios = (
        [_ratios(results, name)]
        if "time" in metrics and len(results.experiments[name]["solvers"]) > 1
        else []
    )
    theirs = [table for metric in metrics if (table := _published(results, name, metric))]
    solvers = column_solvers(results, name)
    columns = {solvers[column]: column for table in theirs for column in table.header[1:]}
    for table in (*measured, *ratios):
        table.stands_for = {results.labels.get(solver, solver): column for solver, column in columns.items()}
    return [*measured, *ratios, *theirs]


def _header(results: Results, name: str, solvers: list[str]) -> list[str]:
    experiment = results.experiments[name]
    return [
        ", ".join([experiment["size_label"], *swept_names(experiment)]),
        *(results.labels[s] for s in solvers),
    ]


def _measured(results: Results, name: str, metric: str) -> Table:
    """Every cell that ties with the best is bold."""
    column, heading = QUANTITIES[metric]
    solvers = results.experiments[name]["solvers"]
    runs = results.of(name)
    runs = dict(list(runs.assign(is_rewritten=rewritten_unsaid(results, runs)).groupby(["case", "solver"])))
    table = Table(f"{heading}, measured", _header(results, name, solvers), [], quantity=column)
    for i, (case, cells) in enumerate(estimates(results, name, column).items()):
        table.rows.append([case, *(_cell(runs.get((case, solver)), column) for solver in solvers)])
        best = min(cells.values(), key=lambda cell: cell.value, default=None)
        table.best |= {
            (i, solvers.index(s) + 1)
            for s, cell in cells.items()
            if cell is best or best and (cell / best).is_tie
        }
    return table


def _ratios(results: Results, name: str) -> Table:
    """Solvers are the rows here, unless there are more cases than a page is wide."""
    times = estimates(results, name)
    solvers = results.experiments[name]["solvers"]
    first, *others = sorted(solvers, key=lambda solver: solver != results.subject)
    others = [solver for solver in others if any(solver in cells for cells in times.values())]
    caption = f"Time over that of {results.labels[first]}, with its 95% interval where the solves took turns"
    table = Table(caption, _header(results, name, others), [], quantity="time_ratio", turned=len(times) <= 4)
    for case, cells in times.items():
        ratios = [
            cells[solver] / cells[first] if {solver, first} <= set(cells) else None for solver in others
        ]
        table.rows.append([case, *(f"{ratio}{', tie' * ratio.is_tie}" if ratio else "–" for ratio in ratios)])
    return table


def _cell(runs: pd.DataFrame | None, column: str) -> str:
    if runs is None:
        return NOT_RUN
    is_apart = column not in _FORMATS and ((runs.elsewhere | (runs.bridge != "")) & was_run(runs)).any()
    return _figure(runs, column) + REWRITTEN * bool(runs.is_rewritten.any()) + ELSEWHERE * bool(is_apart)


def _figure(runs: pd.DataFrame, column: str) -> str:
    column = _AS_MEASURED.get(column, column)
    value = runs[column].median() if runs[column].notna().any() else None
    text = "–" if value is None else _FORMATS.get(column, number)(value)
    if runs.verified.all():
        return text if claimed(runs).all() else f"{text}‡"
    if (runs.verified | unchecked(runs)).all():
        return f"{text}?"
    first = runs[~runs.verified & ~unchecked(runs)].iloc[0]
    if first.status in (UNAVAILABLE, UNSUPPORTED):
        return first.reason if len(first.reason) <= _LONGEST_CELL else first.status
    return (
        first.status.replace("_", " ")
        if first.status in (CRASHED, MEMORY_LIMIT, "time_limit")
        else f"{text}†"
    )


def experiment_notes(results: Results, name: str) -> list[str]:
    """What holds for all of an experiment's tables."""
    runs = results.of(name)
    seeds = results.experiments[name]["seeds"]
    notes = [f"Each cell is the median over {len(seeds)} seeds."] if len(seeds) > 1 else []
    return notes + cautions(results, runs) + rules_notes(results, runs)


def run_notes(results: Results, runs: pd.DataFrame) -> list[str]:
    """What the marks in these runs' cells mean, and the reasons that are too long for a cell."""
    ran = runs[was_run(runs)]
    notes = []
    said = (
        ("said “" + ran.message + "”")
        .where(ran.message != "", ran.status)
        .where(~ran.status.isin(("time_limit", MEMORY_LIMIT)), ran.status.str.replace("_", " "))
    )
    for lead, chosen, words in (
        ("† Not verified, so it wins nothing.", failed(ran), said),
        ("? Unchecked, for lack of a ray or duals, so it wins nothing.", unchecked(ran), said),
        ("‡ Verified, though the solver did not claim it.", ran.verified & ~claimed(ran), said),
        (
            f"{REWRITTEN} The problem was rewritten for the solver.",
            rewritten_unsaid(results, ran),
            ran.rewritten,
        ),
    ):
        if chosen.any():
            notes.append(" ".join([lead, *_by_solver(results, ran[chosen].assign(words=words), ran)]))
    unavailable = runs[runs.status == UNAVAILABLE].drop_duplicates("solver")
    notes += [
        f"{results.labels[run.solver]} is unavailable: {run.reason}."
        for run in unavailable.itertuples()
        if len(run.reason) > _LONGEST_CELL
    ]
    return notes + machine_notes(results, runs) + kept_notes(results, runs)


def _by_solver(results: Results, runs: pd.DataFrame, ran: pd.DataFrame) -> list[str]:
    sentences = []
    for solver, solver_runs in runs.groupby("solver", sort=False):
        count = (ran.solver == solver).sum()
        parts = [
            f"{words} throughout" if len(same) == count > 1 else f"{words} at {'; '.join(same.case.unique())}"
            for words, same in solver_runs.groupby("words", sort=False)
        ]
        sentences.append(f"{results.labels[solver]}: {', '.join(parts)}.")
    return sentences


def _published(results: Results, name: str, metric: str) -> Table | None:
    experiment = results.experiments[name]
    figures = published()
    if metric not in experiment["tables"]:
        return None
    column, heading = QUANTITIES[metric]
    table = str(experiment["tables"][metric])
    figures = figures[(figures[f"{metric}_table"] == table) & (figures.family == experiment["family"])]
    if figures.empty:
        return None
    rows = [[size, *group[column]] for size, group in figures.groupby("size", sort=False)]
    caption = f"{heading}, published by Chen and Goulart (arXiv:2305.12275) for their own code and machine"
    return Table(
        caption,
        [experiment["size_label"], *figures.solver.unique()],
        rows,
        quantity=column,
        source=PUBLISHED,
    )
