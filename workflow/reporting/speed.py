"""The subject's speed over its fastest peer, experiment by experiment."""

import math
from dataclasses import dataclass

import pandas as pd

from ..measuring.records import UNAVAILABLE
from .cautions import overheads
from .estimates import SHIFT_MS, Estimate, ends, estimates, mean_time
from .layout import Table, number
from .outcomes import in_no_ratio
from .provenance import kept_notes, machine_notes
from .results import Results, built_once
from .standing import Pairs, Standing


@dataclass
class Comparison:
    """A side with no verified answer is None. A mean over instances comes with its `pairs`."""

    experiment: str
    standing: Standing
    case: str
    peer: str
    ours: Estimate | None
    theirs: Estimate | None
    pairs: Pairs | None = None
    # Whether a verified answer is left out, for coming from another machine.
    is_unbridged: bool = False

    @property
    def ratio(self) -> Estimate | None:
        return self.theirs / self.ours if self.ours and self.theirs else None

    def verdict(self) -> str:
        if self.ratio:
            return self.standing.verdict(self.ratio)
        if self.is_unbridged:
            return "not comparable"
        return "not verified" if self.theirs else "alone verified" if self.ours else "–"


def comparisons(results: Results, name: str) -> list[Comparison]:
    """One a size. Named instances, and a summary of several seeds or of single solves, have one mean."""
    runs = results.of(name)
    setup = results.experiments[name]
    standing = Standing(results, runs)
    if not standing.is_contest:
        return []
    unbridged = set(runs.case[in_no_ratio(runs)])
    is_pooled = setup["summary"] and (len(setup["seeds"]) > 1 or not setup["budget"])
    if is_pooled or not runs["size"].str.isdecimal().all():
        if not (pairs := standing.pairs):
            case = "none that compare" if len(unbridged) else "none that both solve"
            return [Comparison(name, standing, case, "–", None, None, is_unbridged=bool(len(unbridged)))]
        case = f"geometric mean of the {len(pairs):,} that both solve"
        means = mean_time(pairs.ours), mean_time(pairs.theirs)
        return [Comparison(name, standing, case, standing.fastest_names(), *means, pairs)]
    found = []
    rivals = standing.rivals.solver.unique()
    for case, cells in estimates(results, name).items():
        peer = min((solver for solver in rivals if solver in cells), key=lambda s: cells[s].value, default="")
        times = cells.get(results.subject), cells.get(peer)
        found.append(
            Comparison(name, standing, case, results.labels.get(peer, "–"), *times, None, case in unbridged)
        )
    return found


@built_once
def speed_table(results: Results, names: list[str] | None = None) -> Table:
    subject = results.subject_label
    header = ["Problem", "Size", "Fastest peer", f"{subject} (ms)", "Peer (ms)"]
    header += ["Speed ratio", f"{subject} is"]
    caption = "Speed over the fastest verified peer, with 95% intervals where the solves took turns"
    table = Table(caption, header, [], text_columns=3)
    names = list(results.experiments) if names is None else names
    awaited: dict[str, list[str]] = {}
    for name in names:
        title = results.experiments[name]["title"]
        rows = comparisons(results, name)
        for row in rows:
            times = (number(side.value) if side else "–" for side in (row.ours, row.theirs))
            ratio = row.standing.in_words(row.ratio) if row.ratio else "–"
            table.rows.append([title, row.case, row.peer, *times, ratio, row.verdict()])
            if row.pairs and not row.standing.awaited:
                table.notes.append(f"{title}: {subject} {_score(row.pairs)}")
        if rows:
            table.notes += [f"{title}: {note}" for note in overheads(results, results.of(name))]
        if rows and rows[0].standing.awaited:
            awaited.setdefault(", ".join(rows[0].standing.awaited), []).append(name)
    table.notes += [
        f"Not yet run on {', '.join(experiments)}: {peers}." for peers, experiments in awaited.items()
    ]
    shown = results.runs[results.runs.experiment.isin(names)]
    is_absent = (shown.status == UNAVAILABLE) & (shown.solver != results.subject)
    if absent := [results.labels[solver] for solver in shown.solver[is_absent].unique()]:
        table.notes.append(f"Not installed or not licensed, and so no peer here: {', '.join(absent)}.")
    table.notes += kept_notes(results, shown) + machine_notes(results, shown)
    if not table.rows:
        table.notes.append(f"No experiment has runs of both {subject} and a peer.")
    return table


def _score(pairs: Pairs) -> str:
    wins, ties, losses = pairs.score
    return (
        f"wins {wins}, ties {ties} and loses {losses}, and its least ratio is {pairs.least:.2f}. "
        f"With a shift of {SHIFT_MS:g} ms its mean is {pairs.shifted}; "
        f"without the shift its mean is {pairs.ratio}."
    )


def speed_figures(results: Results) -> pd.DataFrame:
    """The speed table as numbers."""
    lines = []
    for row in (row for name in results.experiments for row in comparisons(results, name)):
        times = [side.value if side else math.nan for side in (row.ours, row.theirs)]
        counts = [len(row.pairs), *row.pairs.score, row.pairs.least] if row.pairs else [math.nan] * 5
        names = [row.experiment, row.case, results.subject_label, row.peer]
        shifted = ends(row.pairs.shifted if row.pairs else None)
        lines.append([*names, *times, *ends(row.ratio), row.verdict(), *counts, *shifted])
    columns = (
        "experiment size subject peer subject_ms peer_ms ratio ratio_low ratio_high verdict "
        "solved_by_both wins ties losses least_ratio shifted_ratio shifted_ratio_low shifted_ratio_high"
    )
    return pd.DataFrame(lines, columns=columns.split())
