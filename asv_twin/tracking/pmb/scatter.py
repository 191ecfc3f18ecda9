"""A vessel is no point: its detections scatter over its hull, come several a scan, and trail it.

Each track learns that scatter, and how many extra detections its hull and its wake give. The
extras are clutter that moves with it, so they start no tracks. A second vessel close by is told
apart, because its detections keep to one point.
"""

from math import cos, exp, isfinite, sin
from typing import Any

from asv_twin.core.jit import kernel
from asv_twin.core.records import Array
from asv_twin.tracking.pmb.imm import state_at
from asv_twin.tracking.pmb.kalman import Symmetric, add, observed_covariance, outer
from asv_twin.tracking.pmb.model import Model
from asv_twin.tracking.pmb.table import MODES
from asv_twin.tracking.sensors import log_gaussian

_WIDEST = 60.0**2
"""m²: the most scatter that is learnt, that of a hull of 200 m."""
_HULL_TAIL = 3.0
"""Extra detections spread over this many times the variance of the main one."""
_CHANCE_SCATTER = 0.5
"""Scatter below this share of the sensor's variance is put down to chance."""


@kernel
def set_hull(track: Any, length: float, width: float, yaw: float) -> None:
    """Give a track its hull (m, m, rad). Without a yaw, it may lie any way."""
    track.length, track.width, track.yaw = length, width, yaw
    along = length**2 / 12.0 if length > 0.0 else 0.0
    across = width**2 / 12.0 if width > 0.0 else 0.0
    if not isfinite(yaw):
        along = across = 0.5 * (along + across)
        yaw = 0.0
    ee, en, nn = add((across, 0.0, across), outer(cos(yaw), sin(yaw)), along - across)
    track.extent[0], track.extent[1], track.extent[2] = ee, en, nn


@kernel
def scatter_of(track: Any) -> Symmetric:
    """The covariance (m²) of a detected point about the track's centre, noise apart."""
    X = track.extent
    if X[0] + X[2] < track.scatter[0] + track.scatter[2]:
        X = track.scatter
    return X[0], X[1], X[2]


@kernel
def position_covariance(track: Any, stamp: float) -> Symmetric:
    """The covariance of the track's position at about its own stamp, averaged over the modes."""
    C = (0.0, 0.0, 0.0)
    for mode in range(MODES):
        own = observed_covariance(track.covariances[mode], 1.0, stamp - track.stamp)
        C = add(C, own, track.modes[mode])
    return C


@kernel
def extra_intensities(
    track: Any, model: Model, stamp: float, east: float, north: float, R: Symmetric
) -> tuple[float, float]:
    """Extra detections per m² from the hull and from the wake, at a position of noise R."""
    x, y, v_east, v_north = state_at(track, stamp)
    X = scatter_of(track)
    S = add(add(position_covariance(track, stamp), R, _HULL_TAIL), X, 1.5)
    hull = exp(log_gaussian(east - x, north - y, S[0], S[1], S[2]))
    astern, abeam = model.wake_time, 0.1 * model.wake_time
    S = add(S, outer(v_east, v_north), 0.5 * astern**2)
    S = add(S, outer(-v_north, v_east), abeam**2)
    x, y = x - astern * v_east, y - astern * v_north
    wake = exp(log_gaussian(east - x, north - y, S[0], S[1], S[2]))
    return (
        track.existence * (track.hull_rate + model.least_extra) * hull,
        track.existence * (track.wake_rate + model.least_extra) * wake,
    )


@kernel
def learn_scatter(
    track: Any, model: Model, stamp: float, edges: Array, leftover: Array, exact: bool
) -> None:
    """One step of online expectation-maximisation, for a predicted track and its own edges.

    `leftover` (m,) times an intensity is the chance that the intensity gave that measurement.
    Measurements that are `exact` mark the hull's centre, and tell nothing of scatter.
    """
    east, north, _, _ = state_at(track, stamp)
    C = position_covariance(track, stamp)
    excess = (0.0, 0.0, 0.0)
    main = on_hull = in_wake = 0.0
    for edge in edges:
        extra = leftover[edge.measurement] * edge.hull
        main += edge.probability
        on_hull += extra
        in_wake += leftover[edge.measurement] * edge.wake
        R = (edge.R[0], edge.R[1], edge.R[2])
        found = add(outer(edge.z[0] - east, edge.z[1] - north), add(C, R, 1.0), -1.0)
        excess = add(excess, add(found, R, -_CHANCE_SCATTER), edge.probability + extra)
    gain = main / model.scatter_memory
    track.hull_rate += gain * (on_hull - track.hull_rate)
    track.wake_rate += gain * (in_wake - track.wake_rate)
    if main > 0.5 and not exact:
        X = (track.scatter[0], track.scatter[1], track.scatter[2])
        set_scatter(track, add(add(X, X, -gain), excess, gain / (main + on_hull)))


@kernel
def set_scatter(track: Any, X: Symmetric) -> None:
    """Store the valid covariance that is nearest to X."""
    middle, half = 0.5 * (X[0] + X[2]), 0.5 * (X[0] - X[2])
    radius = (half * half + X[1] * X[1]) ** 0.5
    large = min(max(middle + radius, 0.0), _WIDEST)
    small = min(max(middle - radius, 0.0), _WIDEST)
    scale = 0.5 * (large - small) / max(radius, 1e-12)
    track.scatter[0] = 0.5 * (large + small) + scale * half
    track.scatter[1] = scale * X[1]
    track.scatter[2] = 0.5 * (large + small) - scale * half
