"""A positive figure with its 95% interval, and the arithmetic of such figures."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..measuring.pairing import PROCESS_SPREAD, spread_of
from .layout import number
from .results import Results

SHIFT_MS = 10.0


@dataclass(frozen=True)
class Estimate:
    """The interval is the value times exp(±spread). A count has no spread."""

    value: float
    spread: float = 0.0

    @property
    def low(self) -> float:
        return self.value * math.exp(-self.spread)

    @property
    def high(self) -> float:
        return self.value * math.exp(self.spread)

    def __truediv__(self, other: "Estimate") -> "Estimate":
        return Estimate(self.value / max(other.value, 1e-9), math.hypot(self.spread, other.spread))

    @property
    def is_tie(self) -> bool:
        """For a ratio: whether it could be 1."""
        return self.low <= 1.0 <= self.high

    def __str__(self) -> str:
        """For a ratio."""
        interval = f" ({number(self.low)}–{number(self.high)})" if self.spread else ""
        return f"{number(self.value)}×{interval}"

    def verdict(self) -> str:
        """For a speed ratio."""
        return "tie" if self.is_tie else "faster" if self.value > 1 else "slower"


def estimates(results: Results, name: str, column: str = "time_ms") -> dict[str, dict[str, Estimate]]:
    """For each case, the verified cells by solver."""
    values = results.medians(name, column)
    lows, highs = (
        results.medians(name, f"time_{end}_ms") if column == "time_ms" else values for end in ("low", "high")
    )
    return {
        case: {
            solver: Estimate(value, spread_of(lows.at[case, solver], highs.at[case, solver]))
            for solver, value in row.dropna().items()
        }
        for case, row in values.iterrows()
    }


def shifted_geometric_mean(times_ms: pd.Series | list[float]) -> float:
    return float(np.exp(np.log(np.asarray(times_ms, float) + SHIFT_MS).mean()) - SHIFT_MS)


def mean_time(runs: pd.DataFrame, shifted: bool = True) -> Estimate:
    """An unverified run counts at its time limit. One process may have served all the runs."""
    times = runs.time_ms.where(runs.verified, 1e3 * runs.time_limit).clip(lower=1e-6)
    spreads = (0.5 * np.log(runs.time_high_ms / runs.time_low_ms)).where(runs.verified).fillna(0.0)
    value = shifted_geometric_mean(times) if shifted else float(np.exp(np.log(times).mean()))
    return Estimate(value, math.hypot(math.sqrt((spreads**2).sum()) / len(runs), PROCESS_SPREAD))
