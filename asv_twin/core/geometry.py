"""Plane geometry as kernels, for use from Python and from other kernels."""

from math import cos, hypot, sin, sqrt

import numpy as np

from asv_twin.core import angles
from asv_twin.core.jit import kernel
from asv_twin.core.records import Array

wrap = kernel(angles.wrap)


@kernel
def closest_approach(
    east: float, north: float, v_east: float, v_north: float
) -> tuple[float, float]:
    """CPA (m) and TCPA (s) for a relative position and velocity.

    When the closest point is past, TCPA is negative and CPA is the present range.
    """
    speed_squared = v_east * v_east + v_north * v_north
    time = 0.0 if speed_squared < 1e-12 else -(east * v_east + north * v_north) / speed_squared
    ahead = 0.0 if time < 0.0 else time
    return hypot(east + v_east * ahead, north + v_north * ahead), time


@kernel
def box_corners(east: float, north: float, yaw: float, length: float, width: float) -> Array:
    """The (4, 2) corners of a hull's bounding box, anticlockwise from the port bow."""
    corners = np.empty((4, 2))
    for i in range(4):
        x = 0.5 * length if i == 0 or i == 3 else -0.5 * length
        y = 0.5 * width if i < 2 else -0.5 * width
        corners[i, 0] = east + cos(yaw) * x - sin(yaw) * y
        corners[i, 1] = north + sin(yaw) * x + cos(yaw) * y
    return corners


@kernel
def nearest_on_segment(
    x: float, y: float, ax: float, ay: float, bx: float, by: float
) -> tuple[float, float]:
    """The point of the segment from a to b that is nearest to (x, y)."""
    dx, dy = bx - ax, by - ay
    span = dx * dx + dy * dy
    share = min(1.0, max(0.0, ((x - ax) * dx + (y - ay) * dy) / span)) if span > 0.0 else 0.0
    return ax + share * dx, ay + share * dy


@kernel
def largest_sigma(xx: float, xy: float, yy: float) -> float:
    """The standard deviation along the long axis of a 2 x 2 covariance."""
    return sqrt(max(0.0, 0.5 * (xx + yy) + hypot(0.5 * (xx - yy), xy)))
