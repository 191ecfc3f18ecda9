"""How tracks begin, are confirmed, turn out to be one vessel, and end."""

from math import hypot, inf, nan
from typing import Any

import numpy as np

from asv_twin.core.jit import kernel
from asv_twin.core.records import Array
from asv_twin.tracking.hull import forget_hull
from asv_twin.tracking.pmb.association import owners
from asv_twin.tracking.pmb.gating import Detections
from asv_twin.tracking.pmb.imm import blend, start, state_at
from asv_twin.tracking.pmb.kalman import add, mahalanobis, observed_covariance, outer
from asv_twin.tracking.pmb.model import Model
from asv_twin.tracking.pmb.scatter import (
    position_covariance,
    scatter_of,
    set_hull,
    set_scatter,
    slender,
    unknown_hull,
)
from asv_twin.tracking.pmb.table import MODES, SIZE, STILL

LEAST_EXISTENCE = 2e-4
_LEAST_HITS = 2.2
_PROBATION = 0.25
"""s for which a track must stay likely. Spray lines up in a fast lidar's scans, but briefly."""
_LIKELY = 0.6
_YOUNG = 20.0
"""s for which a new track merges at once. Settled tracks must look alike for as long."""
_AIS_GATE = 11.0
"""The squared Mahalanobis distance within which an unnamed track is the ship that AIS names."""
_VAGUE = 25.0
"""m on each axis. A track less sure than this absorbs no sharper one, which could be anything."""
_DOUBTFUL = 10.0
"""One less sure than this moves to where the sharper one is."""


@kernel
def open_track(track: Any, label: int, existence: float, stamp: float, expires: float) -> None:
    """Set all of a free row but its motion."""
    track.label, track.existence, track.hits = label, existence, 1.0
    track.promise = existence
    track.confirmed = track.stationary = track.bow_known = False
    track.stamp = track.born = track.doubted = track.checked = track.seen = stamp
    track.ranged = track.vouched = track.twinned[0] = track.twinned[1] = -inf
    track.since, track.expires, track.mmsi = inf, expires, 0
    track.hull_rate = track.wake_rate = track.residual[0] = track.residual[1] = 0.0
    set_scatter(track, (0.0, 0.0, 0.0))
    set_hull(track, nan, nan, nan)
    forget_hull(track)


@kernel
def give_birth(
    tracks: Array,
    views: Array,
    rows: Array,
    label: int,
    parents: Array,
    existence: Array,
    model: Model,
    scan: Detections,
    patience: float,
) -> None:
    """Start a track in each of the free `rows`, from the position that `parents` picks for it."""
    for k in range(len(rows)):
        track, view, j = tracks[rows[k]], views[rows[k]], parents[k]
        open_track(track, label + k, existence[j], scan.stamp, scan.stamp + patience)
        z, R = scan.values[j], scan.noises[j]
        start(track, model, z[0], z[1], R[0], R[1], R[2])
        track.ranged = view.born = view.looked = view.seen = scan.stamp
        view.visible = 1.0


@kernel
def review(track: Any, model: Model) -> None:
    """Confirm, flag or drop a track that has just been updated."""
    if track.existence < LEAST_EXISTENCE and track.mmsi == 0:
        track.label = 0
    if not track.confirmed and track.existence < 0.5:
        track.doubted = track.checked
    proven = track.hits > _LEAST_HITS and track.seen - track.doubted > _PROBATION
    if not track.confirmed and proven and track.existence > model.confirmation:
        track.confirmed, track.since = True, min(track.since, track.stamp)
    _, _, v_east, v_north = state_at(track, track.stamp)
    speed, still = hypot(v_east, v_north), track.modes[STILL]
    if still > 0.5 or speed < 0.8 * model.stationary_speed:
        track.stationary = True
    elif still < 0.1 and speed > model.stationary_speed:
        track.stationary = False


@kernel
def has_faded(track: Any) -> bool:
    """Whether a track that was never confirmed is much less likely now than at its birth.

    Dropping it costs little: if the object is real, its next detection starts a better one.
    """
    return track.since == inf and track.existence < 0.25 * track.promise


@kernel
def is_shown(track: Any, model: Model, stamp: float) -> bool:
    """Whether a track is confirmed, and either was seen a moment ago or probably still exists.

    That moment is `model.coast`, and shorter for a young track.
    """
    if not track.confirmed or stamp > track.expires:
        return False
    unseen = stamp - track.seen
    if stamp <= track.vouched or unseen <= min(model.coast, 0.25 * (track.seen - track.doubted)):
        return True
    return track.existence > _LIKELY and unseen <= 0.4 * (track.expires - track.seen)


@kernel
def merge_rivals(tracks: Array, rows: Array, edges: Array, measurements: int, model: Model) -> None:
    """Merge confirmed tracks that reach for the same measurement and are one vessel."""
    best = owners(edges, measurements)
    for edge in edges:
        a, b = tracks[rows[edges[best[edge.measurement]].track]], tracks[rows[edge.track]]
        if not (a.label and b.label and a.label != b.label and a.confirmed and b.confirmed):
            continue
        if b.mmsi != 0 or (a.mmsi == 0 and b.since < a.since):
            a, b = b, a
        if _too_vague(a, b):
            continue
        if mismatch(a, b, model) < 1.0 and _has_lasted(a, b):
            absorb(a, b)


