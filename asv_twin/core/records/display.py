"""Records for RViz."""

from dataclasses import dataclass
from enum import IntEnum

from asv_twin.core.records.base import Array


class MarkerShape(IntEnum):
    """The types of `visualization_msgs/Marker` in use."""

    LINE_STRIP = 4
    LINE_LIST = 5
    POINTS = 8
    TEXT = 9


@dataclass(slots=True)
class Marker:
    """A drawing through (n, 2) points in `map`; `size` is line width or text height (m)."""

    namespace: str
    shape: MarkerShape
    points: Array
    colour: tuple[float, float, float, float]
    size: float = 1.0
    text: str = ""


@dataclass(slots=True)
class Markers:
    """A whole drawing, which replaces the one before."""

    stamp: float
    markers: tuple[Marker, ...] = ()
