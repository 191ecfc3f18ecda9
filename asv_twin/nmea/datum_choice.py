"""Choosing the origin of `map` when nobody has given one."""

from math import inf, isfinite

import numpy as np

from asv_twin.core.frames import rotate
from asv_twin.core.geodesy import Datum
from asv_twin.core.poses import PoseHistory
from asv_twin.core.records import AisReport, Fix
from asv_twin.nmea.settings import OwnShipSettings

TRAFFIC_WAIT = 2.0
"""Seconds to wait for an own fix after the first AIS position."""
MAX_SAMPLE = 200


class DatumChoice:
    """Gathers the first own fix and early AIS positions, and says when one will do."""

    def __init__(self, settings: OwnShipSettings) -> None:
        self._antenna = settings.antenna_x, settings.antenna_y
        self._first: Fix | None = None
        self._last: Fix | None = None
        self._traffic: list[tuple[float, float]] = []
        self._due = inf

    @property
    def has_fix(self) -> bool:
        """Whether own ship's position has been heard."""
        return self._first is not None

    def add_fix(self, fix: Fix, wait: float) -> None:
        """Take an own fix. The first is chosen `wait` seconds on, unless odometry turns up."""
        if self._first is None:
            self._first, self._due = fix, fix.stamp + wait
        self._last = fix

    def add_traffic(self, report: AisReport) -> None:
        """Take another station's position."""
        if self._first is None and len(self._traffic) < MAX_SAMPLE:
            self._traffic.append((report.latitude, report.longitude))
            self._due = min(self._due, report.stamp + TRAFFIC_WAIT)

    def choose(self, now: float, odometry: PoseHistory) -> Datum | None:
        """The datum, if it is time. With another's `odometry`, the one that fits the fixes."""
        if self._last and (pose := odometry.at(self._last.stamp)):
            east, north = rotate(*self._antenna, pose.yaw) if isfinite(pose.yaw) else (0.0, 0.0)
            return _anchored(self._last, pose.east + east, pose.north + north)
        if now < self._due:
            return None
        if self._first:
            return Datum(self._first.latitude, self._first.longitude)
        return Datum(*_most_central(self._traffic))


def _anchored(fix: Fix, east: float, north: float) -> Datum:
    """The datum that puts a fix at (east, north), by fixed-point iteration."""
    datum = Datum(fix.latitude, fix.longitude)
    for _ in range(8):
        at_east, at_north = datum.to_map(fix.latitude, fix.longitude)
        latitude, longitude = datum.to_geodetic(at_east - east, at_north - north)
        if isfinite(latitude + longitude):
            datum = Datum(latitude, longitude)
    return datum


def _most_central(positions: list[tuple[float, float]]) -> tuple[float, float]:
    """The medoid on the sphere, which neither a wild position nor the date line can mislead."""
    latitude, longitude = np.radians(positions).T
    points = np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude)
    squared = sum(np.subtract.outer(axis, axis) ** 2 for axis in (*points, np.sin(latitude)))
    return positions[int(np.sqrt(squared).sum(axis=1).argmin())]
