"""What `bernoulli`, `cbmember` and `cphd` decide about a scan before they weigh it."""

from collections import Counter
from math import inf, sqrt
from typing import NamedTuple

import numpy as np

from asv_twin.core.jit import kernel
from asv_twin.core.records import Array, Kind
from asv_twin.tracking.pmb import clutter
from asv_twin.tracking.pmb.model import Model
from asv_twin.tracking.pmb.table import TRACK
from asv_twin.tracking.rfs.births import gaussians_at
from asv_twin.tracking.scan import Scan
from asv_twin.tracking.sensors import Sensor, clutter_intensity
from asv_twin.tracking.settings import TrackerSettings

MOST_DETECTION = 0.99
"""No sensor is trusted to detect more often, or one miss would end a track."""

_HULL_REACH, _BEAM_REACH = 0.7, 0.3
"""How far returns lie along and across a track's course, in hull lengths."""
_LOCATOR_SILENCE = 30.0
_LEAST_BIRTH_SHARE = 0.2
_FIRST_BIRTHS = 15.0


class Look(NamedTuple):
    """A scan of m measurements, and how to take it."""

    scan: Scan
    clutter: Array
    """(m,) intensities in the space of the measurements."""
    births: Array
    """(m,) probabilities that a measurement which no old object gave is of a new one."""
    on_hull: Array
    """(m,) flags: it may be a second return from a confirmed vessel, so it vouches for no other."""
    refines_only: bool
    """It is of lone bearings or ranges while another sensor gives positions. Such a scan improves
    confirmed tracks, but is no evidence that they exist: much on shore holds a steady bearing."""


class Lookout:
    """Remembers which sensors are heard, and where their clutter falls."""

    def __init__(self, settings: TrackerSettings) -> None:
        self._model = settings.rfs
        self._birth_chance = 0.0 if settings.births else settings.rfs.birth_probability
        self._hull_length = settings.hull_length
        self._located = -inf
        self._cells = clutter.empty_map()
        self._scans: Counter[str] = Counter()

    def look(self, scan: Scan, vessels: Array) -> Look:
        """How to take a scan, given the states (n, 4) of the confirmed vessels at its time."""
        sensor, count = scan.sensor, len(scan.values)
        if sensor.p_detect > MOST_DETECTION:
            scan = scan._replace(sensor=sensor._replace(p_detect=MOST_DETECTION))
        stated = _stated_clutter(sensor, scan.values)
        chance = self._birth_chance
        if sensor.kind >= Kind.BEARING:
            refines = scan.stamp < self._located + _LOCATOR_SILENCE
            return Look(scan, stated, np.full(count, chance), np.zeros(count, bool), refines)

        self._located = max(self._located, scan.stamp)
        places = np.ascontiguousarray(gaussians_at(scan, np.arange(count), 0.0)[1][:, :2])
        found = self._learnt_clutter(scan)
        if sensor.echo_density:
            found += self._echoes(sensor, places, vessels)
        if sensor.kind == Kind.RANGE_BEARING:
            found *= np.maximum(scan.values[:, 0], sensor.sigma)
        false, on_hull = np.maximum(stated, found), _on_hulls(places, vessels, self._hull_length)
        # All that is afloat is new to a sensor's first scans.
        eager = chance * _FIRST_BIRTHS * 0.25 ** self._scans[scan.name]
        chance = max(chance, min(eager, 0.5))
        # New objects are no denser where clutter is.
        births = chance * np.maximum(stated / false, _LEAST_BIRTH_SHARE) * ~on_hull
        return Look(scan, false, births, on_hull, False)

    def learn(self, scan: Scan, explained: set[int]) -> None:
        """Count as clutter all measurements but those that confirmed tracks `explained`."""
        self._scans[scan.name] += 1
        if self._learns(scan):
            false = np.ones(len(scan.values))
            false[list(explained)] = 0.0
            clutter.count_clutter(self._cells, *self._source(scan), scan.sensor, scan.values, false)

    def _learnt_clutter(self, scan: Scan) -> Array:
        """(m,) per m²."""
        none = np.zeros(len(scan.values))
        if not self._learns(scan) or scan.name not in self._scans:
            return none
        return clutter.clutter_at(self._cells, *self._source(scan), scan.sensor, scan.values, none)

    def _echoes(self, sensor: Sensor, places: Array, vessels: Array) -> Array:
        """(m,) per m², by the default filter's model of them."""
        tracks = np.zeros(len(vessels), TRACK)
        tracks["confirmed"] = tracks["existence"] = tracks["modes"][:, 0] = 1
        tracks["means"][:, 0, :4] = vessels
        return clutter.echoes_at(
            tracks, Model(hull_sigma=self._hull_length / 2), sensor, 0.0, places
        )

    def _learns(self, scan: Scan) -> bool:
        return self._model.learn_clutter and scan.sensor.kind < Kind.BEARING

    def _source(self, scan: Scan) -> tuple[int, int]:
        return list(self._scans).index(scan.name), self._scans[scan.name]


@kernel
def _stated_clutter(sensor: Sensor, values: Array) -> Array:
    intensities = np.empty(len(values))
    for j in range(len(values)):
        intensities[j] = clutter_intensity(sensor, values[j, 0])
    return intensities


@kernel
def _on_hulls(places: Array, vessels: Array, length: float) -> Array:
    """Which of `places` (m, 2) lie on the longest hull that one of `vessels` (n, 4) could have."""
    flags = np.zeros(len(places), np.bool_)
    for i in range(len(vessels)):
        speed = max(sqrt(vessels[i, 2] ** 2 + vessels[i, 3] ** 2), 1.0)
        for j in range(len(places)):
            x, y = places[j, 0] - vessels[i, 0], places[j, 1] - vessels[i, 1]
            ahead = ((x * vessels[i, 2] + y * vessels[i, 3]) / speed) ** 2
            abeam = x * x + y * y - ahead
            flags[j] |= ahead / _HULL_REACH**2 + abeam / _BEAM_REACH**2 < length**2
    return flags
