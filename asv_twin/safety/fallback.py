"""What the filter leans on when an input fails: dead reckoning, and holding position."""

from collections import deque
from math import atan2, hypot, inf, isfinite

from asv_twin.core.frames import rotate
from asv_twin.core.geometry import wrap
from asv_twin.core.records import Odometry, TrackSet
from asv_twin.safety.rollout import move, steer
from asv_twin.safety.settings import SafetySettings
from asv_twin.safety.tuning import Tuning, turn_rate_for
from asv_twin.vessel.description import Vessel
from asv_twin.vessel.motion import State, Vector, saturate

AIS = "ais"


class DeadReckoning:
    """Own state now: the last odometry, carried forward on the model by the thrust sent since."""

    def __init__(self, tuning: Tuning) -> None:
        self._tuning = tuning
        self._sent: deque[tuple[float, Vector]] = deque(maxlen=512)
        self._state: State = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
        self._time = -inf
        self.fix_stamp = -inf
        self.sigma = 0.0
        """Of the last odometry's position (m)."""

    def fix(self, pose: Odometry, sigma: float) -> None:
        """Start again from valid odometry."""
        self._state, self._time, self.fix_stamp = pose.state, pose.stamp, float(pose.stamp)
        self.sigma = abs(float(sigma)) if isfinite(sigma) else 0.0

    def note(self, now: float, wrench: Vector) -> None:
        """Remember what was sent."""
        self._sent.append((now, wrench))

    def state_at(self, now: float, force: Vector) -> State:
        """The state at `now`, which must not be long after the last call or fix."""
        spans, until = [], now
        for stamp, wrench in reversed(self._sent):
            if until <= self._time:
                break
            spans.append((until - max(stamp, self._time), wrench))
            until = stamp
        spans.append((until - self._time, (0.0, 0.0, 0.0)))
        for duration, wrench in reversed(spans):
            if duration > 0.0:
                thrust = saturate(wrench, self._tuning.thrust)
                self._state = move(self._state, thrust, force, float(duration), self._tuning.p)
        self._time = max(self._time, now)
        return self._state


class Holding:
    """Brakes, and then keeps the place where the vessel came to rest."""

    def __init__(self, vessel: Vessel, tuning: Tuning) -> None:
        self._tuning, self._sways = tuning, vessel.actuation.fully_actuated
        self._place: State | None = None

    def release(self) -> None:
        """Give up the place."""
        self._place = None

    def wrench(self, x: State, force: Vector) -> Vector:
        """The feasible thrust. A boat that can't move sideways points at the place as it drifts."""
        tuning, slow = self._tuning, 0.3 * self._tuning.cruise_speed
        if self._place is None and abs(x[3]) < 0.3 * slow and abs(x[5]) < 0.3 * tuning.turn_rate:
            self._place = x
        velocity = 0.0, 0.0, 0.0
        if self._place is not None:
            ahead, left = rotate(self._place[0] - x[0], self._place[1] - x[1], -x[2])
            distance = hypot(ahead, left)
            pull = min(0.2 / tuning.lag, slow / max(distance, 1e-9))
            adrift = min(1.0, max(0.0, distance / tuning.half_length - 1.0))
            turn = wrap(self._place[2] - x[2]) if self._sways else adrift * atan2(left, ahead)
            velocity = pull * ahead, pull * left, 0.5 * turn_rate_for(turn, tuning)
        return saturate(steer(x, velocity, force, tuning), tuning.thrust)


def silent_sensors(picture: TrackSet, now: float, settings: SafetySettings) -> list[str]:
    """The sensors that should be scanning and are not. AIS is quiet when no ship is about."""
    stamps = dict(zip(picture.sensors, picture.sensor_stamps.tolist(), strict=True))
    expected = dict.fromkeys((*settings.required_sensors, *(set(stamps) - {AIS})))
    timeout = settings.sensor_timeout
    return sorted(name for name in expected if not abs(now - stamps.get(name, inf)) <= timeout)


def blindness(picture: TrackSet, now: float, settings: SafetySettings) -> str:
    """Why a picture can't be taken to show what is there, or "" if it can."""
    silent = silent_sensors(picture, now, settings)
    if settings.required_sensors:
        silent = [name for name in silent if name in settings.required_sensors]
    elif not picture.sensors:
        return "blind: no sensor has been heard"
    elif set(picture.sensors) - {AIS, *silent}:
        return ""
    return f"blind: no scans from {', '.join(silent)}" if silent else ""
