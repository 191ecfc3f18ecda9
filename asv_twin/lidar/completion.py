"""Completing a hull that is seen from one side.

Along each of the hull's axes, the end that faces the sensor is seen. The other end is partly
hidden, by a share that depends on the aspect, so each end gets a position and its own uncertainty.
"""

from math import cos, hypot, sin
from typing import NamedTuple

from asv_twin.core.jit import kernel
from asv_twin.core.records import Array
from asv_twin.lidar.boxes import bounds

RANGE_SIGMA = 0.03
"""A usual lidar's noise (m)."""


class View(NamedTuple):
    """One look at a hull."""

    outline: Array
    """(k, 2) metres east and north from the sensor."""
    spacing: float
    """Metres between rays at the hull."""
    cut: tuple[bool, bool]
    """Whether it may go on unseen clockwise, and anticlockwise."""
    square: bool
    """Whether what is seen is straight sides at right angles."""


class Span(NamedTuple):
    """Where a hull begins and ends along one of its axes, in metres from the sensor."""

    low: float
    high: float
    low_sigma: float
    high_sigma: float


@kernel
def slenderness(length: float) -> float:
    """A usual length over width: 3 for a launch, 6 for a ship."""
    return min(2.8 + length / 30.0, 6.5)


@kernel
def complete(
    view: View, yaw: float, yaw_sigma: float, length: float, width: float
) -> tuple[Span, Span]:
    """The hull's spans along `yaw` and to the left of it.

    `length` and `width` are what is known already, or zero. They only scale the uncertainties.
    """
    back, front, right, left = bounds(view.outline, yaw)
    u, v = 0.5 * (back + front), 0.5 * (right + left)
    c, s = u / max(hypot(u, v), 1e-9), v / max(hypot(u, v), 1e-9)
    long, wide = front - back, left - right
    ratio = slenderness(max(long, length))
    silhouette = hypot(ratio * s, c)
    hidden = 0.5 * (1.0 - ratio * abs(s) / silhouette), 0.5 * (1.0 - abs(c) / silhouette)
    usual_length = ratio * wide if long < 0.35 * wide and abs(s) < 0.5 else 0.0
    usual_width = long / ratio if wide < 0.25 * long / ratio and abs(c) < 0.7 else 0.0
    # A square stern shows the whole width, but may have a bow behind it.
    guess = (0.6 * hidden[0], 0.0) if view.square else (0.9 * hidden[0], 0.9 * hidden[1])
    skew = 0.25 * min(yaw_sigma, 0.5)
    return (
        _span(view, back, front, (guess[0], hidden[0]), usual_length, length, -s, skew * wide),
        _span(view, right, left, (guess[1], hidden[1]), usual_width, width, c, skew * long),
    )


@kernel
def _span(
    view: View,
    low: float,
    high: float,
    hidden: tuple[float, float],
    usual: float,
    known: float,
    across: float,
    skew: float,
) -> Span:
    """Extend what is seen from `low` to `high` at its far end, and at an end that is cut off.

    `hidden` is the share that this hull probably hides, and that an ellipse would. A flat face
    shows no depth, and then `usual` is the size to assume. `across` is the axis's component
    anticlockwise across the rays, and `skew` (m) is the error that comes from the yaw.
    """
    seen = high - low
    size = usual if usual > 0.0 else seen / (1.0 - hidden[0])
    scale = max(size, known)
    near = hypot(hypot(RANGE_SIGMA, 0.01 * scale), hypot(0.3 * view.spacing, skew))
    unsampled = min(0.3 * view.spacing / max(abs(across), 1e-3), 0.4 * scale)
    far = hypot(near, 0.4 * scale if usual > 0.0 else hypot(0.5 * hidden[1] * scale, unsampled))
    if low + high > 0.0:
        high, low_sigma, high_sigma = low + size, near, far
    else:
        low, low_sigma, high_sigma = high - size, far, near
    low_cut, high_cut = view.cut if across > 0.0 else (view.cut[1], view.cut[0])
    unseen = abs(across) * scale
    if low_cut:
        low, low_sigma = low - 0.2 * abs(across) * size, hypot(low_sigma, 0.7 * unseen)
    if high_cut:
        high, high_sigma = high + 0.2 * abs(across) * size, hypot(high_sigma, 0.7 * unseen)
    return Span(low, high, low_sigma, high_sigma)


@kernel
def size_of(span: Span) -> tuple[float, float]:
    """A span's size and its standard deviation."""
    return span.high - span.low, hypot(span.low_sigma, span.high_sigma)


@kernel
def in_map(
    u: float, v: float, u_variance: float, v_variance: float, yaw: float
) -> tuple[float, float, float, float, float]:
    """A point and its variances on a hull's axes, as east, north and covariance xx, xy, yy."""
    c, s = cos(yaw), sin(yaw)
    return (
        c * u - s * v,
        s * u + c * v,
        c * c * u_variance + s * s * v_variance,
        c * s * (u_variance - v_variance),
        s * s * u_variance + c * c * v_variance,
    )
