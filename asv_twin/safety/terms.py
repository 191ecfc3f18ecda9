"""Terms that the optimal control problem and the roll-outs share.

Each is scalar arithmetic, so it takes CasADi symbols as it stands and compiles as a kernel.
"""

from typing import Any

from asv_twin.core.records import Array
from asv_twin.vessel.model import Triple

STIFFNESS = 2000.0
"""A soft constraint that is broken by s costs STIFFNESS s² / 2."""

TERMINAL_SCALE = 0.05
"""The weight of the terminal ellipsoid among the soft constraints. Clearance comes first."""

# The columns of a step's wishes: a wrench, its weights, a surge speed, the weights of the velocity.
WRENCH, WRENCH_WEIGHT, SURGE, VELOCITY_WEIGHT, WISH_SIZE = 0, 3, 6, 7, 10


def body_force(cos_yaw: Any, sin_yaw: Any, force: Any) -> Triple:
    """A disturbance of east and north force and a moment, as a wrench in the body frame."""
    east, north = force[0], force[1]
    return cos_yaw * east + sin_yaw * north, cos_yaw * north - sin_yaw * east, force[2]


def step_cost(wrench: Any, u: Any, v: Any, r: Any, wish: Any) -> Any:
    """One term of the cost (Menges et al. 2024, equations 37 and 39), with one on velocity."""
    cost = wish[VELOCITY_WEIGHT] * (u - wish[SURGE]) ** 2
    cost += wish[VELOCITY_WEIGHT + 1] * v**2 + wish[VELOCITY_WEIGHT + 2] * r**2
    for axis in range(3):
        cost += wish[WRENCH_WEIGHT + axis] * (wrench[axis] - wish[WRENCH + axis]) ** 2
    return cost


def level(u: Any, v: Any, r: Any, P: Array) -> Any:
    """√(νᵀ P ν), which is at most 1 in the terminal ellipsoid. It is smooth at rest."""
    square = P[0, 0] * u * u + P[1, 1] * v * v + P[2, 2] * r * r
    square += 2 * (P[0, 1] * u * v + P[0, 2] * u * r + P[1, 2] * v * r)
    return (square + 0.01) ** 0.5


def hull_side(
    nx: Any, ny: Any, x: Any, cos_yaw: Any, sin_yaw: Any, half_length: float, half_width: float
) -> Any:
    """The least of n · q over the points q of own hull, with the kinks of |·| rounded."""
    along, across = nx * cos_yaw + ny * sin_yaw, ny * cos_yaw - nx * sin_yaw
    reach = half_length * (along**2 + 0.04) ** 0.5 + half_width * (across**2 + 0.04) ** 0.5
    return nx * x[0] + ny * x[1] - reach