@kernel
def _variance(track: Any, stamp: float) -> float:
    """Of a track's position, summed over both axes (m²)."""
    C = position_covariance(track, stamp)
    return C[0] + C[2]


@kernel
def _too_vague(a: Any, b: Any) -> bool:
    """Whether the first has gone unseen for so long that anything near would fit it."""
    stamp = max(a.stamp, b.stamp)
    return _variance(a, stamp) > max(2.0 * _VAGUE**2, 9.0 * _variance(b, stamp))


@kernel
def _has_lasted(a: Any, b: Any) -> bool:
    """Whether a likeness is no passing one. Settled tracks must keep it up for a while."""
    stamp = max(a.stamp, b.stamp)
    if stamp - b.twinned[1] > 0.25 * _YOUNG:
        b.twinned[0] = stamp
    b.twinned[1] = stamp
    return _is_new(a, b) or stamp - b.twinned[0] > _YOUNG


@kernel
def _is_new(a: Any, b: Any) -> bool:
    """Whether either track is young, or is known from AIS alone."""
    return max(a.stamp, b.stamp) - max(a.since, b.since) < _YOUNG or a.seen < b.seen - _YOUNG


@kernel
def mismatch(a: Any, b: Any, model: Model) -> float:
    """How far apart two tracks are in place and velocity. Below 1 they are one vessel."""
    if a.mmsi != 0 and b.mmsi != 0:
        return inf
    stamp = max(a.stamp, b.stamp)
    first, second = state_at(a, stamp), state_at(b, stamp)
    # AIS need only fit a track. Two unnamed tracks must be close, and not just uncertain.
    limit, doubt = (model.merge_gate, 0.25) if a.mmsi == b.mmsi else (_AIS_GATE, 1.0)
    places = velocities = (0.0, 0.0, 0.0)
    if not b.length > 0.0:
        places = add(places, unknown_hull(a, model, first[2], first[3]), 1.0)
    mean, P = np.empty(4), np.empty((4, 4))
    for track in (a, b):
        blend(track, track.modes, mean, P)
        if track.length > 0.0:  # A known hull reaches 0.6 lengths from its centre.
            places = add(places, scatter_of(track), 4.3 / limit)
        else:  # A learnt one may be only a part of the whole.
            places = add(places, slender(track, scatter_of(track)), 12.0 / limit)
        places = add(places, observed_covariance(P, 1.0, stamp - track.stamp), doubt)
        velocities = add(velocities, observed_covariance(P, 0.0, 1.0), 1.0)
    distance = mahalanobis(places, first[0] - second[0], first[1] - second[1])
    lenient = _is_new(a, b) and (a.stationary == b.stationary or a.mmsi != b.mmsi)
    distance += (0.5 if lenient else 3.0) * mahalanobis(
        velocities, first[2] - second[2], first[3] - second[3]
    )
    return distance / limit


@kernel
def absorb(kept: Any, gone: Any) -> None:
    """Fold one track into another of the same vessel. The older label lives on."""
    stamp = max(kept.stamp, gone.stamp)
    if _variance(kept, stamp) > max(2.0 * _DOUBTFUL**2, 9.0 * _variance(gone, stamp)):
        _take_motion(kept, gone)
    elif kept.mmsi == 0 and kept.viewed == -inf and gone.existence > 0.5 and kept.existence > 0.5:
        here, there = state_at(kept, kept.stamp), state_at(gone, kept.stamp)
        east, north = 0.5 * (there[0] - here[0]), 0.5 * (there[1] - here[1])
        for mode in range(MODES):
            kept.means[mode, 0] += east
            kept.means[mode, 1] += north
        set_scatter(kept, add(scatter_of(kept), outer(east, north), 1.0))
        kept.hull_rate += gone.hull_rate + 0.5
    if gone.since < kept.since:
        kept.label, kept.since = gone.label, gone.since
    kept.existence = max(kept.existence, gone.existence)
    kept.seen, kept.expires = max(kept.seen, gone.seen), max(kept.expires, gone.expires)
    gone.label = 0


@kernel
def _take_motion(track: Any, other: Any) -> None:
    track.stamp, track.stationary = other.stamp, other.stationary
    for mode in range(MODES):
        track.modes[mode] = other.modes[mode]
        for i in range(SIZE):
            track.means[mode, i] = other.means[mode, i]
            for j in range(SIZE):
                track.covariances[mode, i, j] = other.covariances[mode, i, j]


@kernel
def expire(tracks: Array, now: float) -> None:
    """Free the rows of unnamed tracks that have gone unseen for too long."""
    for track in tracks:
        if track.mmsi == 0 and track.expires < now:
            track.label = 0
