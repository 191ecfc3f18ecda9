"""Rolling feedback laws out on the nonlinear model. Nothing here depends on the solver.

A roll-out is (STEPS + 1, 6) states and (STEPS, m) thruster inputs. `force` is the disturbance:
east and north (N), and a moment (N m). Several hulls are unstable on a straight course, so a plan
is always followed by feedback, never replayed.
"""

from math import cos, sin

import numpy as np

from asv_twin.core.geometry import wrap
from asv_twin.core.jit import kernel
from asv_twin.core.records import Array
from asv_twin.safety import terms
from asv_twin.safety.tuning import STEPS, Tuning, turn_rate_for
from asv_twin.vessel.motion import State, Vector, advance, allocate, wrench_for, wrench_of

body_force = kernel(terms.body_force)


@kernel
def move(x: State, wrench: Vector, force: Vector, duration: float, p: Array) -> State:
    """The state after `duration` (s) under thrust and the disturbance."""
    X, Y, N = body_force(cos(x[2]), sin(x[2]), force)
    return advance(x, (wrench[0] + X, wrench[1] + Y, wrench[2] + N), duration, p)


@kernel
def steer(x: State, velocity: Vector, force: Vector, tuning: Tuning) -> Vector:
    """The thrust that takes the body velocity to `velocity` with the time constant `lag`.

    Yaw damping can be far quicker than a step, so it is cancelled at the wanted rate.
    """
    lag = tuning.lag
    wanted = (velocity[0] - x[3]) / lag, (velocity[1] - x[4]) / lag, (velocity[2] - x[5]) / lag
    total = wrench_for((x[3], x[4], velocity[2]), wanted, tuning.p)
    X, Y, N = body_force(cos(x[2]), sin(x[2]), force)
    return total[0] - X, total[1] - Y, total[2] - N


@kernel
def manoeuvre(
    x: State, force: Vector, command: Vector, lead: int, recipe: Vector, tuning: Tuning
) -> tuple[Array, Array]:
    """Hold `command` for `lead` steps, then follow a recipe, and brake.

    A recipe is a turn (rad), a speed (m/s) and the step at which to start braking.
    """
    states, inputs = _start(x, tuning)
    turn, speed, until = recipe
    heading = x[2] + turn
    for k in range(STEPS):
        if k < lead:
            wrench = command
        elif k < until:
            error = heading - x[2]
            surge = speed * max(cos(error), 0.0) ** 2
            wrench = steer(x, (surge, 0.0, turn_rate_for(error, tuning)), force, tuning)
        else:
            wrench = steer(x, (0.0, 0.0, 0.0), force, tuning)
        x = _apply(x, wrench, force, k, states, inputs, tuning)
    return states, inputs


@kernel
def follow(
    x: State,
    force: Vector,
    command: Vector,
    lead: int,
    plan: tuple[Array, Array],
    age: float,
    tuning: Tuning,
) -> tuple[Array, Array]:
    """Hold `command` for `lead` steps, then track a plan that began `age` (s) ago, and brake."""
    states, inputs = _start(x, tuning)
    for k in range(STEPS):
        place = k + age / tuning.step
        if k < lead:
            wrench = command
        elif place < STEPS:
            wrench = _track(x, plan[0], plan[1], place, tuning)
        else:
            wrench = steer(x, (0.0, 0.0, 0.0), force, tuning)
        x = _apply(x, wrench, force, k, states, inputs, tuning)
    return states, inputs


@kernel
def _track(x: State, states: Array, inputs: Array, place: float, tuning: Tuning) -> Vector:
    """The plan's thrust at a fractional step, corrected for errors of heading and velocity."""
    k = int(place)
    late, early = place - k, 1.0 - (place - k)
    yaw = early * states[k, 2] + late * states[k + 1, 2]
    u = early * states[k, 3] + late * states[k + 1, 3]
    v = early * states[k, 4] + late * states[k + 1, 4]
    r = early * states[k, 5] + late * states[k + 1, 5]
    first = wrench_of(inputs[k], tuning.thrust)
    second = wrench_of(inputs[min(k + 1, STEPS - 1)], tuning.thrust)
    rate = r + turn_rate_for(wrap(yaw - x[2]), tuning)
    needed = steer(x, (u, v, rate), (0.0, 0.0, 0.0), tuning)
    steady = wrench_for((u, v, r), (0.0, 0.0, 0.0), tuning.p)
    return (
        early * first[0] + late * second[0] + needed[0] - steady[0],
        early * first[1] + late * second[1] + needed[1] - steady[1],
        early * first[2] + late * second[2] + needed[2] - steady[2],
    )


@kernel
def _start(x: State, tuning: Tuning) -> tuple[Array, Array]:
    states = np.empty((STEPS + 1, 6))
    for i in range(6):
        states[0, i] = x[i]
    return states, np.empty((STEPS, len(tuning.thrust)))


@kernel
def _apply(
    x: State, wrench: Vector, force: Vector, k: int, states: Array, inputs: Array, tuning: Tuning
) -> State:
    """Take step k with what the thrusters can give of `wrench`, and record it."""
    table = tuning.thrust if k < tuning.lead else tuning.planned_thrust
    given = allocate(wrench, table)
    x = move(x, wrench_of(given, table), force, tuning.step, tuning.p)
    for j in range(len(given)):
        inputs[k, j] = given[j]
    for i in range(6):
        states[k + 1, i] = x[i]
    return x
