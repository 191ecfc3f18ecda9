"""Telling a buoy from a slow boat, which a noisy estimate of velocity can't."""

from math import exp, hypot, nan

_SHORT, _LONG = 4.0, 16.0
_LEAST_SPAN = 1.0


class Drift:
    """An object's speed over the last many seconds, from a short and a long mean of its place."""

    __slots__ = ("_means", "_stamp")

    def __init__(self) -> None:
        self._stamp = nan
        self._means: list[tuple[float, float, float]] = []

    def add(self, stamp: float, east: float, north: float) -> None:
        """Take in a position that is no older than the last."""
        (t, x, y), (t0, x0, y0) = self._means or [(stamp, east, north)] * 2
        elapsed = stamp - self._stamp if self._means else 0.0
        short, long = 1.0 - exp(-elapsed / _SHORT), 1.0 - exp(-elapsed / _LONG)
        self._stamp = stamp
        self._means = [
            (t + short * (stamp - t), x + short * (east - x), y + short * (north - y)),
            (t0 + long * (stamp - t0), x0 + long * (east - x0), y0 + long * (north - y0)),
        ]

    def speed(self, otherwise: float) -> float:
        """In m/s, or `otherwise` until there is enough to go by."""
        if not self._means:
            return otherwise
        (t, x, y), (t0, x0, y0) = self._means
        return hypot(x - x0, y - y0) / (t - t0) if t - t0 > _LEAST_SPAN else otherwise
