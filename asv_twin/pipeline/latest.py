"""Keeping the newest input for as long as it can be trusted."""

from math import hypot, isfinite, nan
from typing import Generic, TypeVar

from asv_twin.core.angles import wrap
from asv_twin.core.counts import Counts
from asv_twin.core.frames import rotate
from asv_twin.core.records import Odometry, Record

Kept = TypeVar("Kept", bound=Record)

MAX_MAGNITUDE = 1e12


class Latest(Generic[Kept]):
    """The newest valid record of one topic. Drops are counted as `<name>_invalid` or `_late`."""

    def __init__(self, name: str, timeout: float, counts: Counts) -> None:
        self._name, self._timeout, self._counts = name, timeout, counts
        self._record: Kept | None = None

    def offer(self, record: Kept, *numbers: float) -> bool:
        """Keep a record, unless it is older than the one held or `numbers` are not all finite."""
        if not hypot(record.stamp, *numbers) < MAX_MAGNITUDE:
            self._counts.dropped[f"{self._name}_invalid"] += 1
            return False
        if self._record is not None and record.stamp < self._record.stamp:
            self._counts.dropped[f"{self._name}_late"] += 1
            return False
        self._record = record
        return True

    def at(self, now: float) -> Kept | None:
        """The record, if it is within the timeout of `now`, on either side."""
        if self._record is not None and abs(now - self._record.stamp) > self._timeout:
            self._record = None
        return self._record

    def clear(self) -> None:
        """Forget it."""
        self._record = None


class LatestMotion(Latest[Odometry]):
    """The newest odometry, with the velocities that it lacks taken from successive poses."""

    TIMEOUT = 2.0
    BASELINE = 0.5
    """The least time (s) between two poses whose difference serves as a velocity."""

    def __init__(self, counts: Counts) -> None:
        super().__init__("odom", self.TIMEOUT, counts)
        self._anchor: Odometry | None = None
        self._rates = nan, nan, nan
        self.interval = 0.0
        """The time (s) between fresh velocities, lately. It rises at once, and falls slowly."""

    def add(self, pose: Odometry) -> bool:
        """Keep a pose if it has a position and a heading, and its velocity can be told."""
        gap = pose.stamp - self._record.stamp if self._record else 0.0
        if not isfinite(pose.surge + pose.sway + pose.yaw_rate) and isfinite(pose.yaw):
            given = pose.surge, pose.sway, pose.yaw_rate
            u, v, r = (
                a if isfinite(a) else b for a, b in zip(given, self._differ(pose), strict=True)
            )
            pose = Odometry(pose.stamp, pose.east, pose.north, pose.yaw, u, v, r)
            gap = max(gap, self.BASELINE) + self.BASELINE
        if not self.offer(pose, *pose.state):
            return False
        if gap > 0.0:
            self.interval = min(max(gap, 0.9 * self.interval), self.TIMEOUT)
        return True

    def _differ(self, pose: Odometry) -> tuple[float, float, float]:
        anchor = self._anchor
        if anchor is None or not abs(elapsed := pose.stamp - anchor.stamp) <= self.TIMEOUT:
            self._anchor, self._rates = pose, (nan, nan, nan)
        elif elapsed >= self.BASELINE:
            turn = wrap(pose.yaw - anchor.yaw)
            x, y = rotate(pose.east - anchor.east, pose.north - anchor.north, turn / 2 - pose.yaw)
            self._anchor, self._rates = pose, (x / elapsed, y / elapsed, turn / elapsed)
        return self._rates
