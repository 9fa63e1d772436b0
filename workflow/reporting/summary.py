"""Figures over the many runs of a group: solved rates, wrong claims, digits and mean times."""

import math
from dataclasses import dataclass

import pandas as pd

from ..measuring.records import CRASHED, ERRORS, UNAVAILABLE
from .cautions import cautions, rewrites
from .estimates import SHIFT_MS, ends, penalized_mean
from .layout import Table, number, power_of_ten
from .outcomes import claimed, missed_tolerance, unchecked, was_run
from .provenance import kept_notes, machine_notes
from .results import Results, built_once
from .selection import swept_names
from .standing import Pairs

_ACCURACIES = (1e-4, 1e-6, 1e-8)


def groups(results: Results) -> dict[str, pd.DataFrame]:
    """The runs of each group's available solvers. One that only some of its experiments list counts too."""
    available = results.runs[results.runs.status != UNAVAILABLE]
    return dict(list(available.groupby("group", sort=False)))


def label_in_group(results: Results, runs: pd.DataFrame, solver: str) -> str:
    """It says how many of the group's instances the solver has no run of, since those are no failures."""
    solver_runs = runs[runs.solver == solver]
    absent = {
        "cannot take": (~was_run(solver_runs)).sum(),
        "not run on": runs.instance.nunique() - len(solver_runs),
        "elsewhere on": (solver_runs.elsewhere & was_run(solver_runs)).sum(),
    }
    remarks = ", ".join(f"{why} {count:,}" for why, count in absent.items() if count)
    return f"{results.labels[solver]} ({remarks})" if remarks else results.labels[solver]


def compared_groups(results: Results) -> dict[str, pd.DataFrame]:
    return {title: runs for title, runs in groups(results).items() if not _is_ablation(results, runs)}


def _is_ablation(results: Results, runs: pd.DataFrame) -> bool:
    return bool(results.experiments[runs.experiment.iloc[0]]["target"] == "ablation")


def mean_iterations(runs: pd.DataFrame) -> str:
    counts = runs.iterations[runs.verified].dropna()
    return f"{counts.mean():.1f}" if len(counts) else "–"


@dataclass
class _Line:
    """One solver in a group. `pairs` sets it beside the base, which is the subject if that took part."""

    solver: str
    ran: pd.DataFrame
    unsupported: int
    pairs: Pairs
    is_base: bool

    def counts(self) -> dict[str, int]:
        """By heading."""
        ran = self.ran
        masks = {
            "Unchecked": unchecked(ran),
            "Wrong claims": ran.wrong,
            "Missed tolerance": missed_tolerance(ran),
            "Crashes": ran.status == CRASHED,
        }
        return {heading: int(mask.sum()) for heading, mask in masks.items()}


def _lines(results: Results, runs: pd.DataFrame) -> list[_Line]:
    solvers = dict(list(runs.groupby("solver", sort=False)))
    base = results.subject if results.subject in solvers else next(iter(solvers))
    return [
        _Line(
            solver,
            solver_runs[was_run(solver_runs)],
            int((~was_run(solver_runs)).sum()),
            Pairs.of(solvers[base], solver_runs),
            solver == base,
        )
        for solver, solver_runs in sorted(solvers.items(), key=lambda item: item[0] != base)
    ]


@built_once
def group_table(results: Results, title: str, runs: pd.DataFrame) -> Table:
    lines = _lines(results, runs)
    header = ["Solver", "Verified", *lines[0].counts(), "Iterations", "Correct digits"]
    header += ["Time ratio", "Solved by both", "Penalized time (ms)"]
    notes = cautions(results, runs) + rewrites(results, runs)
    notes += kept_notes(results, runs) + machine_notes(results, runs)
    table = Table(
        f"{title}: {size_and_tolerance(runs)}",
        header,
        [],
        notes=notes,
    )
    for line in lines:
        ran = line.ran
        penalized = penalized_mean(line.ran)
        digits = ran.digits[ran.verified].dropna()
        table.rows.append(
            [
                label_in_group(results, runs, line.solver),
                f"{ran.verified.sum():,} of {len(ran):,}{how_many_claimed(ran)}",
                *(f"{count:,}" for count in line.counts().values()),
                mean_iterations(ran),
                f"{digits.median():.1f}, least {digits.min():.1f}" if len(digits) else "–",
                "–" if not line.pairs else "1" if line.is_base else str(line.pairs.ratio),
                "–" if line.is_base else f"{len(line.pairs):,}",
                "–" if math.isnan(penalized) else number(penalized),
            ]
        )
    return table if unchecked(runs).any() else table.without("Unchecked")


def how_many_claimed(runs: pd.DataFrame) -> str:
    """To follow a count of verified answers, if the solver did not claim them all."""
    claims = claimed(runs[runs.verified])
    return "" if claims.all() else f", {claims.sum():,} claimed"


