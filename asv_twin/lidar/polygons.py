"""Convex hulls and simplified lines."""

from math import hypot, inf, sqrt

import numpy as np

from asv_twin.core.geometry import nearest_on_segment
from asv_twin.core.jit import kernel
from asv_twin.core.records import Array


def convex_hull(points: Array) -> Array:
    """The (k, 2) convex hull of (n, 2) points, anticlockwise (Andrew, 1979)."""
    return _monotone_chain(points[np.lexsort((points[:, 1], points[:, 0]))])


@kernel
def _monotone_chain(ordered: Array) -> Array:
    size = len(ordered)
    chain = np.empty((2 * size, 2))
    count, floor = 0, 2
    for visit in range(2 * size - 1):
        i = visit if visit < size else 2 * size - 2 - visit
        if visit == size:
            floor = count + 1
        x, y = ordered[i, 0], ordered[i, 1]
        while count >= floor:
            ax, ay = chain[count - 2, 0], chain[count - 2, 1]
            if (chain[count - 1, 0] - ax) * (y - ay) > (chain[count - 1, 1] - ay) * (x - ax):
                break
            count -= 1
        chain[count, 0], chain[count, 1] = x, y
        count += 1
    return chain[: max(count - 1, 1)]


@kernel
def simplify(line: Array, tolerance: float) -> Array:
    """Few vertices of an (n, 2) line that stay within `tolerance` (Douglas and Peucker, 1973).

    A single point comes back twice, so the result always has a segment.
    """
    kept, pending = np.empty((len(line) + 1, 2)), np.zeros(len(line) + 1, np.int64)
    kept[0, 0], kept[0, 1], pending[0] = line[0, 0], line[0, 1], len(line) - 1
    count, depth, a = 1, 1, 0
    while depth:
        b = pending[depth - 1]
        worst, furthest = -1, tolerance
        for i in range(a + 1, b):
            x, y = line[i, 0], line[i, 1]
            near_x, near_y = nearest_on_segment(
                x, y, line[a, 0], line[a, 1], line[b, 0], line[b, 1]
            )
            if (x - near_x) ** 2 + (y - near_y) ** 2 > furthest**2:
                worst, furthest = i, hypot(x - near_x, y - near_y)
        if worst >= 0:
            pending[depth], depth = worst, depth + 1
        else:
            kept[count, 0], kept[count, 1] = line[b, 0], line[b, 1]
            count, depth, a = count + 1, depth - 1, b
    return kept[:count]


@kernel
def distances_to_line(points: Array, line: Array) -> Array:
    """The (n,) distances of (n, 2) points from a (k, 2) open line, which a NaN vertex breaks."""
    distances = np.full(len(points), inf)
    for i in range(len(points)):
        x, y = points[i, 0], points[i, 1]
        for j in range(1, len(line)):
            near = nearest_on_segment(x, y, line[j - 1, 0], line[j - 1, 1], line[j, 0], line[j, 1])
            squared = (x - near[0]) ** 2 + (y - near[1]) ** 2
            if squared < distances[i] ** 2:
                distances[i] = sqrt(squared)
    return distances
