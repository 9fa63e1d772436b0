"""Which runs bring the reference up to date.

A row that lacks nothing is left alone. In any other, what is missing or stale is measured beside the subject
and the peers that are close to the fastest. Those tie the runs that stay to the new ones.
"""

import math
from typing import Any

from .. import files
from ..measuring.machine import this_machine
from ..measuring.progress import duration
from ..measuring.records import UNAVAILABLE
from ..reporting.selection import Run, planned_runs
from ..reporting.stored import read_stored, require_reference
from .plan import Plan

# A peer is close if it took at most this many times as long as the fastest.
_CLOSE = 2.0
_IS_CLOSE = "close to the fastest"


def renewal(plan: Plan, names: list[str]) -> tuple[dict[str, str], dict[str, Run]]:
    """The runs to measure, each with the reason, and what the reference has for each run."""
    require_reference()
    stored = planned_runs(plan.shown(), names, [read_stored(files.REFERENCE)])
    subject = plan.config.subject
    reasons: dict[str, str] = {}
    for name in names:
        for row in plan.experiments[name]["rows"]:
            jobs = {run: plan.jobs[run] for run in row}
            lacking = {run: why for run, job in jobs.items() if (why := _lack(stored.get((name, run)), job))}
            earlier = {run: stored[name, run] for run in row if (name, run) in stored}
            if any(not jobs[run]["unavailable"] for run in lacking):
                reasons |= _beside(jobs, earlier, subject)
            reasons |= lacking
    return reasons, {run: earlier_run for (_, run), earlier_run in stored.items()}


def forecast(
    plan: Plan, reasons: dict[str, str], stored: dict[str, Run], expected: dict[str, float]
) -> list[str]:
    """What remains to be measured, and how long the stored runs say that it takes."""
    groups: dict[tuple[str, str], list[float]] = {}
    for run, seconds in expected.items():
        if not (job := plan.jobs[run])["unavailable"]:
            groups.setdefault(
                (reasons[run], job["runner"] if reasons[run] != _IS_CLOSE else "peers"), []
            ).append(seconds)
    absent = {
        job["runner"] if job["is_packaged_runner"] else job["solver"]: job["unavailable"]
        for run, earlier in stored.items()
        if (job := plan.jobs[run])["unavailable"] and earlier["status"] != UNAVAILABLE
    }
    costs = [seconds for group in groups.values() for seconds in group]
    return [
        f"renewing the reference takes {len(costs):,} runs, which solve for about {duration(sum(costs))}. "
        "Starting the solvers and checking their answers come on top.",
        *(
            f"  {runner}, {reason}: {len(group):,} runs, {duration(sum(group))}"
            for (reason, runner), group in sorted(groups.items(), key=lambda item: -sum(item[1]))
        ),
        *(
            f"  {name} is unavailable ({why}), so its runs stay, even where close"
            for name, why in absent.items()
        ),
    ]


def _lack(run: Run | None, job: dict[str, Any]) -> str:
    if not run:
        return "missing"
    if job["unavailable"]:
        return ""
    if run["status"] == UNAVAILABLE:
        return "missing"
    if run["stale"]:
        return f"stale ({run['stale']})"
    return "in no ratio" if run["verified"] and math.isnan(run["time_factor"]) else ""


def _beside(jobs: dict[str, dict[str, Any]], stored: dict[str, Run], subject: str) -> dict[str, str]:
    here = {run: job for run, job in jobs.items() if not job["unavailable"]}
    ours = {run: "the subject" for run, job in here.items() if job["solver"] == subject}
    times = {
        run: earlier["time_ms"] * earlier["time_factor"]
        for run, earlier in stored.items()
        if run in here and earlier["verified"] and not math.isnan(earlier["time_factor"])
    }
    # Single solves are no more alike within one day than across days.
    if all(not jobs[run]["budget"] and _is_from_here(stored[run]) for run in times):
        return {}
    own_runners = {here[run]["runner"] for run in ours}
    peers = {run: time for run, time in times.items() if here[run]["runner"] not in own_runners}
    close = [run for run, time in peers.items() if time <= _CLOSE * min(peers.values())]
    standing = [run for run in times if not stored[run]["stale"]]
    bridge = [] if set(standing) & {*close, *ours} else sorted(standing, key=times.__getitem__)[:1]
    return dict.fromkeys(bridge, "a bridge") | dict.fromkeys(close, _IS_CLOSE) | ours


def _is_from_here(run: Run) -> bool:
    return not run["elsewhere"] and (run["host"], run["cpu"]) == this_machine()
