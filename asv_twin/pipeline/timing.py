"""How long work takes, kept in constant memory."""

from collections import Counter
from math import log, nan

_STEP = 1.02


class Timing:
    """A histogram of durations whose percentiles are right to 1%."""

    def __init__(self) -> None:
        self._bins: Counter[int] = Counter()

    def add(self, seconds: float) -> None:
        """Count one duration."""
        self._bins[round(log(max(seconds, 1e-9), _STEP))] += 1

    def percentile(self, percent: float) -> float:
        """The duration (s) that `percent` of all stay within; NaN if there are none."""
        remaining = self._bins.total() * percent / 100.0
        for index in sorted(self._bins):
            remaining -= self._bins[index]
            if remaining <= 0:
                return _STEP**index
        return nan

    def summary(self) -> dict[str, float]:
        """The count, the median and the 99th percentile."""
        return {
            "calls": self._bins.total(),
            "p50_ms": round(1e3 * self.percentile(50), 4),
            "p99_ms": round(1e3 * self.percentile(99), 4),
        }
