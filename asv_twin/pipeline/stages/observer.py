"""Estimating the force of wind, waves and current."""

from collections import deque
from typing import Any

from asv_twin.core.records import Odometry, Wind, Wrench
from asv_twin.pipeline.latest import Latest, LatestMotion
from asv_twin.pipeline.settings import Settings
from asv_twin.pipeline.stage import Health, Level, Outputs, Stage
from asv_twin.vessel.description import load_vessel
from asv_twin.vessel.motion import Vector, saturate
from asv_twin.vessel.observer import DisturbanceObserver

MIN_INTERVAL = 0.19
"""Poses that follow the last one used sooner than this (s) are passed over."""
COMMAND_TIMEOUT = 1.5
WIND_TIMEOUT = 5.0
MAX_WIND = 100.0


class ObserverStage(Stage):
    """Publishes the disturbance as poses come.

    It learns only while commands flow: under other control, the thrust would pass for weather.
    """

    period = 1.0

    def __init__(self, settings: Settings, *, live: bool = False) -> None:
        super().__init__(settings, live=live)
        self._vessel = load_vessel(settings.vessel)
        self._motion = LatestMotion(self.counts)
        self._command = Latest[Wrench]("command", COMMAND_TIMEOUT, self.counts)
        self._wind = Latest[Wind]("wind", WIND_TIMEOUT, self.counts)
        self._thrusts: deque[tuple[float, Vector]] = deque(maxlen=1000)
        self._last: Odometry | None = None
        self._observer = DisturbanceObserver(self._vessel, settings.observer.time_constant)

    def warm_up(self) -> None:
        rest = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
        observer = DisturbanceObserver(self._vessel, 1.0)
        observer.set_wind((0.0, 0.0), 0.0)
        observer.update(rest, rest, saturate((0.0, 0.0, 0.0), self._vessel.actuation.table), 1.0)

    def receive(self, topic: str, record: Any) -> Outputs:
        if topic == "odom":
            pose = self._motion.add(record) and self._motion.at(record.stamp)
            return self._observe(pose) if pose else ()
        if topic == "wind":
            if abs(record.forward) + abs(record.left) > MAX_WIND:
                self.counts.dropped["wind_invalid"] += 1
            else:
                self._wind.offer(record, record.forward, record.left)
        elif self._command.offer(record, *record.components):
            thrust = saturate(record.components, self._vessel.actuation.table)
            self._thrusts.append((record.stamp, thrust))
        return ()

    def tick(self, now: float) -> Outputs:
        """Let go of any input stamped far ahead, which would keep out the ones that follow."""
        for latest in (self._motion, self._command, self._wind):
            latest.at(now)
        return ()

    def reset(self) -> None:
        for kept in (self._motion, self._command, self._wind, self._thrusts):
            kept.clear()
        self._last = None
        self._observer = DisturbanceObserver(self._vessel, self.settings.observer.time_constant)

    def health(self, now: float) -> Health:
        if self._last is None or now - self._last.stamp > LatestMotion.TIMEOUT:
            return Health(Level.WARN, "no fresh odometry with a heading")
        return Health() if self._thrusts else Health(message="no commands, so no estimate")

    def _observe(self, pose: Odometry) -> Outputs:
        last = self._last or pose
        elapsed = pose.stamp - last.stamp
        if self._last is not None and 0.0 <= elapsed < MIN_INTERVAL:
            return ()
        self._last = pose
        if self._command.at(pose.stamp) is None:
            self._thrusts.clear()
            return ()
        thrust = self._mean_thrust(last.stamp, pose.stamp)
        if thrust is None or elapsed > LatestMotion.TIMEOUT:
            return ()
        wind = self._wind.at(pose.stamp)
        self._observer.set_wind((wind.forward, wind.left) if wind else None, pose.yaw)
        if not self._observer.update(last.state, pose.state, thrust, float(elapsed)):
            self.counts.dropped["odom_glitch"] += 1
        return [("disturbance", Wrench(pose.stamp, *self._observer.force(pose.yaw)))]

    def _mean_thrust(self, start: float, end: float) -> Vector | None:
        """Each command holds until the next. None unless they cover the whole interval."""
        thrusts = self._thrusts
        while len(thrusts) > 1 and thrusts[1][0] <= start:
            thrusts.popleft()
        if end <= start or thrusts[0][0] > start:
            return None
        X = Y = N = 0.0
        until = end
        for stamp, (surge, sway, yaw) in reversed(thrusts):
            if stamp < until:
                share = (until - max(stamp, start)) / (end - start)
                X, Y, N, until = X + share * surge, Y + share * sway, N + share * yaw, stamp
        return X, Y, N
