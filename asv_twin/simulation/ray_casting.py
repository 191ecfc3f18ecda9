"""Casting rays against upright walls that stand in flat water.

A wall is a row (ax, ay, bx, by, height, solid). If `solid` is 1, a flat top lies to its left.
"""

from math import inf

import numpy as np

from asv_twin.core.geometry import nearest_on_segment
from asv_twin.core.jit import kernel
from asv_twin.core.records import Array

SECTORS = 256


@kernel
def cast_rays(
    directions: Array, rotation: Array, origin: Array, walls: Array, reach: float
) -> tuple[Array, Array]:
    """The (n,) ranges to the first wall or top, and to the water; infinite where there is none.

    `directions` are (n, 3) unit vectors of a sensor that has `rotation` and `origin` in `map`.
    """
    starts, members = _walls_by_sector(walls, origin[0], origin[1], reach)
    solid, water = np.full(len(directions), inf), np.full(len(directions), inf)
    for i in range(len(directions)):
        x, y, z = directions[i, 0], directions[i, 1], directions[i, 2]
        dx = rotation[0, 0] * x + rotation[0, 1] * y + rotation[0, 2] * z
        dy = rotation[1, 0] * x + rotation[1, 1] * y + rotation[1, 2] * z
        dz = rotation[2, 0] * x + rotation[2, 1] * y + rotation[2, 2] * z
        sector = _sector(dx, dy)
        nearest = hit = inf
        for k in range(starts[sector], starts[sector + 1]):
            w = members[k]
            ax, ay = walls[w, 0] - origin[0], walls[w, 1] - origin[1]
            ex, ey = walls[w, 2] - walls[w, 0], walls[w, 3] - walls[w, 1]
            facing = dx * ey - dy * ex
            distance, share = (ax * ey - ay * ex) / facing, (ax * dy - ay * dx) / facing
            top = walls[w, 4] - origin[2]
            if 0.0 < distance < nearest and 0.0 <= share <= 1.0 and distance * dz <= top:
                came_through_top = walls[w, 5] > 0.0 and facing > 0.0 and top < 0.0
                nearest, hit = distance, top / dz if came_through_top else distance
        surface = -origin[2] / dz if dz < 0.0 < origin[2] else inf
        if hit <= surface:
            solid[i] = hit
        else:
            water[i] = surface
    return solid, water


@kernel
def _sector(x: float, y: float) -> int:
    """A sector number that rises with the bearing of (x, y), without trigonometry."""
    share = x / (abs(x) + abs(y) + 1e-300)
    return int((1.0 - share if y >= 0.0 else 3.0 + share) * (SECTORS / 4)) % SECTORS


@kernel
def _walls_by_sector(walls: Array, x: float, y: float, reach: float) -> tuple[Array, Array]:
    """The walls within `reach` of (x, y): sector s has members[starts[s]:starts[s + 1]]."""
    first, spans = np.zeros(len(walls), np.int64), np.zeros(len(walls), np.int64)
    starts = np.zeros(SECTORS + 1, np.int64)
    for w in range(len(walls)):
        ax, ay, bx, by = walls[w, 0] - x, walls[w, 1] - y, walls[w, 2] - x, walls[w, 3] - y
        near_x, near_y = nearest_on_segment(0.0, 0.0, ax, ay, bx, by)
        if near_x * near_x + near_y * near_y <= reach * reach:
            a, b = _sector(ax, ay), _sector(bx, by)
            first[w], last = (a, b) if ax * by >= ay * bx else (b, a)
            spans[w] = (last - first[w]) % SECTORS + 1
            for step in range(spans[w]):
                starts[(first[w] + step) % SECTORS] += 1
    for sector in range(SECTORS):
        starts[sector + 1] += starts[sector]
    members = np.zeros(starts[SECTORS], np.int64)
    for w in range(len(walls)):
        for step in range(spans[w]):
            sector = (first[w] + step) % SECTORS
            starts[sector] -= 1
            members[starts[sector]] = w
    return starts, members
