"""AIS as a sensor that carries identity. A report touches its own vessel's track and no other."""

from math import atan2, exp, hypot, inf, isfinite
from typing import Any, NamedTuple

import numpy as np

from asv_twin.core.counts import Counts
from asv_twin.core.jit import kernel
from asv_twin.core.records import Array
from asv_twin.tracking.filter import Transponder
from asv_twin.tracking.hull import state_size
from asv_twin.tracking.pmb.imm import predict, start
from asv_twin.tracking.pmb.kalman import (
    add,
    correct,
    inverse,
    mahalanobis,
    observed_covariance,
    times,
)
from asv_twin.tracking.pmb.lifecycle import absorb, mismatch, open_track, review
from asv_twin.tracking.pmb.model import Model
from asv_twin.tracking.pmb.scatter import set_hull
from asv_twin.tracking.pmb.stations import Sender, Stations
from asv_twin.tracking.pmb.table import MODES, SIZE, Table
from asv_twin.tracking.sensors import log_gaussian

_LOST = 50.0
"""The squared Mahalanobis distance past which a track restarts at its vessel's report."""
_LONGEST = 3.0
"""A vessel at rest, or one that is seldom heard, is vouched for up to this many timeouts."""


class _Fix(NamedTuple):
    """The numbers of a `Transponder`, and until when it vouches for the track."""

    stamp: float
    east: float
    north: float
    position_variance: float
    v_east: float
    v_north: float
    velocity_variance: float
    length: float
    width: float
    heading: float
    vouched: float


class AisFusion:
    """Keeps a track in the table for each vessel that is heard."""

    def __init__(self, table: Table, model: Model, timeout: float, counts: Counts) -> None:
        self._table, self._model, self._timeout, self._counts = table, model, timeout, counts
        self._stations = Stations(model.max_speed)
        self.senders: dict[int, Sender] = {}
        """By the row of their track."""

    def update(self, report: Transponder) -> None:
        """Take in a report. One out of its vessel's reach waits for a second to bear it out."""
        sender = self._stations.sender(report)
        if sender is None:
            self._counts.dropped["too_many_stations"] += 1
            return
        if sender.repeats(report):
            self._counts.dropped["repeated_report"] += 1
            return
        if sender.is_delayed(report):
            self._counts.dropped["delayed_report"] += 1
            return
        fix = self._fix(report, report.stamp - sender.last.stamp)
        sender.add(report)
        if sender.row < 0 and sender.reports == 1 and len(self._stations.of(report.mmsi)) > 1:
            self._counts.dropped["wild_position"] += 1
            return
        if sender.row < 0 and (before := self._stations.predecessor(sender)):
            sender.row, sender.label = before.row, before.label
            if sender.row >= 0:
                self.senders[sender.row] = sender
        if sender.row >= 0:
            _update(self._table.rows, sender.row, self._model, fix)
        else:
            self._open(sender, fix)

    def forget(self, now: float) -> None:
        """Drop the named tracks that neither AIS nor any other sensor keeps alive."""
        rows = self._table.rows
        ended = (rows["mmsi"] != 0) & (rows["expires"] < now)
        for row in ended.nonzero()[0].tolist():
            sender = self.senders.pop(row)
            sender.row, sender.label = -1, int(rows["label"][row])
            rows["label"][row] = rows["mmsi"][row] = 0
        self._stations.forget(now)

    def _open(self, sender: Sender, fix: _Fix) -> None:
        free = self._table.vacancies(1)
        if not len(free):
            self._counts.dropped["too_many_tracks"] += 1
            return
        sender.row, sender.label = int(free[0]), sender.label or self._table.labels(1)
        self.senders[sender.row] = sender
        _open(self._table.rows, sender.row, sender.label, sender.last.mmsi, self._model, fix)

    def _fix(self, report: Transponder, interval: float) -> _Fix:
        (east, north), (v_east, v_north) = report.position, report.velocity
        longest = _LONGEST * self._timeout
        at_rest = hypot(v_east, v_north) < self._model.stationary_speed
        lasts = longest if at_rest else min(max(self._timeout, 2.5 * interval), longest)
        motion = (east, north, report.position_variance, v_east, v_north, report.velocity_variance)
        hull = (report.length, report.width, report.heading)
        return _Fix._make(map(float, (report.stamp, *motion, *hull, report.stamp + lasts)))


