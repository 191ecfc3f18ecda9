"""The labelled Poisson multi-Bernoulli filter (Williams 2015; Meyer et al. 2018)."""

from itertools import repeat

import numpy as np

from asv_twin.core.records import Array, Belief
from asv_twin.tracking.filter import AIS, Description, Estimates, Filter, Transponder
from asv_twin.tracking.hull import pack_views
from asv_twin.tracking.pmb import clutter, existence, hulls, imm, lifecycle, report, update
from asv_twin.tracking.pmb.ais import AisFusion
from asv_twin.tracking.pmb.association import associate
from asv_twin.tracking.pmb.gating import Detections, gate, to_positions
from asv_twin.tracking.pmb.model import Model
from asv_twin.tracking.pmb.nursery import Nursery
from asv_twin.tracking.pmb.sites import arrivals_at, pack_sites
from asv_twin.tracking.pmb.sources import Source
from asv_twin.tracking.pmb.table import Table, grown
from asv_twin.tracking.scan import Scan
from asv_twin.tracking.sensors import POSITION, RANGE_BEARING, Sensor
from asv_twin.tracking.settings import TrackerSettings


class PmbFilter(Filter):
    """Each possible object is a Bernoulli component, with three interacting motion models."""

    name = "pmb"

    def __init__(self, settings: TrackerSettings, seed: int = 0) -> None:
        super().__init__(settings, seed)
        self.model = Model(
            settings.max_speed,
            settings.stationary_speed,
            settings.coast,
            settings.confirmation,
            settings.hull_length / 2,
        )
        self._table = Table()
        self._nursery = Nursery()
        self._cells = clutter.empty_map()
        self._sites = pack_sites(settings.births)
        self._sources: dict[str, Source] = {}
        self._ais = AisFusion(self._table, self.model, settings.ais_timeout, self.counts)

    def update(self, scan: Scan) -> None:
        model, tracks, source = self.model, self._table.rows, self._source(scan)
        found = _sort(scan, source.sensor)
        values, count = scan.values.take(found.order, 0), len(scan.values)

        # Predict the tracks in view, and pair them with the measurements near them.
        rows, chances = existence.in_view(tracks, source.sensor, found.stamp)
        existence.age(tracks, source.views, rows, chances, model, found.stamp)
        predicted = imm.predict(tracks, rows, model, found.stamp)
        if found.exact:
            views = pack_views(scan.hulls, found.stamp, scan.sensor.east, scan.sensor.north)
            entries = scan.rows[found.order]
            hulls.widen(found.noises, views, entries)
        edges = gate(predicted, model, found)
        if found.exact:
            hulls.recentre(edges, predicted, model, found, views, entries)

        # Weigh each pairing against clutter and new objects, and associate.
        false, new = source.intensities(model, values, np.zeros(count))
        arrivals = self._arrivals(found)
        unknown = false + new + arrivals
        if scan.sensor.echo_density and found.sensor.kind == POSITION:
            unknown += clutter.echoes_at(predicted, model, scan.sensor, found.stamp, found.values)
        others = update.weigh(edges, predicted, chances, unknown)
        associate(edges, len(rows), count)
        free = update.unclaimed(edges, count)

        # Update the tracks, and merge those that turn out to be one vessel.
        if found.exact:
            hulls.learn(edges, predicted, views, entries)
        leftover, seen, patience = free / others, source.views, source.patience
        update.update_tracks(
            tracks, seen, rows, predicted, chances, edges, leftover, model, found, patience
        )
        lifecycle.merge_rivals(tracks, rows, edges, count, model)

        # What is left over teaches the clutter map, and starts tracks.
        unexplained = leftover * unknown
        if found.sensor.kind == POSITION:
            source.count_clutter(values, unexplained)
            # A burst of clutter shows only in the scan itself, so births count that in.
            burst, new = source.intensities(model, values, unexplained)
            new += arrivals
            odds = np.maximum(
                new / np.maximum(others, burst + new), model.least_birth * false / unknown
            )
            self._give_birth(source, found, free * odds)
        else:
            source.count_clutter(values, unexplained * self._nurse(source, found, free, others))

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
        masses, weights, hypotheses = self._nursery.mixtures(stamp)
        components = np.concatenate([tracks[rows], hypotheses], dtype=tracks.dtype)
        everyone = np.arange(len(components))
        means, covariances, _, _ = report.moments(components, everyone, self.model, stamp)
        sizes = np.repeat([0, 1, weights.shape[1]], [1, len(rows), len(masses)])
        return Belief(
            stamp,
            self.name,
            ids=np.concatenate([tracks["label"][rows], np.zeros(len(masses), np.int64)]),
            bernoulli=np.ones(len(rows) + len(masses), bool),
            masses=np.concatenate([tracks["existence"][rows], masses]),
            offsets=np.cumsum(sizes),
            weights=np.concatenate([np.ones(len(rows)), weights.ravel()]),
            means=means,
            covariances=covariances,
        )

    def _source(self, scan: Scan) -> Source:
        if scan.name not in self._sources:
            index = len(self._sources)
            self._sources[scan.name] = Source(
                index, scan.sensor, self._cells, self.model.first_density
            )
        source = self._sources[scan.name]
        source.begin(scan, self.model)
        source.views = grown(source.views, len(self._table.rows))
        return source

    def _arrivals(self, found: Detections) -> Array | float:
        """The intensity (m,) of first detections that is owed to the birth sites."""
        if found.sensor.kind != POSITION:
            return 0.0
        return found.sensor.p_detect * arrivals_at(self._sites, found.values, found.noises)

    def _give_birth(self, source: Source, found: Detections, chances: Array) -> None:
        """Start a track on each position, with its chance (m,) of being a new object."""
        parents = (chances > lifecycle.LEAST_EXISTENCE).nonzero()[0]
        rows = self._vacancies(len(parents))
        tracks, label = self._table.rows, self._table.labels(len(rows))
        source.views = grown(source.views, len(tracks))
        lifecycle.give_birth(
            tracks, source.views, rows, label, parents, chances, self.model, found, source.patience
        )

    def _nurse(self, source: Source, found: Detections, free: Array, others: Array) -> Array:
        """Offer lone bearings or ranges to the nursery. Returns the chances that it declines."""
        locators = [
            other.sensor
            for other in self._sources.values()
            if other.sensor.kind <= RANGE_BEARING and found.stamp - other.stamp < other.patience
        ]
        rivals = others / np.maximum(free, 1e-9)
        declined = self._nursery.update(self.model, found, rivals, source.patience)
        self._nursery.sow(self.model, found, free * declined, locators, source.patience)
        for track in self._nursery.harvest(self.model, found.stamp, locators):
            for row in self._vacancies(1):
                track["label"] = self._table.labels(1)
                self._table.rows[row] = track
        return declined

    def _vacancies(self, count: int) -> Array:
        rows = self._table.vacancies(count)
        if len(rows) < count:
            self.counts.dropped["too_many_tracks"] += count - len(rows)
        return rows

    def _describe(self, rows: Array, stamp: float) -> list[Description]:
        tracks = self._table.rows
        seen_by: list[tuple[str, ...]] = [()] * len(rows)
        for name, source in self._sources.items():
            if stamp - source.stamp < source.patience:
                source.views = grown(source.views, len(tracks))
                since, alone = stamp - source.patience / 3, (name,)
                for i in report.seen_since(tracks, source.views, rows, since).tolist():
                    seen_by[i] += alone
        sizes = (tracks[name][rows].tolist() for name in ("length", "width", "yaw", "bow_known"))
        fields = zip(*sizes, repeat(0), repeat(""), seen_by, tracks["seen"][rows].tolist())
        descriptions = list(map(Description._make, fields))
        for i, row in enumerate(rows.tolist() if self._ais.senders else ()):
            if sender := self._ais.senders.get(row):
                about, last = descriptions[i], sender.last
                vouched = stamp <= tracks["vouched"][row]
                sensors = (AIS, *about.sensors) if vouched else about.sensors
                seen = max(about.last_seen, last.stamp)
                descriptions[i] = Description(*about[:4], last.mmsi, last.name, sensors, seen)
        return descriptions


def _sort(scan: Scan, sensor: Sensor) -> Detections:
    values, noises = to_positions(scan.sensor, scan.values, scan.covariances)
    order = values[:, 0].argsort(kind="stable")
    if sensor.kind == RANGE_BEARING:
        sensor = sensor._replace(kind=POSITION)
    exact = len(scan.hulls) > 0 and sensor.kind == POSITION
    values, noises = values.take(order, 0), noises.take(order, 0)
    return Detections(float(scan.stamp), sensor, values, noises, order, exact)
