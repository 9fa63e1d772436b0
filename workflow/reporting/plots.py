"""The figures, sized for one column of a journal or for two. A run that failed stays in them."""

import io
from collections.abc import Iterable
from typing import Any

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from ..measuring.records import ERRORS
from ..measuring.rules import limits
from .results import Results, was_run
from .summary import verified_times
from .tables import QUANTITIES

COLUMN_INCHES = 3.4
# With fewer instances, a performance profile is a staircase of chance.
PROFILE_INSTANCES = 20
# The colour-blind-safe palettes of Okabe and Ito and of Paul Tol. Markers repeat at another period.
_COLOURS = (
    *("#0072B2", "#56B4E9", "#332288", "#D55E00", "#E69F00", "#009E73", "#CC79A7"),
    *("#000000", "#882255", "#999933", "#44AA99", "#117733", "#777777", "#AA4499", "#CC6677"),
)
_MARKERS = "osD^vP*Xph<>d"

Looks = dict[str, dict[str, Any]]

matplotlib.rcParams.update(
    {
        **{"text.parse_math": False, "axes.spines.top": False, "axes.spines.right": False},
        **{"font.size": 8, "figure.titlesize": 9, "lines.linewidth": 1, "lines.markersize": 3.5},
        "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    }
)


def styles(results: Results, solvers: Iterable[str]) -> Looks:
    """A solver's place in the config fixes its look, unless an earlier one in the figure has that colour."""
    looks: Looks = {}
    for place, solver in sorted((list(results.labels).index(solver), solver) for solver in solvers):
        taken, own = {look["color"] for look in looks.values()}, _COLOURS[place % len(_COLOURS)]
        colour = next((colour for colour in (own, *_COLOURS[::-1]) if colour not in taken), own)
        looks[solver] = {"color": colour, "marker": _MARKERS[place % len(_MARKERS)]}
    return looks


def _tick(value: float, _: Any = None) -> str:
    if 1e-3 <= value < 1e5:
        return f"{value:,.0f}" if value >= 1000 else f"{value:g}"
    digit, power = f"{value:.2e}".split("e")
    raised = str(int(power)).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))
    return f"{float(digit):g}×10{raised}".removeprefix("1×")


def _log_axis(axis: Any, ticks: Any = None) -> None:
    getattr(axis.axes, f"set_{axis.axis_name}scale")("log")
    low, high = axis.get_data_interval()
    if ticks is not None:
        axis.set_ticks(ticks)
    elif high < 100 * low:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high > 4 * low else (1, 1.5, 2, 3, 4, 5, 6, 8)))
    axis.set_major_formatter(FuncFormatter(_tick))
    axis.set_minor_formatter(NullFormatter())


