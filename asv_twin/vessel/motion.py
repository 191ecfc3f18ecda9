"""The vessel model and thrust allocation as kernels.

A state is the tuple (east, north, yaw, surge, sway, yaw rate) and a wrench is (X, Y, N): floats.
`p` is `Vessel.parameters` and `table` is `Vessel.actuation.table`.
"""

from math import ceil, cos, sin

import numpy as np

from asv_twin.core.jit import kernel
from asv_twin.core.records import Array
from asv_twin.vessel import model
from asv_twin.vessel.model import MAX_STEP
from asv_twin.vessel.thrusters import DESCENT, EFFECT, INVERSE, LOWER, UPPER

State = tuple[float, float, float, float, float, float]
Vector = tuple[float, float, float]

acceleration = kernel(model.acceleration)
kinematics = kernel(model.kinematics)
inertia = kernel(model.inertia)
wind_force = kernel(model.wind_force)


@kernel
def rates(x: State, wrench: Vector, p: Array) -> State:
    """The time derivative of a state."""
    pose = kinematics(cos(x[2]), sin(x[2]), x[3], x[4], x[5])
    velocity = acceleration(x[3], x[4], x[5], wrench[0], wrench[1], wrench[2], p)
    return pose[0], pose[1], pose[2], velocity[0], velocity[1], velocity[2]


@kernel
def _moved(x: State, rate: State, time: float) -> State:
    return (
        x[0] + time * rate[0],
        x[1] + time * rate[1],
        x[2] + time * rate[2],
        x[3] + time * rate[3],
        x[4] + time * rate[4],
        x[5] + time * rate[5],
    )


@kernel
def advance(x: State, wrench: Vector, duration: float, p: Array) -> State:
    """The state after `duration` (s) under a constant body wrench, by RK4. Yaw is not wrapped."""
    steps = max(1, ceil(duration / p[MAX_STEP]))
    h = duration / steps
    for _ in range(steps):
        k1 = rates(x, wrench, p)
        k2 = rates(_moved(x, k1, h / 2), wrench, p)
        k3 = rates(_moved(x, k2, h / 2), wrench, p)
        k4 = rates(_moved(x, k3, h), wrench, p)
        x = _moved(_moved(_moved(_moved(x, k1, h / 6), k2, h / 3), k3, h / 3), k4, h / 6)
    return x


@kernel
def wrench_for(velocity: Vector, wanted: Vector, p: Array) -> Vector:
    """The model inverted: the total wrench that gives the acceleration `wanted` at `velocity`."""
    free = acceleration(velocity[0], velocity[1], velocity[2], 0.0, 0.0, 0.0, p)
    return inertia(wanted[0] - free[0], wanted[1] - free[1], wanted[2] - free[2], p)


@kernel
def wrench_of(inputs: Array, table: Array) -> Vector:
    """B u: the wrench of the (m,) inputs."""
    X = Y = N = 0.0
    for j in range(len(inputs)):
        X += table[j, EFFECT] * inputs[j]
        Y += table[j, EFFECT + 1] * inputs[j]
        N += table[j, EFFECT + 2] * inputs[j]
    return X, Y, N


@kernel
def _within_reach(value: float, axis: int, table: Array) -> float:
    """One component of a wrench, held to what all inputs together could give of it."""
    least = most = 0.0
    for j in range(len(table)):
        a, b = table[j, EFFECT + axis] * table[j, LOWER], table[j, EFFECT + axis] * table[j, UPPER]
        least += min(a, b)
        most += max(a, b)
    return min(most, max(least, value))


@kernel
def allocate(wrench: Vector, table: Array) -> Array:
    """The (m,) inputs within their limits whose wrench is nearest to a finite one, yaw first.

    This is bounded least squares: the pseudo-inverse, then coordinate descent if a limit binds.
    """
    X = _within_reach(wrench[0], 0, table)
    Y = _within_reach(wrench[1], 1, table)
    N = _within_reach(wrench[2], 2, table)
    inputs = np.empty(len(table))
    for j in range(len(table)):
        free = table[j, INVERSE] * X + table[j, INVERSE + 1] * Y + table[j, INVERSE + 2] * N
        inputs[j] = min(table[j, UPPER], max(table[j, LOWER], free))
    for _ in range(500):
        settled = True
        for j in range(len(table)):
            x, y, n = wrench_of(inputs, table)
            free = inputs[j] + table[j, DESCENT] * (X - x)
            free += table[j, DESCENT + 1] * (Y - y) + table[j, DESCENT + 2] * (N - n)
            value = min(table[j, UPPER], max(table[j, LOWER], free))
            settled &= abs(value - inputs[j]) < 1e-9 * (table[j, UPPER] - table[j, LOWER])
            inputs[j] = value
        if settled:
            break
    return inputs


@kernel
def saturate(wrench: Vector, table: Array) -> Vector:
    """The wrench that the thrusters give when asked for this one."""
    return wrench_of(allocate(wrench, table), table)
