"""True distances from own hull. A hull is its bounding box: east, north, yaw, length and width.

This judges the safety filter, so it shares no code with it.
"""

from math import cos, hypot, sin

from asv_twin.core.geometry import box_corners, nearest_on_segment
from asv_twin.core.jit import kernel
from asv_twin.core.records import Array

Box = tuple[float, float, float, float, float]


@kernel
def _local(box: Box, east: float, north: float) -> tuple[float, float]:
    c, s = cos(box[2]), sin(box[2])
    return c * (east - box[0]) + s * (north - box[1]), c * (north - box[1]) - s * (east - box[0])


@kernel
def _to_point(box: Box, x: float, y: float) -> float:
    """From a box to a point in its own frame."""
    return hypot(max(0.0, abs(x) - 0.5 * box[3]), max(0.0, abs(y) - 0.5 * box[4]))


@kernel
def to_segment(box: Box, a_east: float, a_north: float, b_east: float, b_north: float) -> float:
    """The distance from a box to a segment: zero unless an axis separates them."""
    ax, ay = _local(box, a_east, a_north)
    bx, by = _local(box, b_east, b_north)
    half_length, half_width = 0.5 * box[3], 0.5 * box[4]
    if not (
        min(ax, bx) > half_length
        or max(ax, bx) < -half_length
        or min(ay, by) > half_width
        or max(ay, by) < -half_width
        or abs(ax * by - ay * bx) > half_length * abs(by - ay) + half_width * abs(bx - ax)
    ):
        return 0.0
    least = min(_to_point(box, ax, ay), _to_point(box, bx, by))
    for corner_x in (-half_length, half_length):
        for corner_y in (-half_width, half_width):
            x, y = nearest_on_segment(corner_x, corner_y, ax, ay, bx, by)
            least = min(least, hypot(x - corner_x, y - corner_y))
    return least


@kernel
def to_hull(box: Box, other: Box, least: float) -> float:
    """The distance between two boxes, or `least` if that is less."""
    reach = 0.5 * (hypot(box[3], box[4]) + hypot(other[3], other[4]))
    if hypot(box[0] - other[0], box[1] - other[1]) - reach >= least:
        return least
    x, y = _local(other, box[0], box[1])
    least = min(least, _to_point(other, x, y))
    corners = box_corners(other[0], other[1], other[2], other[3], other[4])
    for i in range(4):
        side = to_segment(box, corners[i - 1, 0], corners[i - 1, 1], corners[i, 0], corners[i, 1])
        least = min(least, side)
    return least


@kernel
def to_shore(box: Box, shore: Array, least: float) -> float:
    """The distance from a box to the nearest of (n, 4) segments, or `least` if that is less."""
    reach = 0.5 * hypot(box[3], box[4])
    for i in range(len(shore)):
        x, y = nearest_on_segment(
            box[0], box[1], shore[i, 0], shore[i, 1], shore[i, 2], shore[i, 3]
        )
        if (x - box[0]) ** 2 + (y - box[1]) ** 2 < (least + reach) ** 2:
            least = min(least, to_segment(box, shore[i, 0], shore[i, 1], shore[i, 2], shore[i, 3]))
    return least


@kernel
def is_inside(east: float, north: float, polygon: Array) -> bool:
    """Whether a point lies in a (k, 2) polygon, by counting crossings."""
    inside = False
    for i in range(len(polygon)):
        ax, ay, bx, by = polygon[i - 1, 0], polygon[i - 1, 1], polygon[i, 0], polygon[i, 1]
        if (ay > north) != (by > north) and east < ax + (north - ay) * (bx - ax) / (by - ay):
            inside = not inside
    return inside
