"""Angles and the units of the sea. Knots and compass degrees belong at the edges only."""

from math import pi, tau
from typing import TypeVar

from asv_twin.core.records import Array

KNOT = 1852.0 / 3600.0
NAUTICAL_MILE = 1852.0

Angle = TypeVar("Angle", float, Array)


def wrap(angle: Angle) -> Angle:
    """The same angle in [-pi, pi). Kernels call it as `asv_twin.core.geometry.wrap`."""
    return (angle + pi) % tau - pi


def yaw_from_compass(degrees: Angle) -> Angle:
    """Degrees clockwise from north, as radians anticlockwise from east."""
    return wrap((90.0 - degrees) * (pi / 180.0))


def compass_from_yaw(yaw: Angle) -> Angle:
    """Radians anticlockwise from east, as degrees clockwise from north in [0, 360)."""
    return (90.0 - yaw * (180.0 / pi)) % 360.0
