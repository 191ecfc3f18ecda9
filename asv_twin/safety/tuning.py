"""The horizon and margins that suit a vessel, derived from how it stops and turns."""

from functools import lru_cache
from math import ceil, copysign, inf, pi, sqrt
from typing import NamedTuple

from asv_twin.core.jit import kernel
from asv_twin.core.records import Array
from asv_twin.safety.settings import SafetySettings
from asv_twin.vessel.description import Vessel
from asv_twin.vessel.thrusters import LOWER, UPPER

STEPS = 50

PLANNED_THRUST = 0.85
"""The share of the thrust that a plan may count on later. The rest is kept for surprises."""

ESCAPE_SPEED = 0.8
"""The share of the top speed at which back-up manoeuvres run."""


class Tuning(NamedTuple):
    """All that the kernels need to know of the vessel and the settings. SI units."""

    p: Array
    thrust: Array
    """The allocation table."""
    planned_thrust: Array
    """The same, with the limits that hold after `lead`."""
    half_length: float
    half_width: float
    step: float
    lead: int
    """Steps for which a command is taken to last."""
    run: int
    """Steps after which a plan must brake, to end at rest."""
    tail: float
    """How long the place where a plan ends must stay clear."""
    reaction: float
    """The time to swerve. Uncertainty grows for this long; after it, new plans take care of it."""
    lag: float
    """The time constant of the velocity law."""
    turn_rate: float
    turn_acceleration: float
    cruise_speed: float
    escape_speed: float
    reach_speed: float
    """A bound on the speed over ground, to tell what can't be reached."""
    max_speed: float
    max_yaw_rate: float
    distance: float
    buffer: float
    """What plans aim to keep beyond the distance, for errors of the model."""
    elbow_room: float
    """Nothing further than this from the hull's centre can matter, uncertainty apart."""
    max_widening: float
    unknown_length: float


@lru_cache(maxsize=64)
def tune(vessel: Vessel, settings: SafetySettings) -> Tuning:
    """A horizon long enough to turn, run out of a wide ship's way and stop."""
    most, least = vessel.actuation.wrench_max, vessel.actuation.wrench_min
    max_speed, max_yaw_rate = settings.max_speed or inf, settings.max_yaw_rate or inf
    escape_speed = min(ESCAPE_SPEED * vessel.top_speed, 0.95 * max_speed)

    turn_acceleration = PLANNED_THRUST * float(most[2]) / vessel.mass[2][2]
    turn_rate = min(0.7 * vessel.top_yaw_rate, sqrt(turn_acceleration), 0.9 * max_yaw_rate)
    turning = 0.5 * pi / turn_rate + turn_rate / turn_acceleration
    braking_force = float(0.25 * most[0] - PLANNED_THRUST * least[0])
    stopping = vessel.mass[0][0] * vessel.top_speed / braking_force
    half_beam = min(30.0, 6.0 * vessel.length)
    clearing = (half_beam + settings.distance + vessel.length) / escape_speed

    needed = 1.3 * turning + clearing + stopping
    longest_step = max(0.15 * turning, stopping / 10)
    step = max(settings.period, round(min(needed / STEPS, longest_step), 2))
    lag = max(1.25 * step, 0.12 * turning)
    planned_thrust = vessel.actuation.table.copy()
    planned_thrust[:, [LOWER, UPPER]] *= PLANNED_THRUST
    buffer = 0.05 * settings.distance + 0.15 * vessel.length
    buffer += 0.5 * vessel.cruise_speed * settings.period
    unknown_length = settings.unknown_length
    return Tuning(
        p=vessel.parameters,
        thrust=vessel.actuation.table,
        planned_thrust=planned_thrust,
        half_length=vessel.length / 2,
        half_width=vessel.width / 2,
        step=step,
        lead=max(ceil(settings.period / step), round(0.3 * turning / step), 2),
        run=STEPS - min(ceil((stopping + 2 * lag) / step), STEPS // 2),
        tail=max(STEPS * step, 2 * needed - STEPS * step),
        reaction=0.6 * turning + settings.period,
        lag=lag,
        turn_rate=turn_rate,
        turn_acceleration=turn_acceleration,
        cruise_speed=min(vessel.cruise_speed, escape_speed),
        escape_speed=escape_speed,
        reach_speed=1.5 * vessel.top_speed,
        max_speed=max_speed,
        max_yaw_rate=max_yaw_rate,
        distance=settings.distance,
        buffer=buffer,
        elbow_room=settings.distance + 2 * (buffer + vessel.length),
        max_widening=settings.max_widening,
        unknown_length=min(8 * vessel.length, 20.0) if unknown_length is None else unknown_length,
    )


@kernel
def turn_rate_for(error: float, tuning: Tuning) -> float:
    """The yaw rate that closes a heading error (rad) without overshoot."""
    size = abs(error)
    rate = min(tuning.turn_rate, sqrt(tuning.turn_acceleration * size), 0.5 * size / tuning.lag)
    return copysign(rate, error)
