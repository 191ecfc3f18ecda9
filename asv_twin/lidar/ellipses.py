"""Two ways to fit an ellipse to (n, 2) points, as the conic ax² + bxy + cy² + dx + ey + f = 0."""

from math import atan2, cos, hypot, sin, sqrt

import numpy as np

from asv_twin.core.jit import kernel
from asv_twin.core.records import Array
from asv_twin.lidar.boxes import Shape

_CONSTRAINT_INVERSE = np.array([[0.0, 0.0, 0.5], [0.0, -1.0, 0.0], [0.5, 0.0, 0.0]])


def fit_ellipse(points: Array) -> Shape | None:
    """The direct least-squares fit under 4ac - b² = 1; None if the points allow no ellipse.

    This is the stable 3 x 3 form of Halíř and Flusser (1998), on centred and scaled points.
    """
    if len(points) < 5:
        return None
    S, frame = _scatter(points)
    try:
        T = -np.linalg.solve(S[3:, 3:], S[3:, :3])
        vectors = np.linalg.eig(_CONSTRAINT_INVERSE.dot(S[:3, :3] + S[:3, 3:].dot(T)))[1].real
    except np.linalg.LinAlgError:
        return None
    quadratic = vectors[:, np.argmax(4.0 * vectors[0] * vectors[2] - vectors[1] ** 2)]
    return _ellipse_of([*quadratic.tolist(), *T.dot(quadratic).tolist()], frame)


def regress_ellipse(points: Array) -> Shape | None:
    """The conic with f = -1 by linear regression; None if it is not an ellipse.

    The points' mean lies inside a convex hull, so the conic can't pass through it and f is not 0.
    """
    if len(points) < 5:
        return None
    S, frame = _scatter(points)
    try:
        return _ellipse_of([*np.linalg.solve(S[:5, :5], S[:5, 5]).tolist(), -1.0], frame)
    except np.linalg.LinAlgError:
        return None


@kernel
def ellipse_misfit(points: Array, ellipse: Shape) -> float:
    """The points' mean distance (m) from an ellipse, to first order (Sampson, 1982)."""
    c, s, a, b = cos(ellipse.yaw), sin(ellipse.yaw), 0.5 * ellipse.length, 0.5 * ellipse.width
    total = 0.0
    for i in range(len(points)):
        x, y = points[i, 0] - ellipse.east, points[i, 1] - ellipse.north
        u, v = (c * x + s * y) / a, (c * y - s * x) / b
        radius = hypot(u, v)
        total += abs(radius - 1.0) * radius / hypot(u / a, v / b)
    return total / len(points)


@kernel
def _scatter(points: Array) -> tuple[Array, tuple[float, float, float]]:
    """The 6 x 6 scatter of (x², xy, y², x, y, 1), and the centre and scale that were taken out."""
    size, east, north, spread = len(points), 0.0, 0.0, 0.0
    for i in range(size):
        east, north = east + points[i, 0] / size, north + points[i, 1] / size
    for i in range(size):
        spread += ((points[i, 0] - east) ** 2 + (points[i, 1] - north) ** 2) / size
    scale = max(sqrt(spread), 1e-9)
    S = np.zeros((6, 6))
    for i in range(size):
        x, y = (points[i, 0] - east) / scale, (points[i, 1] - north) / scale
        terms = (x * x, x * y, y * y, x, y, 1.0)
        for j in range(6):
            for k in range(6):
                S[j, k] += terms[j] * terms[k]
    return S, (east, north, scale)


def _ellipse_of(conic: list[float], frame: tuple[float, float, float]) -> Shape | None:
    a, b, c, d, e, f = conic if conic[0] > 0.0 else [-term for term in conic]
    determinant = 4.0 * a * c - b * b
    if not determinant > 1e-9 * (a + c) ** 2:
        return None
    x, y = (b * e - 2.0 * c * d) / determinant, (b * d - 2.0 * a * e) / determinant
    level, difference = -(f + 0.5 * (d * x + e * y)), hypot(a - c, b)
    if not level > 0.0:
        return None
    east, north, scale = frame
    length, width = (scale * sqrt(8.0 * level / (a + c + k * difference)) for k in (-1, 1))
    return Shape(east + scale * x, north + scale * y, length, width, 0.5 * atan2(-b, c - a))
