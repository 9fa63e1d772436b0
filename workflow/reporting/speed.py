"""skewcone's speed over its fastest peer. A peer is any solver whose runner is not skewcone's."""

from dataclasses import dataclass

import pandas as pd

from .estimates import Estimate, estimates, mean_time
from .layout import Table, number
from .results import Results

OURS = "skewcone"


@dataclass
class Comparison:
    experiment: str
    case: str
    peer: str
    ours: Estimate
    theirs: Estimate
    # For a mean over instances: on how many skewcone is the slower beyond noise, its least ratio, and the
    # geometric mean of its ratios.
    slower_on: int | None = None
    least: float | None = None
    unshifted: Estimate | None = None

    @property
    def ratio(self) -> Estimate:
        return self.theirs / self.ours


def fastest_peers(runs: pd.DataFrame) -> pd.DataFrame:
    """For each instance that a peer has verified, the run of the fastest."""
    peers = runs[runs.verified & (runs.runner != OURS)]
    return peers.loc[peers.groupby("instance", sort=False).time_ms.idxmin()]


def comparisons(results: Results, name: str) -> list[Comparison]:
    """One a size, or for named instances one mean. Only what both sides have verified is compared."""
    runs = results.of(name)
    ours, peers = runs[runs.verified & (runs.solver == OURS)], fastest_peers(runs)
    ours, peers = ours[ours.instance.isin(peers.instance)], peers[peers.instance.isin(ours.instance)]
    if ours.empty:
        return []
    if not runs["size"].str.isdecimal().all():
        pairs = ours.merge(peers, on="instance", suffixes=("", "_peer"))
        slower, least = (
            int((pairs.time_low_ms > pairs.time_high_ms_peer).sum()),
            (pairs.time_ms_peer / pairs.time_ms).min(),
        )
        case = f"shifted geometric mean of the {len(ours)} that both solve"
        means = mean_time(ours), mean_time(peers)
        unshifted = mean_time(peers, shifted=False) / mean_time(ours, shifted=False)
        return [Comparison(name, case, _named(results, peers), *means, slower, least, unshifted)]
    found = []
    for case, cells in estimates(results, name).items():
        fastest = peers[peers.case == case]
        if OURS in cells and (winners := [solver for solver in fastest.solver.unique() if solver in cells]):
            peer = min(winners, key=lambda solver: cells[solver].value)
            found.append(Comparison(name, case, results.labels[peer], cells[OURS], cells[peer]))
    return found


def _named(results: Results, peers: pd.DataFrame) -> str:
    counts = peers.solver.value_counts()
    if len(counts) == 1:
        return results.labels[counts.index[0]]
    return ", ".join(f"{results.labels[solver]} on {count}" for solver, count in counts.items())


def speed_table(results: Results, names: list[str] | None = None) -> Table:
    """By default it covers every experiment whose solvers take turns."""
    header = ["Problem", "Size", "Fastest peer", "skewcone (ms)", "Peer (ms)", "Speed ratio", "skewcone is"]
    table = Table("Speed over the fastest verified peer, with 95% intervals", header, [], text_columns=3)
    for name in (
        [name for name, item in results.experiments.items() if item["budget"]] if names is None else names
    ):
        title = results.experiments[name]["title"]
        for row in comparisons(results, name):
            times = number(row.ours.value), number(row.theirs.value)
            table.rows.append([title, row.case, row.peer, *times, str(row.ratio), row.ratio.verdict()])
            if row.slower_on is not None:
                table.notes.append(
                    f"{title}: skewcone is the slower on {row.slower_on}; its least ratio is "
                    f"{row.least:.2f}, and without the shift its mean is {row.unshifted}."
                )
    return table
