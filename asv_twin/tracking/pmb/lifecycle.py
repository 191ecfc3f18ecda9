"""How tracks begin, are confirmed, turn out to be one vessel, and end."""

from math import hypot, inf, nan
from typing import Any

import numpy as np

from asv_twin.core.jit import kernel
from asv_twin.core.records import Array
from asv_twin.tracking.hull import forget_hull
from asv_twin.tracking.pmb.gating import Detections
from asv_twin.tracking.pmb.imm import blend, start, state_at
from asv_twin.tracking.pmb.kalman import add, mahalanobis, observed_covariance, outer
from asv_twin.tracking.pmb.model import Model
from asv_twin.tracking.pmb.scatter import scatter_of, set_hull, set_scatter
from asv_twin.tracking.pmb.table import MODES, STILL

LEAST_EXISTENCE = 1e-4
_LEAST_HITS = 2.5
_AIS_GATE = 13.0
"""The squared Mahalanobis distance within which an unnamed track is the ship that AIS names."""


@kernel
def open_track(track: Any, label: int, existence: float, stamp: float, expires: float) -> None:
    """Set all of a free row but its motion."""
    track.label, track.existence, track.hits = label, existence, 1.0
    track.confirmed = track.stationary = track.bow_known = False
    track.stamp = track.born = track.checked = track.seen = stamp
    track.ranged = track.vouched = -inf
    track.expires, track.mmsi = expires, 0
    track.hull_rate = track.wake_rate = 0.0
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
    if track.existence > model.confirmation and track.hits > _LEAST_HITS:
        track.confirmed = True
    _, _, v_east, v_north = state_at(track, track.stamp)
    speed, still = hypot(v_east, v_north), track.modes[STILL]
    if still > 0.5 or speed < 0.8 * model.stationary_speed:
        track.stationary = True
    elif still < 0.1 and speed > model.stationary_speed:
        track.stationary = False


@kernel
def merge_rivals(tracks: Array, rows: Array, edges: Array, measurements: int, model: Model) -> None:
    """Merge confirmed tracks that reach for the same measurement and are one vessel."""
    owners, claims = np.empty(measurements, np.int64), np.empty(measurements)
    claims.fill(0.0)
    for edge in edges:
        if edge.probability > claims[edge.measurement]:
            owners[edge.measurement], claims[edge.measurement] = rows[edge.track], edge.probability
    for edge in edges:
        if claims[edge.measurement] > 0.0 and owners[edge.measurement] != rows[edge.track]:
            a, b = tracks[owners[edge.measurement]], tracks[rows[edge.track]]
            if a.label and b.label and a.confirmed and b.confirmed and mismatch(a, b, model) < 1.0:
                if b.mmsi != 0 or (a.mmsi == 0 and b.label < a.label):
                    a, b = b, a
                absorb(a, b)


@kernel
def mismatch(a: Any, b: Any, model: Model) -> float:
    """How far apart two tracks are in place and velocity. Below 1 they are one vessel."""
    if a.mmsi != 0 and b.mmsi != 0:
        return inf
    stamp = max(a.stamp, b.stamp)
    first, second = state_at(a, stamp), state_at(b, stamp)
    places, velocities = add(scatter_of(a), scatter_of(b), 1.0), (0.0, 0.0, 0.0)
    mean, P = np.empty(4), np.empty((4, 4))
    for track in (a, b):
        blend(track, track.modes, mean, P)
        places = add(places, observed_covariance(P, 1.0, stamp - track.stamp), 1.0)
        velocities = add(velocities, observed_covariance(P, 0.0, 1.0), 1.0)
    distance = mahalanobis(places, first[0] - second[0], first[1] - second[1])
    distance += mahalanobis(velocities, first[2] - second[2], first[3] - second[3])
    return distance / (model.merge_gate if a.mmsi == b.mmsi else _AIS_GATE)


@kernel
def absorb(kept: Any, gone: Any) -> None:
    """Fold one track into another of the same vessel. The older label lives on."""
    if kept.mmsi == 0 and gone.existence > 0.5 and kept.existence > 0.5:
        here, there = state_at(kept, kept.stamp), state_at(gone, kept.stamp)
        east, north = 0.5 * (there[0] - here[0]), 0.5 * (there[1] - here[1])
        for mode in range(MODES):
            kept.means[mode, 0] += east
            kept.means[mode, 1] += north
        set_scatter(kept, add(scatter_of(kept), outer(east, north), 1.0))
        kept.hull_rate += gone.hull_rate + 0.5
    if gone.confirmed:
        kept.label = min(kept.label, gone.label)
    kept.existence = max(kept.existence, gone.existence)
    kept.seen, kept.expires = max(kept.seen, gone.seen), max(kept.expires, gone.expires)
    gone.label = 0


@kernel
def expire(tracks: Array, now: float) -> None:
    """Free the rows of unnamed tracks that have gone unseen for too long."""
    for track in tracks:
        if track.mmsi == 0 and track.expires < now:
            track.label = 0
