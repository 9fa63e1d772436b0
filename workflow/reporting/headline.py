"""The tables that only the README and docs/results.md show."""

from .layout import Table, number
from .results import Results
from .speed import OURS, comparisons
from .summary import groups
from .tables import published

_PAPER = ("likelihood", "likelihood-mean", "volume", "volume-mean", "entropy")
_SETS = ("cblib", "cblib-large", "netlib", "maros-meszaros")


def headline_table(results: Results) -> Table:
    """Public sets only, apart from the paper's own problems."""
    header = ["Problems", "Speed over the fastest peer", "Verified: skewcone", "Verified: best peer"]
    table = Table("On one thread, skewcone at its defaults against each peer at its best", header, [])
    paper = [rows for name in _PAPER if name in results.experiments and (rows := comparisons(results, name))]
    for word, position in (("largest", -1), ("smallest", 0)) if paper else ():
        ratios = sorted((rows[position].ratio for rows in paper), key=lambda ratio: ratio.value)
        table.rows.append(
            [f"the paper's, at their {word} sizes", f"{ratios[0]} to {ratios[-1]}", "all", "all"]
        )
    for name in (name for name in _SETS if name in results.experiments):
        runs = groups(results)[results.experiments[name]["group"]]
        solved, total = runs.groupby("solver", sort=False).verified.sum(), runs.instance.nunique()
        peer = solved[runs.solver[runs.runner != OURS].unique()].idxmax()
        for mean in comparisons(results, name):
            speed = f"{mean.ratio}; slower on {mean.slower_on}"
            counts = f"{solved[OURS]} of {total}", f"{solved[peer]} ({results.labels[peer]})"
            table.rows.append([results.experiments[name]["title"], speed, *counts])
    table.notes.append(
        "A set's ratio is of shifted geometric means, over what both sides solve. Intervals are 95%."
    )
    return table


def scaling_table(results: Results, names: list[str]) -> Table:
    header = ["Problem", "Sizes", "Times (s)", "Growth", "Iterations", "Peak memory (MiB)"]
    table = Table("skewcone at the two largest sizes", header, [], text_columns=2)
    for name in names:
        times, iterations, memory = (
            results.medians(name, c)[OURS].tail(2) for c in ("time_ms", "iterations", "peak_mb")
        )
        table.rows.append(
            [
                results.experiments[name]["title"],
                ", ".join(f"{int(size):,}" for size in times.index),
                ", ".join(number(time / 1e3) for time in times),
                f"{times.iloc[-1] / times.iloc[0]:.1f}×",
                ", ".join(f"{count:g}" for count in iterations),
                ", ".join(f"{size:,.0f}" for size in memory),
            ]
        )
    return table


def iteration_table(results: Results, names: list[str]) -> Table:
    header = ["Problem", "Size", "Published", "auto, mean", "dual-scaling, most"]
    table, figures = (
        Table("Iterations over the seeds, beside the paper's native solver", header, [], text_columns=2),
        published(),
    )
    for name in names:
        experiment = results.experiments[name]
        own = figures[figures.family == experiment["family"]]
        own = (
            own[own.cone == experiment["params"].get("cone", own.cone.iloc[0])]
            .drop_duplicates("size")
            .set_index("size")
        )
        for size, runs in results.of(name).groupby("size", sort=False):
            auto, dual = (runs[runs.solver == solver] for solver in (OURS, "skewcone-dual"))
            most = f"{dual.iterations.max():g}" if dual.verified.all() else "failed"
            table.rows.append(
                [
                    experiment["title"],
                    size,
                    own.iterations.get(size, "–"),
                    f"{auto.iterations.mean():.1f}",
                    most,
                ]
            )
    return table
