"""The plots of one experiment. Runs with no verified answer stand in a band of their own, off the scale."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.transforms import ScaledTranslation, blended_transform_factory

from .figures import Looks, log_axis, new_figure, solver_keys, styles
from .outcomes import took_turns, was_run
from .results import Results
from .selection import swept_names
from .tables import QUANTITIES

# The band is sized in inches. As a share of the axes it would change with the layout that makes room for it.
_BAND_GAP = 0.06
_LANE = 0.09


def experiment_plot(results: Results, name: str, plot: str) -> Figure:
    """`plot` is a metric, or "scaling" for time and memory side by side."""
    metrics = ["time", "memory"] if plot == "scaling" else [plot]
    experiment = results.experiments[name]
    runs = results.of(name)
    ran = runs[was_run(runs)]
    cases = runs.drop_duplicates("case").set_index("case")
    swept = len(swept_names(experiment)) == 1 and cases["size"].nunique() == 1
    places = pd.to_numeric(cases.swept.str[0] if swept else cases.index.to_series(), errors="coerce")
    # Named instances run down the side, where their names can be read.
    if named := bool(places.isna().any()):
        places = pd.Series(np.arange(len(cases)), cases.index)
    looks = styles(results, ran.solver.unique())
    keys = solver_keys(results, ran[:0] if plot in ("iterations", "gradient") else ran, looks)
    keys = [(label, {**look, "ls": "" if named else "-"}) for label, look in keys]
    height = min(0.9 + 0.115 * len(cases), 120.0) if named else 0.0
    figure = new_figure(experiment["title"], len(metrics), max(height, 2.6), keys)
    if named:
        figure.set_figwidth(1.4 * figure.get_figwidth())
    for axes, metric in zip(figure.axes, metrics, strict=True):
        along, across = (axes.yaxis, axes.xaxis) if named else (axes.xaxis, axes.yaxis)
        values = _draw(axes, results, name, metric, places.sort_values(), named, looks)
        along.set_label_text(
            swept_names(experiment)[0] if swept else "" if named else experiment["size_label"]
        )
        has_intervals = metric == "time" and took_turns(ran).any()
        across.set_label_text(QUANTITIES[metric][1] + (", with 95% intervals" if has_intervals else ""))
        if named:
            axes.set_yticks(places, places.index, fontsize=6.5)
            axes.set_ylim(len(places) - 0.5, -0.5)
        elif len(places) and places.min() > 0:
            axes.update_datalim([(places.min(), 0), (places.max(), 0)], updatey=False)
            log_axis(along, places if len(places) <= 5 else None)
        if values.size and values.min() > 0 and (metric != "iterations" or values.max() > 200):
            log_axis(across)
        else:
            (axes.set_xlim if named else axes.set_ylim)(0, 1.1 * values.max(initial=1.0))
        _draw_failures(axes, ran[~ran.verified], places, named, looks)
    return figure


def _draw(
    axes: Any, results: Results, name: str, metric: str, places: pd.Series, named: bool, looks: Looks
) -> np.ndarray:
    """Return the values drawn."""
    values, lows, highs, turns = (
        results.medians(name, column).reindex(places.index)
        for column in (QUANTITIES[metric][0], "time_low_ms", "time_high_ms", "repeats")
    )
    for solver, look in looks.items():
        reach = np.maximum([values[solver] - lows[solver], highs[solver] - values[solver]], 0.0)
        reach = np.where(turns[solver] > 0, reach, np.nan)
        bars = reach if metric == "time" and np.isfinite(reach).any() else None
        if named:
            axes.errorbar(values[solver], places, xerr=bars, ls="", **look)
        else:
            axes.errorbar(places, values[solver], yerr=bars, capsize=1.5, **look)
    return values.to_numpy(float)[values.notna().to_numpy(bool)]


def _draw_failures(axes: Any, runs: pd.DataFrame, places: pd.Series, named: bool, looks: Looks) -> None:
    """Beyond the end of the scale, with a lane for each solver."""
    if runs.empty:
        return
    solvers = [solver for solver in looks if solver in set(runs.solver)]
    width = _LANE * (len(solvers) + 1)
    inches = axes.figure.dpi_scale_trans + ScaledTranslation(1.0, 1.0, axes.transAxes)
    # Across the band, both count inches from the axes' edge.
    for_marks, for_band = (
        blended_transform_factory(inches, along) if named else blended_transform_factory(along, inches)
        for along in (axes.transData, axes.transAxes)
    )
    for lane, solver in enumerate(solvers, 1):
        positions = places[runs.case[runs.solver == solver].unique()]
        level = np.full(len(positions), _BAND_GAP + _LANE * lane)
        x, y = (level, positions) if named else (positions, level)
        axes.plot(x, y, ls="", mfc="none", clip_on=False, transform=for_marks, **looks[solver])
    corner, extent = ((_BAND_GAP, 0.0), (width, 1.0)) if named else ((0.0, _BAND_GAP), (1.0, width))
    axes.add_artist(Rectangle(corner, *extent, transform=for_band, clip_on=False, color="#eeeeee", zorder=0))
    middle = _BAND_GAP + width / 2
    label = {"s": _band_label(runs), "transform": for_band, "fontsize": 6.5, "color": "#555555"}
    if named:
        axes.text(middle, 1.0, ha="center", va="bottom", **label)
    else:
        axes.text(-0.02, middle, ha="right", va="center", **label)


def _band_label(runs: pd.DataFrame) -> str:
    """Running out of time is no wrong answer, so the limit is named."""
    limits = runs.time_limit[runs.status == "time_limit"]
    if limits.empty:
        return "not\nverified"
    span = dict.fromkeys(f"{limit:g}" for limit in (limits.min(), limits.max()))
    return f"not verified\nin {' to '.join(span)} s"
