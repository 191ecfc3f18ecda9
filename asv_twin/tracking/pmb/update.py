"""The measurement update of the tracks that exist (Williams 2015, the track-oriented form)."""

from math import exp
from typing import Any

import numpy as np

from asv_twin.core.jit import kernel
from asv_twin.core.records import Array
from asv_twin.tracking.pmb.association import owners, run_end
from asv_twin.tracking.pmb.existence import is_ranged, update_existence, update_view
from asv_twin.tracking.pmb.gating import Detections, expect
from asv_twin.tracking.pmb.kalman import add, correct, inverse, outer, sandwich, times
from asv_twin.tracking.pmb.lifecycle import has_faded, is_shown, review
from asv_twin.tracking.pmb.model import Model
from asv_twin.tracking.pmb.scatter import learn_scatter, pool
from asv_twin.tracking.pmb.table import MODES, SIZE
from asv_twin.tracking.sensors import POSITION, log_gaussian, residual


@kernel
def weigh(edges: Array, predicted: Array, chances: Array, unknown: Array) -> Array:
    """Set the edges' weights, against `unknown` (m,), the intensity of clutter and new objects.

    Returns the intensity (m,) of all that is no track's main detection: hulls and wakes too.
    """
    others = np.empty(len(unknown))
    for j in range(len(unknown)):
        others[j] = unknown[j]
    for edge in edges:
        others[edge.measurement] += edge.hull + edge.wake
    for edge in edges:
        detected = predicted[edge.track].existence * chances[edge.track]
        rival = max(others[edge.measurement] - edge.hull - edge.wake, unknown[edge.measurement])
        edge.weight = detected * edge.likelihood / ((1.0 - detected) * rival)
    return others


@kernel
def unclaimed(edges: Array, measurements: int) -> Array:
    """The chances (m,) that no track gave each measurement."""
    free = np.empty(measurements)
    free.fill(1.0)
    for edge in edges:
        free[edge.measurement] = max(0.0, free[edge.measurement] - edge.probability)
    return free


@kernel
def update_tracks(
    tracks: Array,
    views: Array,
    rows: Array,
    predicted: Array,
    chances: Array,
    edges: Array,
    leftover: Array,
    model: Model,
    scan: Detections,
    patience: float,
) -> None:
    """Update `tracks[rows]` from their predictions and associated edges.

    One that was surely missed keeps its older state, so the next prediction starts from there.
    One that was detected lives for at least `patience` s more.
    """
    scratch = np.empty((SIZE, 2))
    locates = scan.sensor.kind == POSITION
    _share_out(edges, len(leftover))
    end = 0
    for i in range(len(rows)):
        track, first = predicted[i], end
        end = run_end(edges, first, i)
        detected = 0.0
        for e in range(first, end):
            detected += edges[e].probability
        if locates or not is_ranged(track, scan.stamp):
            if track.confirmed and track.mmsi == 0 and not is_shown(track, model, scan.stamp):
                track.confirmed, track.hits = False, 1.0  # Once lost, it must prove itself anew.
            update_existence(track, chances[i], detected, scan.stamp)
            if detected > 0.5:
                track.seen = max(track.seen, scan.stamp)
                track.expires = max(track.expires, track.seen + patience)
        if locates and chances[i] > 0.1 * views[rows[i]].visible:
            track.ranged = max(track.ranged, scan.stamp)
        given = min(1.0, detected / max(track.existence, 1e-300))
        update_view(views[rows[i]], chances[i], given, scan.stamp)
        if given > (0.5 if scan.stamp <= track.vouched else 0.01):
            own = edges[first:end]
            if locates and track.confirmed:
                learn_scatter(track, model, scan.stamp, own, leftover, scan.exact)
                if track.hull_rate > 0.5 and not scan.exact:
                    own = _centroid(own, track, model, scan, leftover)
            update_motion(track, model, scan, own, given, scratch)
            tracks[rows[i]] = track
        kept = tracks[rows[i]]
        kept.existence, kept.hits = track.existence, track.hits
        kept.confirmed, kept.ranged = track.confirmed, track.ranged
        review(kept, model)
        if views[rows[i]].seen >= kept.born and has_faded(kept):
            kept.label = 0


@kernel
def _share_out(edges: Array, measurements: int) -> None:
    """Let each track lean away from measurements that another has the better claim to.

    Averaging over both would draw neighbouring tracks together (Blom and Bloem 2000).
    """
    best = owners(edges, measurements)
    for edge in edges:
        claim = edges[best[edge.measurement]].probability
        edge.share = edge.probability * (edge.probability / claim) ** 2 if claim > 0.0 else 0.0


@kernel
def _centroid(edges: Array, track: Any, model: Model, scan: Detections, leftover: Array) -> Array:
    """A track's edges as one, at the centroid of the detections on its hull."""
    _, east, north, _ = pool(edges, leftover)
    edge = edges[0]
    edge.z[0], edge.z[1], edge.share, edge.likelihood = east, north, 1.0, 1e-300
    for mode in range(MODES):
        h0, h1, _, expected = expect(track, mode, model, scan)
        S = add(expected, (edge.R[0], edge.R[1], edge.R[2]), 1.0)
        density = exp(log_gaussian(east - h0, north - h1, S[0], S[1], S[2]))
        edge.likelihood += track.modes[mode] * density
    return edges[:1]


@kernel
def update_motion(
    track: Any, model: Model, scan: Detections, edges: Array, detected: float, scratch: Array
) -> None:
    """Update each mode with the mixture of the track's edges (Bar-Shalom and Tse 1975).

    `detected` is the probability that one of them is right, if the track exists.
    """
    shares = 1e-300
    for edge in edges:
        shares += edge.share
    everything = 0.0
    for mode in range(MODES):
        h0, h1, J, expected = expect(track, mode, model, scan)
        total, x, y, M = max(1.0 - detected, 1e-30), 0.0, 0.0, (0.0, 0.0, 0.0)
        for edge in edges:
            if edge.share > 1e-9 * shares:
                r0, r1 = residual(scan.sensor, edge.z[0], edge.z[1], h0, h1)
                S = add(expected, (edge.R[0], edge.R[1], edge.R[2]), 1.0)
                fit = exp(log_gaussian(r0, r1, S[0], S[1], S[2])) / edge.likelihood
                weight = detected * edge.share / shares * fit
                u, v = times(inverse(S), r0, r1)
                total, x, y = total + weight, x + weight * u, y + weight * v
                M = add(M, add(inverse(S), outer(u, v), -1.0), weight)
        x, y = x / total, y / total
        M = sandwich((J[0], J[2], J[1], J[3]), add(outer(x, y), M, 1.0 / total))
        pull = (J[0] * x + J[2] * y, J[1] * x + J[3] * y)
        back = scan.stamp - track.stamp
        correct(track.means[mode], track.covariances[mode], 1.0, back, pull, M, scratch)
        track.modes[mode] *= total
        everything += track.modes[mode]
    for mode in range(MODES):
        track.modes[mode] /= everything