@kernel
def _open(tracks: Array, row: int, label: int, mmsi: int, model: Model, fix: _Fix) -> None:
    """Start a named track, and let it take over the unnamed one that fits it best, if any."""
    track = tracks[row]
    open_track(track, label, 1.0, fix.stamp, fix.vouched)
    track.mmsi, track.confirmed, track.since, track.seen = mmsi, True, fix.stamp, -inf
    _restart(track, model, fix)
    _complete(track, model, fix)
    best, least = -1, 1.0
    for other in range(len(tracks)):
        if tracks[other].label and tracks[other].confirmed:
            apart = mismatch(track, tracks[other], model)
            if apart < least:
                best, least = other, apart
    if best >= 0:
        absorb(track, tracks[best])


@kernel
def _update(tracks: Array, row: int, model: Model, fix: _Fix) -> None:
    """Update a named track."""
    rows = np.empty(1, np.int64)
    rows[0] = row
    # A record does not keep its array alive, so the array is handed on whole.
    _correct(tracks, row, predict(tracks, rows, model, fix.stamp), model, fix)


@kernel
def _correct(tracks: Array, row: int, predicted: Array, model: Model, fix: _Fix) -> None:
    """Replace a track by its corrected prediction. A late fix is compared with its past."""
    tracks[row] = predicted[0]
    track = tracks[row]
    back = fix.stamp - track.stamp
    variance = fix.position_variance + model.cruise_noise * abs(back) ** 3 / 3.0
    if not _observe(track, 1.0, back, fix.east, fix.north, variance) < _LOST:
        _restart(track, model, fix)
    _complete(track, model, fix)


@kernel
def _restart(track: Any, model: Model, fix: _Fix) -> None:
    start(track, model, fix.east, fix.north, fix.position_variance, 0.0, fix.position_variance)
    track.stamp = fix.stamp
    if isfinite(fix.v_east + fix.v_north):  # One report can't show a manoeuvre.
        track.modes[0], track.modes[1], track.modes[2] = 0.3, 0.69, 0.01
        for mode in range(1, MODES):
            track.means[mode, 2], track.means[mode, 3] = fix.v_east, fix.v_north


@kernel
def _complete(track: Any, model: Model, fix: _Fix) -> None:
    """Take in all of a fix but its position."""
    if isfinite(fix.v_east + fix.v_north):
        variance = fix.velocity_variance + model.cruise_noise * abs(track.stamp - fix.stamp)
        _observe(track, 0.0, 1.0, fix.v_east, fix.v_north, variance)
    track.existence, track.checked = 1.0, max(track.checked, fix.stamp)
    track.vouched, track.expires = fix.vouched, max(track.expires, fix.vouched)
    yaw = fix.heading
    if not isfinite(yaw) and hypot(fix.v_east, fix.v_north) > 2.0 * model.stationary_speed:
        yaw = atan2(fix.v_north, fix.v_east)
    track.bow_known = isfinite(yaw)
    length, width = state_size(track, fix.length, fix.width)
    set_hull(track, length, width, yaw if track.bow_known else track.yaw)
    review(track, model)


@kernel
def _observe(track: Any, a: float, b: float, x: float, y: float, variance: float) -> float:
    """Update the modes with (x, y), which is `a` times position plus `b` times velocity.

    Returns the squared Mahalanobis distance from the nearest mode.
    """
    scratch, logs = np.empty((SIZE, 2)), np.empty(MODES)
    nearest, likeliest = inf, -inf
    for mode in range(MODES):
        mean, P = track.means[mode], track.covariances[mode]
        r0, r1 = x - a * mean[0] - b * mean[2], y - a * mean[1] - b * mean[3]
        S = add(observed_covariance(P, a, b), (1.0, 0.0, 1.0), variance)
        logs[mode] = log_gaussian(r0, r1, S[0], S[1], S[2])
        nearest, likeliest = min(nearest, mahalanobis(S, r0, r1)), max(likeliest, logs[mode])
        correct(mean, P, a, b, times(inverse(S), r0, r1), inverse(S), scratch)
    total = 0.0
    for mode in range(MODES):
        track.modes[mode] = max(track.modes[mode], 1e-30) * exp(logs[mode] - likeliest)
        total += track.modes[mode]
    for mode in range(MODES):
        track.modes[mode] /= total
    return nearest
