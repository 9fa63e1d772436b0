"""Time against the accuracy that was achieved, over an experiment's list of tolerances."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ..measuring.records import ERRORS
from .figures import COLUMN_INCHES, log_axis, new_figure, solver_keys, styles
from .outcomes import in_no_ratio, was_run
from .results import Results

# With more cases than this, one panel has their medians.
_MOST_PANELS = 3
# Large and thin enough for a cross to show its inside.
_HOLLOW = {"mfc": "white", "ms": 5.5, "mew": 0.5}


def precision_points(runs: pd.DataFrame) -> pd.DataFrame:
    """By solver and tolerance, the median error and time. A run with no answer counts as infinite in both."""
    errors = runs[list(ERRORS[:-1])].max(axis=1).clip(lower=1e-16)
    has_answer = errors.notna() & (runs.time_ms > 0) & (runs.status != "time_limit")
    runs = runs.assign(error=errors.where(has_answer, np.inf), time_ms=runs.time_ms.where(has_answer, np.inf))
    points = runs.groupby(["solver", "tolerance"]).agg(
        {"error": "median", "time_ms": "median", "verified": "all"}
    )
    return points[np.isfinite(points.error)].reset_index()


def precision_plot(results: Results, name: str) -> Figure:
    """A line joins one solver's tolerances, in their order."""
    experiment = results.experiments[name]
    runs = results.of(name)
    runs = runs[was_run(runs) & ~in_no_ratio(runs)]
    cases = runs.case.map(lambda case: case.rpartition(", ")[0])
    sizes = ", ".join([experiment["size_label"], *experiment["sweep"]])
    panels = {f"{sizes} = {case}": part for case, part in runs.groupby(cases, sort=False)}
    if not 0 < len(panels) <= _MOST_PANELS:
        panels = {f"medians over {len(panels):,} cases": runs}
    looks = styles(results, runs.solver.unique())
    keys = solver_keys(results, runs, looks)
    if not runs.verified.all():
        keys.append(
            ("not verified at its tolerance", {"color": "#777777", "marker": "o", "ls": "", **_HOLLOW})
        )
    figure = new_figure(experiment["title"], len(panels), 2.7, keys)
    figure.set_figwidth(COLUMN_INCHES * min(len(panels), 2))
    for axes, (title, part) in zip(figure.axes, panels.items(), strict=True):
        axes.set_title(title, fontsize=8)
        axes.set_xlabel("largest residual, gap or violation")
        _draw(axes, precision_points(part), looks)
    figure.axes[0].set_ylabel("Time (ms)")
    return figure


def _draw(axes: Any, points: pd.DataFrame, looks: dict[str, dict[str, Any]]) -> None:
    for solver, line in points.groupby("solver"):
        axes.plot(line.error, line.time_ms, **looks[solver])
        failed = line[~line.verified]
        axes.plot(failed.error, failed.time_ms, ls="", **_HOLLOW, **looks[solver])
    if len(points):
        log_axis(axes.xaxis)
        log_axis(axes.yaxis)
        axes.invert_xaxis()  # more accuracy lies to the right
