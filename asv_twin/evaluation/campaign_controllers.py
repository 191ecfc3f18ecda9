"""Controllers that are of no help, or worse, to put in front of the safety filter."""

from math import atan2, hypot, inf
from typing import Any

import numpy as np

from asv_twin.core.records import Odometry, TrackSet, Wrench
from asv_twin.guidance.autopilot import NO_DISTURBANCE, Autopilot
from asv_twin.pipeline.settings import Settings
from asv_twin.pipeline.stage import Outputs, Stage
from asv_twin.vessel.description import load_vessel
from asv_twin.vessel.motion import Vector, wrench_of


class RandomController(Stage):
    """Holds random settings of the thrusters for random times, mostly driving ahead."""

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self.period = settings.route.period
        self._actuation = load_vessel(settings.vessel).actuation
        self._rng = np.random.default_rng([settings.seed, *b"controller"])
        self._wrench: Vector = 0.0, 0.0, 0.0
        self._until = -inf

    def tick(self, now: float) -> Outputs:
        if now >= self._until:
            actuation = self._actuation
            inputs = self._rng.uniform(actuation.lower, actuation.upper, (2, len(actuation.lower)))
            ahead = inputs[np.argmax(inputs @ actuation.B[0])]
            self._wrench = wrench_of(ahead, actuation.table)
            self._until = now + self._rng.uniform(0.5, 4.0)
        return [("cmd_wrench", Wrench(now, *self._wrench))]


class SeekingController(Stage):
    """Tries to ram the nearest track, at nearly full speed and aiming ahead of it."""

    period: float

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self.period = settings.route.period
        self._autopilot = Autopilot(load_vessel(settings.vessel), self.period)
        self._own: Odometry | None = None
        self._picture = TrackSet(0.0)

    def receive(self, topic: str, record: Any) -> Outputs:
        if topic == "odom":
            self._own = record
        elif topic == "tracks":
            self._picture = record
        return ()

    def tick(self, now: float) -> Outputs:
        if (own := self._own) is None:
            return ()
        speed, course = 0.85 * self._autopilot.vessel.top_speed, own.yaw
        targets = [track.state - (own.east, own.north, 0.0, 0.0) for track in self._picture.tracks]
        if targets:
            east, north, v_east, v_north = min(targets, key=lambda target: hypot(*target[:2]))
            time = hypot(east, north) / (speed + hypot(v_east, v_north))
            course = atan2(north + time * v_north, east + time * v_east)
        wrench = self._autopilot.steer(own.state, course, speed, NO_DISTURBANCE)
        return [("cmd_wrench", Wrench(now, *wrench))]
