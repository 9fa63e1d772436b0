"""A positive figure with its 95% interval, and the arithmetic of such figures."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..measuring.pairing import PROCESS_SPREAD, spread_of
from .layout import number
from .outcomes import failed, took_turns, unchecked
from .results import Results

SHIFT_MS = 10.0


@dataclass(frozen=True)
class Estimate:
    """The interval is the value times exp(±spread). A count has no spread.

    The spread of single solves is only an allowance for noise. It decides ties, but is no interval to show.
    """

    value: float
    spread: float = 0.0
    has_interval: bool = True

    @property
    def low(self) -> float:
        return self.value * math.exp(-self.spread)

    @property
    def high(self) -> float:
        return self.value * math.exp(self.spread)

    def __truediv__(self, other: "Estimate") -> "Estimate":
        value = self.value / max(other.value, 1e-9)
        spread = math.hypot(self.spread, other.spread)
        return Estimate(value, spread, self.has_interval and other.has_interval)

    @property
    def is_tie(self) -> bool:
        """For a ratio: whether it could be 1."""
        return self.low <= 1.0 <= self.high

    def __str__(self) -> str:
        """For a ratio."""
        value, low, high = map(three_digits, (self.value, self.low, self.high))
        return f"{value}× ({low}–{high})" if self.spread and self.has_interval else f"{value}×"

    def verdict(self) -> str:
        """For a speed ratio."""
        return "tie" if self.is_tie else "faster" if self.value > 1 else "slower"


def three_digits(ratio: float) -> str:
    return number(float(f"{ratio:.3g}") if ratio >= 1000 else ratio)


def ends(estimate: Estimate | None) -> tuple[float, float, float]:
    """The value and its interval, as far as they exist."""
    if estimate and estimate.has_interval:
        return estimate.value, estimate.low, estimate.high
    return estimate.value if estimate else math.nan, math.nan, math.nan


def estimates(results: Results, name: str, column: str = "time_ms") -> dict[str, dict[str, Estimate]]:
    """For each case, the verified cells by solver. A layer's two passes have the spread of their sum."""
    values = results.medians(name, column)
    lows, highs = (
        results.medians(name, f"time_{end}_ms") if column.endswith("_ms") else values
        for end in ("low", "high")
    )
    runs = results.of(name)
    lone = set(zip(runs.case[~took_turns(runs)], runs.solver[~took_turns(runs)], strict=True))
    return {
        case: {
            solver: Estimate(
                value, spread_of(lows.at[case, solver], highs.at[case, solver]), (case, solver) not in lone
            )
            for solver, value in row.dropna().items()
        }
        for case, row in values.iterrows()
    }


def shifted_geometric_mean(times_ms: pd.Series | list[float], shift: float = SHIFT_MS) -> float:
    return float(np.exp(np.log(np.asarray(times_ms, float) + shift).mean()) - shift)


def spreads(runs: pd.DataFrame) -> pd.Series:
    return (0.5 * np.log(runs.time_high_ms / runs.time_low_ms)).fillna(0.0)


def mean_time(runs: pd.DataFrame, shift: float = 0.0) -> Estimate:
    """The geometric mean of verified runs.

    Those that took turns err independently, beyond what their one process adds.
    Single solves may all have met the same slow minute, so their errors add up.
    """
    times = runs.time_ms.clip(lower=1e-6)
    paired = took_turns(runs)
    value = shifted_geometric_mean(times, shift)
    effects = spreads(runs) * times / (times + shift) * (value + shift) / (value * len(runs))
    spread = math.hypot(math.sqrt((effects[paired] ** 2).sum()), effects[~paired].sum(), PROCESS_SPREAD)
    return Estimate(value, spread, bool(paired.any()))


def penalized_mean(runs: pd.DataFrame) -> float:
    """A failure counts at its time limit. What is unsupported or unchecked does not count.

    Where most answers are unchecked, a mean of the few others would misrepresent the solver.
    """
    times = pd.concat([runs.time_ms[runs.verified], 1e3 * runs.time_limit[failed(runs)]])
    is_representative = len(times) and len(times) >= unchecked(runs).sum()
    return shifted_geometric_mean(times) if is_representative and times.notna().all() else math.nan
