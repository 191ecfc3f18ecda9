"""The labelled Poisson multi-Bernoulli filter (Williams 2015; Meyer et al. 2018)."""

from dataclasses import dataclass, field
from math import inf

import numpy as np

from asv_twin.core.records import Array, Belief
from asv_twin.tracking.filter import Description, Estimates, Filter, Transponder
from asv_twin.tracking.hull import pack_views
from asv_twin.tracking.pmb import clutter, existence, hulls, imm, lifecycle, report, update
from asv_twin.tracking.pmb.ais import AisFusion
from asv_twin.tracking.pmb.association import associate
from asv_twin.tracking.pmb.gating import Detections, gate, to_positions
from asv_twin.tracking.pmb.model import Model
from asv_twin.tracking.pmb.table import VIEW, Table, grown
from asv_twin.tracking.scan import Scan
from asv_twin.tracking.sensors import POSITION, RANGE_BEARING
from asv_twin.tracking.settings import TrackerSettings

_BIRTH_ODDS = (1e-3, 0.1)
"""Bounds on new objects over clutter, so that neither a wrong density nor none can mislead."""
_PATIENCE = 20.0
"""s that an unseen track is kept at least, in case it is only hidden."""
_PATIENCE_SCANS = 6
_FIRST_INTERVAL = 30.0


@dataclass(slots=True)
class _Source:
    """What the filter keeps of one sensor."""

    index: int
    undetected: float
    """The Poisson part: objects per m² that the sensor has yet to detect."""
    scans: int = 0
    stamp: float = -inf
    interval: float = _FIRST_INTERVAL
    views: Array = field(default_factory=lambda: np.zeros(0, VIEW))

    @property
    def patience(self) -> float:
        return max(_PATIENCE, _PATIENCE_SCANS * self.interval)

    def begin(self, scan: Scan, model: Model) -> None:
        if self.scans and scan.stamp > self.stamp:
            elapsed = min(scan.stamp - self.stamp, 600.0)
            self.interval += (elapsed - self.interval) / min(self.scans, 5)
            self.undetected *= 1.0 - 0.5 * scan.sensor.p_detect
            self.undetected += model.birth_density * elapsed
        self.stamp = max(self.stamp, scan.stamp)


