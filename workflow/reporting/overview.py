"""The report's chart: for each set, the subject's speed ratio and both sides' solved shares."""

import math
from dataclasses import dataclass

from .estimates import three_digits
from .standing import OPEN, Standing


@dataclass
class Bar:
    """Places are in percent of the chart's width."""

    start: float
    end: float
    low: float
    high: float
    verdict: str
    label: str


class RatioScale:
    """Logarithmic and symmetric about 1, so that a loss is as long as a win of the same factor."""

    def __init__(self, standings: list[Standing]) -> None:
        reaches = [abs(math.log2(standing.pairs.ratio.value)) for standing in standings if standing.pairs]
        self._doublings = min(math.ceil(max([1.0, *reaches])), 6)

    def place(self, ratio: float) -> float:
        return round(min(max(50 + 50 * math.log2(max(ratio, 1e-9)) / self._doublings, 0.0), 100.0), 2)

    def ticks(self) -> list[tuple[float, str]]:
        step = math.ceil(self._doublings / 3)
        factors = [2**power for power in range(step, self._doublings + 1, step)]
        slower = [(self.place(1 / factor), f"1/{factor}") for factor in factors]
        return [*slower, (50.0, "1"), *((self.place(factor), f"{factor}×") for factor in factors)]

    def bar(self, standing: Standing) -> Bar | None:
        if not standing.pairs:
            return None
        ratio = standing.pairs.ratio
        label = f"{three_digits(ratio.value)}×"
        if standing.verdict(ratio) == OPEN:
            return Bar(50.0, 50.0, 50.0, 50.0, OPEN, f"at most {label}")
        start, end = sorted((50.0, self.place(ratio.value)))
        low, high = (ratio.low, ratio.high) if ratio.has_interval else (ratio.value, ratio.value)
        return Bar(start, end, self.place(low), self.place(high), ratio.verdict(), label)
