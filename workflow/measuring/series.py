"""Which cells of a row have to be measured.

The times of a series are on one scale, so that their ratios are paired ones. A new cell joins the row's
series by taking turns with one of its members.
"""

from collections.abc import Mapping
from typing import Any

Records = Mapping[str, dict[str, Any] | None]


def oldest_series(records: Records) -> list[str]:
    """Its runs. A series is named by when it began, so that rows which share cells all settle on one."""
    series = {run: record["series"] for run, record in records.items() if record and record["series"]}
    return [run for run, name in series.items() if name == min(series.values())]


def unmeasured(records: Records) -> list[str]:
    """The runs that have no record, or one on another scale."""
    kept = oldest_series(records)
    return [run for run, record in records.items() if not record or (record["series"] and run not in kept)]