def _figure(title: str, panels: int, height: float, keys: list[tuple[str, dict[str, Any]]]) -> Figure:
    """The legend gets room of its own, below `height` inches of plot."""
    columns = 2 * panels if max((len(label) for label, _ in keys), default=0) <= 26 else panels
    figure = Figure(
        figsize=(COLUMN_INCHES * panels, height + 0.14 * -(-len(keys) // columns)), layout="constrained"
    )
    figure.suptitle(title, wrap=True)
    handles, labels = [Line2D([], [], **look) for _, look in keys], [label for label, _ in keys]
    figure.legend(
        handles, labels, loc="outside lower center", ncols=columns, frameon=False, fontsize=7,
        columnspacing=0.8, handlelength=1.4, handletextpad=0.5, labelspacing=0.3,
    )  # fmt: skip
    for axes in figure.subplots(1, panels, squeeze=False)[0]:
        axes.grid(alpha=0.25)
    return figure


def image(figure: Figure, ending: str = "png") -> bytes:
    """With no date or version in it, so that the same results give the same file."""
    file, unwanted = (
        io.BytesIO(),
        ["Software"] if ending == "png" else ["CreationDate", "Creator", "Producer"],
    )
    figure.savefig(file, format=ending, dpi=170, metadata=dict.fromkeys(unwanted))
    return file.getvalue()


def experiment_plot(results: Results, name: str, plot: str) -> Figure:
    """`plot` is a metric, or "scaling" for time and memory side by side."""
    metrics, experiment = ["time", "memory"] if plot == "scaling" else [plot], results.experiments[name]
    runs = results.of(name)
    ran, cases = runs[was_run(runs)], runs.drop_duplicates("case").set_index("case")
    swept = bool(experiment["sweep"]) and cases["size"].nunique() == 1
    places = pd.to_numeric(cases.swept if swept else cases.index.to_series(), errors="coerce")
    if named := bool(places.isna().any()):
        places = pd.Series(np.arange(len(cases)), cases.index)
    looks = styles(results, experiment["solvers"])
    keys = [
        (results.labels[solver], looks[solver])
        if solver in set(ran.solver)
        else (f"{results.labels[solver]} (not run)", {"ls": ""})
        for solver in experiment["solvers"]
    ]
    if not ran.verified.all():
        keys.append(
            ("hollow, on the edge: failed", {"ls": "", "color": "#777777", "marker": "o", "mfc": "none"})
        )
    height = min(0.9 + 0.13 * len(cases), 9.0) if named else 0.0
    figure = _figure(experiment["title"], len(metrics), max(height, 2.5), keys)
    for axes, metric in zip(figure.axes, metrics, strict=True):
        along, across = (axes.yaxis, axes.xaxis) if named else (axes.xaxis, axes.yaxis)
        values = _draw(axes, results, name, metric, places.sort_values(), named, looks)
        along.set_label_text(
            next(iter(experiment["sweep"])) if swept else "" if named else experiment["size_label"]
        )
        across.set_label_text(QUANTITIES[metric][1] + (", with 95% intervals" if metric == "time" else ""))
        if named:
            shown = places.iloc[:: -(-len(places) // 60)]
            axes.set_yticks(shown, shown.index, fontsize=6.5)
            axes.set_ylim(len(places) - 0.5, -0.5)
        elif len(places) and places.min() > 0:
            _log_axis(along, places if len(places) <= 5 else None)
        if values.size and values.min() > 0 and (metric != "iterations" or values.max() > 200):
            (axes.set_xmargin if named else axes.set_ymargin)(0.15)  # room for the marks of failures
            _log_axis(across)
        else:
            (axes.set_xlim if named else axes.set_ylim)(0, 1.25 * values.max(initial=1.0))
    return figure


def _draw(
    axes: Any, results: Results, name: str, metric: str, places: pd.Series, named: bool, looks: Looks
) -> np.ndarray:
    """Named instances run down the side, where their names can be read. Return the values drawn."""
    values, lows, highs = (
        results.medians(name, column).reindex(places.index)
        for column in (QUANTITIES[metric][0], "time_low_ms", "time_high_ms")
    )
    runs = results.of(name)
    failed = runs[was_run(runs) & ~runs.verified].drop_duplicates(["case", "solver"])
    failed = failed.assign(level=1.0 - 0.04 * failed.groupby("case").cumcount())
    for solver in values:
        look, own = looks[solver], failed[failed.solver == solver]
        reach = np.maximum([values[solver] - lows[solver], highs[solver] - values[solver]], 0.0)
        bars = reach if metric == "time" and values[solver].notna().any() else None
        edge = {"ls": "", "mfc": "none", "clip_on": False, "in_layout": False, **look}
        if named:
            axes.errorbar(values[solver], places, xerr=bars, ls="", **look)
            axes.plot(own.level, places[own.case], transform=axes.get_yaxis_transform(), **edge)
        else:
            axes.errorbar(places, values[solver], yerr=bars, capsize=1.5, **look)
            axes.plot(places[own.case], own.level, transform=axes.get_xaxis_transform(), **edge)
    return values.to_numpy(float)[values.notna().to_numpy(bool)]


def performance_ratios(runs: pd.DataFrame) -> pd.DataFrame:
    """Each time over the best verified time on its instance, or infinity."""
    times = verified_times(runs).clip(lower=1e-6)
    return times.div(times.min(axis=1), axis=0).fillna(np.inf)


def group_plot(results: Results, title: str, runs: pd.DataFrame) -> Figure:
    """Accuracy against time, after the Dolan-Moré performance profile where there are enough instances."""
    panels = 2 if runs.instance.nunique() >= PROFILE_INSTANCES else 1
    looks = styles(results, runs.solver.unique())
    figure = _figure(title, panels, 2.7, [(results.labels[solver], look) for solver, look in looks.items()])
    if panels == 2:
        _draw_profile(figure.axes[0], runs, looks)
    axes, timed = figure.axes[-1], runs[runs.time_ms > 0]
    for solver, own in timed.groupby("solver", sort=False):
        look, errors = looks[solver], own[list(ERRORS[:-1])].max(axis=1).clip(1e-16, 1e2)
        for chosen, face in ((own.verified, look["color"]), (~own.verified, "none")):
            axes.plot(own.time_ms[chosen], errors[chosen], ls="", mfc=face, ms=2.5, alpha=0.7, **look)
    axes.axhline(limits(runs.tolerance.max())["gap"], color="#777777", ls=":")
    axes.set(xlabel="Time (ms); hollow marks are not verified", ylabel="largest residual, gap or violation")
    if len(timed):
        _log_axis(axes.xaxis)
    _log_axis(axes.yaxis)
    return figure


def _draw_profile(axes: Any, runs: pd.DataFrame, looks: Looks) -> None:
    ratios = performance_ratios(runs)
    end = 1.5 * np.nan_to_num(ratios.to_numpy(), posinf=1.0).max(initial=2.0)
    for solver in ratios:
        own = np.sort(ratios[solver].to_numpy())
        factors = np.r_[1.0, own[np.isfinite(own)], end]
        shares = np.searchsorted(own, factors, side="right") / own.size
        axes.step(factors, shares, where="post", markevery=[-1], **looks[solver])
    axes.set(xlabel="time over the fastest verified time", ylabel="share of instances", ylim=(-0.03, 1.03))
    _log_axis(axes.xaxis)
