"""Oriented boxes round points that are given from the sensor."""

from math import cos, inf, pi, sin
from typing import NamedTuple

from asv_twin.core.jit import kernel
from asv_twin.core.records import Array

_COARSE_STEPS = 30


class Shape(NamedTuple):
    """An ellipse or a box: its centre, its full length and width, and the yaw of its length."""

    east: float
    north: float
    length: float
    width: float
    yaw: float


@kernel
def bounds(points: Array, yaw: float) -> tuple[float, float, float, float]:
    """The least and greatest coordinate of (n, 2) points along `yaw`, and to the left of it."""
    c, s = cos(yaw), sin(yaw)
    back, front, right, left = inf, -inf, inf, -inf
    for i in range(len(points)):
        u, v = c * points[i, 0] + s * points[i, 1], c * points[i, 1] - s * points[i, 0]
        back, front, right, left = min(back, u), max(front, u), min(right, v), max(left, v)
    return back, front, right, left


@kernel
def bounding_box(points: Array, yaw: float) -> Shape:
    """The box round (n, 2) points with a side along `yaw`. Its length is its longer side."""
    back, front, right, left = bounds(points, yaw)
    u, v = 0.5 * (back + front), 0.5 * (right + left)
    east, north = cos(yaw) * u - sin(yaw) * v, sin(yaw) * u + cos(yaw) * v
    if front - back >= left - right:
        return Shape(east, north, front - back, left - right, yaw)
    return Shape(east, north, left - right, front - back, yaw + 0.5 * pi)


@kernel
def fit_box_axis(points: Array) -> tuple[float, float]:
    """The yaw, modulo a right angle, of the box whose near sides hug the points, and its misfit.

    This is L-shape fitting by search (Zhang et al., 2017). The box of least area would not do: for
    two sides of a rectangle, the one along the diagonal is as small.
    """
    step, best, least = 0.5 * pi / _COARSE_STEPS, 0.0, inf
    for i in range(_COARSE_STEPS):
        misfit = _misfit(points, i * step)
        if misfit < least:
            best, least = i * step, misfit
    for _ in range(5):
        step *= 0.5
        for yaw in (best - step, best + step):
            misfit = _misfit(points, yaw)
            if misfit < least:
                best, least = yaw, misfit
    return best, least


@kernel
def _misfit(points: Array, yaw: float) -> float:
    """The points' mean distance (m) from the sides of their box that face the sensor."""
    back, front, right, left = bounds(points, yaw)
    end = back if back > 0.0 else front if front < 0.0 else inf
    side = right if right > 0.0 else left if left < 0.0 else inf
    c, s, total = cos(yaw), sin(yaw), 0.0
    for i in range(len(points)):
        u, v = c * points[i, 0] + s * points[i, 1], c * points[i, 1] - s * points[i, 0]
        total += min(abs(u - end), abs(v - side))
    return total / len(points)