class PmbFilter(Filter):
    """Each possible object is a Bernoulli component, with three interacting motion models."""

    name = "pmb"

    def __init__(self, settings: TrackerSettings, seed: int = 0) -> None:
        super().__init__(settings, seed)
        self.model = Model(settings.max_speed, settings.stationary_speed, settings.coast)
        self._table = Table()
        self._cells = clutter.empty_map()
        self._sources: dict[str, _Source] = {}
        self._ais = AisFusion(self._table, self.model, settings.ais_timeout, self.counts)

    def update(self, scan: Scan) -> None:
        model, tracks, source, found = self.model, self._table.rows, self._source(scan), _sort(scan)
        values, count = scan.values[found.order], len(scan.values)

        rows, chances = existence.in_view(tracks, scan.sensor, scan.stamp)
        existence.age(tracks, source.views, rows, chances, model, scan.stamp)
        predicted = imm.predict(tracks, rows, model, scan.stamp)

        if shaped := found.exact and found.sensor.kind == POSITION:
            views = pack_views(scan.hulls, found.stamp, scan.sensor.east, scan.sensor.north)
            entries = scan.rows[found.order]
            hulls.widen(found.noises, views, entries)
        edges = gate(predicted, model, found)
        if shaped:
            hulls.recentre(edges, predicted, model, found, views, entries)
        false = self._clutter(source, scan, values, np.zeros(count))
        new = self._new_objects(source, scan, false)
        others = update.weigh(edges, predicted, chances, false + new)
        associate(edges, len(rows), count)
        free, unconfirmed = update.unclaimed(edges, predicted, count)

        if shaped:
            hulls.learn(edges, predicted, views, entries)
        update.update_tracks(
            tracks,
            source.views,
            rows,
            predicted,
            chances,
            edges,
            free / others,
            model,
            found,
            source.patience,
        )
        lifecycle.merge_rivals(tracks, rows, edges, count, model)

        unexplained = unconfirmed * (false + new) / others
        source.scans += 1
        clutter.count_clutter(
            self._cells, source.index, source.scans, scan.sensor, values, unexplained
        )
        if found.sensor.kind == POSITION:
            # A burst of clutter shows only in the scan itself, so births count that in.
            burst = self._clutter(source, scan, values, unexplained)
            new = self._new_objects(source, scan, burst)
            self._give_birth(source, found, free * new / (np.maximum(others, burst + new)))

    def update_ais(self, report: Transponder) -> None:
        self._ais.update(report)

    def forget(self, now: float) -> None:
        lifecycle.expire(self._table.rows, now)
        self._ais.forget(now)

    def estimate(self, stamp: float) -> Estimates:
        tracks = self._table.rows
        rows = report.shown(tracks, self.model, stamp)
        means, covariances, turn_rates, agility = report.moments(tracks, rows, self.model, stamp)
        return Estimates(
            tracks["label"][rows],
            tracks["existence"][rows],
            means,
            covariances,
            self._describe(rows, stamp),
            tracks["stationary"][rows],
            turn_rates,
            agility,
        )

    def belief(self, stamp: float) -> Belief:
        tracks = self._table.rows
        rows = np.flatnonzero((tracks["label"] != 0) & (tracks["expires"] >= stamp))
        means, covariances, _, _ = report.moments(tracks, rows, self.model, stamp)
        return Belief(
            stamp,
            self.name,
            ids=tracks["label"][rows],
            bernoulli=np.ones(len(rows), bool),
            masses=tracks["existence"][rows],
            offsets=np.arange(len(rows) + 1),
            weights=np.ones(len(rows)),
            means=means,
            covariances=covariances,
        )

    def _source(self, scan: Scan) -> _Source:
        if scan.name not in self._sources:
            self._sources[scan.name] = _Source(len(self._sources), self.model.first_density)
        source = self._sources[scan.name]
        source.begin(scan, self.model)
        source.views = grown(source.views, len(self._table.rows))
        return source

    def _clutter(self, source: _Source, scan: Scan, values: Array, own: Array) -> Array:
        return clutter.clutter_at(self._cells, source.index, source.scans, scan.sensor, values, own)

    def _new_objects(self, source: _Source, scan: Scan, false: Array) -> Array:
        """The intensity of first detections, where that of clutter is `false`."""
        least, most = _BIRTH_ODDS
        first = source.undetected * scan.sensor.p_detect
        return np.minimum(np.maximum(first, least * false), most * false)

    def _give_birth(self, source: _Source, found: Detections, chances: Array) -> None:
        parents = np.flatnonzero(chances > lifecycle.LEAST_EXISTENCE)
        rows = self._table.vacancies(len(parents))
        if len(rows) < len(parents):
            self.counts.dropped["too_many_tracks"] += len(parents) - len(rows)
        source.views = grown(source.views, len(self._table.rows))
        lifecycle.give_birth(
            self._table.rows,
            source.views,
            rows,
            self._table.labels(len(rows)),
            parents,
            chances,
            self.model,
            found,
            source.patience,
        )

    def _describe(self, rows: Array, stamp: float) -> list[Description]:
        tracks = self._table.rows
        seen_by: list[tuple[str, ...]] = [()] * len(rows)
        born = tracks["born"][rows]
        for name, source in self._sources.items():
            if stamp - source.stamp < source.patience:
                source.views = grown(source.views, len(tracks))
                views = source.views[rows]
                lately = (views["born"] == born) & (stamp - views["seen"] < 0.5 * source.patience)
                for i in np.flatnonzero(lately & (views["visible"] > 0.0)).tolist():
                    seen_by[i] += (name,)
        fields = ("seen", "vouched", "length", "width", "yaw", "bow_known")
        descriptions = []
        for row, sensors, seen, vouched, *hull in zip(
            rows.tolist(), seen_by, *(tracks[name][rows].tolist() for name in fields), strict=True
        ):
            mmsi, name = 0, ""
            if sender := self._ais.senders.get(row):
                mmsi, name, seen = sender.last.mmsi, sender.last.name, max(seen, sender.last.stamp)
                sensors = ("ais", *sensors) if stamp <= vouched else sensors
            descriptions.append(Description(sensors, seen, mmsi, name, *hull))
        return descriptions


def _sort(scan: Scan) -> Detections:
    values, noises = to_positions(scan.sensor, scan.values, scan.covariances)
    order = np.argsort(values[:, 0], kind="stable")
    sensor = (
        scan.sensor._replace(kind=POSITION) if scan.sensor.kind == RANGE_BEARING else scan.sensor
    )
    return Detections(
        float(scan.stamp), sensor, values[order], noises[order], order, len(scan.hulls) > 0
    )