def size_and_tolerance(runs: pd.DataFrame) -> str:
    tolerances = " and ".join(map(power_of_ten, runs.tolerance.unique()))
    return f"{runs.instance.nunique():,} instances at a tolerance of {tolerances}"


def summary_figures(results: Results) -> pd.DataFrame:
    """The groups' tables as numbers."""
    rows = []
    for title, runs in groups(results).items():
        for line in _lines(results, runs):
            solved = line.ran[line.ran.verified]
            counts = line.counts()
            ratio = ends(None)
            shifted = math.nan
            if line.pairs and not _is_ablation(results, runs):
                ratio = (1.0, math.nan, math.nan) if line.is_base else ends(line.pairs.ratio)
                shifted = line.pairs.shifted.value
            rows.append(
                [
                    *(title, results.labels[line.solver], len(line.ran) + line.unsupported, line.unsupported),
                    *(len(solved), counts["Unchecked"], counts["Wrong claims"], counts["Crashes"]),
                    *(solved.iterations.mean(), solved.digits.dropna().median(), len(line.pairs)),
                    *(*ratio, penalized_mean(line.ran)),
                    *(counts["Missed tolerance"], int(claimed(solved).sum()), shifted),
                ]
            )
    columns = (
        "group solver instances unsupported verified unchecked wrong_claims crashes iterations digits "
        "solved_by_both time_ratio time_ratio_low time_ratio_high penalized_time_ms "
        "missed_tolerance verified_and_claimed shifted_time_ratio"
    )
    return pd.DataFrame(rows, columns=columns.split())


SUMMARY_NOTE = (
    "A verified answer is claimed if the solver itself called it an optimum or a certificate. A wrong claim "
    "has a false status or value. One that missed the tolerance has neither, but fails a check. An unchecked "
    "one came without the vectors to verify it. Iterations are the mean, and correct digits the median, over "
    "verified runs. The time ratio is of plain geometric means, to the first row, over what both solve, with "
    "a 95% interval where the solves took turns. The penalized time is a geometric mean with a shift of "
    f"{SHIFT_MS:g} ms. It counts a failure at its time limit, and leaves out what is unchecked and what a "
    "solver cannot take or was not run on."
)


def sweep_table(results: Results, runs: pd.DataFrame) -> Table | None:
    """For a group that is too large for tables by case: what each value of its swept parameter costs."""
    setup = results.experiments[runs.experiment.iloc[0]]
    if not (setup["summary"] and runs.swept.map(len).all()):
        return None
    solvers = runs.solver.unique()
    name = ", ".join(swept_names(setup))
    table = Table(f"Verified / mean iterations, by {name}", [name, *(results.labels[s] for s in solvers)], [])
    values = runs.swept.map(
        lambda swept: ", ".join(f"{v:g}" if type(v) in (int, float) else str(v) for v in swept)
    )
    for value, value_runs in runs.groupby(values, sort=False):
        cells = (value_runs[value_runs.solver == solver] for solver in solvers)
        table.rows.append([value, *(f"{c.verified.sum()} of {len(c)} / {mean_iterations(c)}" for c in cells)])
    return table


def accuracy_table(results: Results, runs: pd.DataFrame) -> Table:
    header = ["Solver", *map(power_of_ten, _ACCURACIES)]
    table = Table("Answers whose residuals, gap and cone violation are all within", header, [])
    for solver, solver_runs in runs.groupby("solver", sort=False):
        worst = solver_runs[list(ERRORS[:-1])].max(axis=1)
        counts = (str((worst <= level).sum()) for level in _ACCURACIES)
        table.rows.append([label_in_group(results, runs, solver), *counts])
    return table


def ablation_table(results: Results) -> Table:
    """The groups of the target `ablation`, side by side. They are solved once each, so no time is shown."""
    ablations = {title: runs for title, runs in groups(results).items() if _is_ablation(results, runs)}
    header = [
        "Variant",
        *(
            f"{title.removeprefix('Ablation: ')} ({runs.instance.nunique()})"
            for title, runs in ablations.items()
        ),
    ]
    table = Table("Unsolved cases / mean iterations of the solved", header, [])
    for solver in dict.fromkeys(solver for runs in ablations.values() for solver in runs.solver):
        table.rows.append([results.labels[solver], *(_ablated(runs, solver) for runs in ablations.values())])
    return table


def _ablated(runs: pd.DataFrame, solver: str) -> str:
    """A column's counts only compare where they cover all of its instances."""
    solver_runs = runs[runs.solver == solver]
    if len(solver_runs) < runs.instance.nunique():
        return "–"
    return f"{(~solver_runs.verified).sum()} / {mean_iterations(solver_runs)}"


def summary_tables(results: Results) -> list[Table]:
    tables: list[Table] = []
    for title, runs in compared_groups(results).items():
        tables += filter(None, (group_table(results, title, runs), sweep_table(results, runs)))
    if tables:
        tables[-1].notes.append(SUMMARY_NOTE)
    return tables + [table for table in [ablation_table(results)] if table.rows]
