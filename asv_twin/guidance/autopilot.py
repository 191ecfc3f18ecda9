"""From a course and a speed, or a body velocity, to a wrench, on any vessel.

The velocity loop inverts the model (Fossen 2011, section 13.2), so the gains are rates that follow
from the vessel's thrust and the control period. The kernels keep no state: a planner can roll them
out with `asv_twin.vessel.motion.advance`.
"""

from math import atan2, copysign, cos, hypot, sin, sqrt

import numpy as np

from asv_twin.core.geometry import wrap
from asv_twin.core.jit import kernel
from asv_twin.core.records import Array
from asv_twin.vessel.description import Vessel
from asv_twin.vessel.motion import State, Vector, acceleration, saturate, wrench_for

# The layout of `Autopilot.gains`.
PERIOD, SPEED_GAIN, RATE_GAIN, HEADING_GAIN, MAX_RATE, TURNING, STEERAGE, SWAYS, HOLD = range(9)

LATENCY = 0.3
"""The gains allow for at least this long (s) between a pose and the thrust that answers it."""
CRAB_TIME = 15.0
"""Time constant (s) of the crab angle: the lasting part of the sideslip."""
MAX_CRAB = 1.0
NO_DISTURBANCE = (0.0, 0.0, 0.0)


class Autopilot:
    """One vessel's gains, and the crab angle that wind and current call for."""

    def __init__(self, vessel: Vessel, period: float) -> None:
        """`period` is the time (s) for which each wrench is held."""
        self.vessel, self.period = vessel, period
        self.gains = _gains(vessel, period, period)
        self.arrays = self.gains, vessel.parameters, vessel.actuation.table
        """The last three arguments of every kernel here."""
        self.crab = 0.0

    def allow_for(self, interval: float) -> None:
        """Suit the gains to poses that come `interval` s apart."""
        hold = max(self.period, interval)
        if abs(hold / self.gains[HOLD] - 1.0) > 0.1:
            self.gains[:] = _gains(self.vessel, self.period, hold)

    def steer(self, state: State, course: float, speed: float, disturbance: Vector) -> Vector:
        """The wrench for a course (rad) and speed (m/s) over ground. Call it once a period."""
        self.crab = next_crab(state, self.crab, self.gains)
        return steer(state, float(course), float(speed), self.crab, disturbance, *self.arrays)

    def hold(self, state: State, place: Array, radius: float, disturbance: Vector) -> Vector:
        """The wrench that keeps the vessel within `radius` (m) of a place (east, north)."""
        return hold(state, place[0], place[1], float(radius), disturbance, *self.arrays)

    def track(self, state: State, velocity: Vector, disturbance: Vector) -> Vector:
        """The wrench for a body velocity. Sway is left free if the vessel can't control it."""
        return track_velocity(state, velocity, disturbance, *self.arrays)


def _gains(vessel: Vessel, period: float, hold: float) -> Array:
    """`hold` (s) is how long one pose decides the wrench."""
    lag = max(hold, LATENCY)
    turning = vessel.actuation.wrench_max[2] / vessel.mass[2][2]
    heading_gain = min(0.3 / lag, 1.2 * sqrt(turning))
    gains = np.empty(9)
    gains[PERIOD], gains[HOLD] = period, hold
    gains[SPEED_GAIN] = min(0.5, 0.5 / lag)
    gains[RATE_GAIN] = min(0.9 / lag, 4.0 * heading_gain)
    gains[HEADING_GAIN] = heading_gain
    gains[MAX_RATE] = min(0.6 * vessel.top_yaw_rate, 0.6 * vessel.cruise_speed / vessel.length)
    gains[TURNING] = turning
    gains[STEERAGE] = 0.3 * vessel.cruise_speed
    gains[SWAYS] = vessel.actuation.fully_actuated
    return gains


@kernel
def track_velocity(
    x: State, wanted: Vector, disturbance: Vector, gains: Array, p: Array, table: Array
) -> Vector:
    """The feasible wrench that takes surge, sway and yaw rate towards `wanted`.

    The model is inverted at the velocity expected half a period on, since the wrench is held. Yaw
    damping is met at the wanted rate, not cancelled: it steadies hulls that are course-unstable.
    """
    X, Y, N = disturbance
    half = 0.5 * gains[HOLD]
    du = gains[SPEED_GAIN] * (wanted[0] - x[3])
    dv = gains[SPEED_GAIN] * (wanted[1] - x[4])
    dr = min(gains[TURNING], max(-gains[TURNING], gains[RATE_GAIN] * (wanted[2] - x[5])))
    if not gains[SWAYS]:
        dv = acceleration(x[3], x[4], x[5], X, Y, N, p)[1]
    u, v, r = x[3] + half * du, x[4] + half * dv, x[5] + half * dr
    surge, sway, _ = wrench_for((u, v, r), (du, dv, dr), p)
    yaw = wrench_for((u, v, wanted[2]), (du, dv, dr), p)[2]
    return saturate((surge - X, sway - Y, yaw - N), table)


@kernel
def _turn_rate(error: float, gains: Array) -> float:
    """The yaw rate for a heading error: no more than half the yaw moment could stop in time."""
    size = abs(error)
    rate = min(gains[HEADING_GAIN] * size, sqrt(gains[TURNING] * size), gains[MAX_RATE])
    return copysign(rate, error)


@kernel
def _sideslip(x: State, gains: Array) -> float:
    return atan2(x[4], max(x[3], gains[STEERAGE]))


@kernel
def next_crab(x: State, crab: float, gains: Array) -> float:
    """The crab angle (rad) one period later. It rests in turns, whose sideslip passes."""
    steady = max(0.0, 1.0 - 3.0 * abs(x[5]) / gains[MAX_RATE])
    crab += steady * gains[PERIOD] / CRAB_TIME * (_sideslip(x, gains) - crab)
    return min(MAX_CRAB, max(-MAX_CRAB, crab))


@kernel
def steer(
    x: State,
    course: float,
    speed: float,
    crab: float,
    disturbance: Vector,
    gains: Array,
    p: Array,
    table: Array,
) -> Vector:
    """The feasible wrench for a course and speed over ground. It slows down for a sharp turn.

    Only half of the passing sideslip is steered against: all of it makes a skidding hull weave.
    """
    error = wrap(course - 0.5 * (crab + _sideslip(x, gains)) - x[2])
    surge = speed * cos(crab) * max(0.4, cos(min(abs(error), 1.5)))
    return track_velocity(x, (surge, 0.0, _turn_rate(error, gains)), disturbance, gains, p, table)


@kernel
def hold(
    x: State,
    east: float,
    north: float,
    radius: float,
    disturbance: Vector,
    gains: Array,
    p: Array,
    table: Array,
) -> Vector:
    """The feasible wrench that keeps station.

    A vessel that drifts off turns its bow to the place, so it ends up heading into the weather.
    """
    ahead = cos(x[2]) * (east - x[0]) + sin(x[2]) * (north - x[1])
    left = cos(x[2]) * (north - x[1]) - sin(x[2]) * (east - x[0])
    distance = hypot(ahead, left)
    pull = min(0.25 * gains[SPEED_GAIN], 2.0 * gains[STEERAGE] / max(distance, 1e-9))
    adrift = min(1.0, max(0.0, 4.0 * distance / radius - 1.0))
    rate = adrift * _turn_rate(atan2(left, ahead), gains)
    return track_velocity(x, (pull * ahead, pull * left, rate), disturbance, gains, p, table)
