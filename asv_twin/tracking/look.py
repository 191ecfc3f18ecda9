"""What `bernoulli`, `cbmember` and `cphd` decide about a scan before they weigh it."""

from collections import Counter
from math import inf
from typing import NamedTuple

import numpy as np

from asv_twin.core.jit import kernel
from asv_twin.core.records import Array, Kind
from asv_twin.tracking.pmb import clutter
from asv_twin.tracking.rfs_settings import RfsSettings
from asv_twin.tracking.scan import Scan
from asv_twin.tracking.sensors import Sensor, clutter_intensity

MOST_DETECTION = 0.99
"""No sensor is trusted to detect more often, or one miss would end a track."""

_LOCATOR_SILENCE = 30.0
_LEAST_BIRTH_SHARE = 0.2


class Look(NamedTuple):
    """A scan of m measurements, and how to take it."""

    scan: Scan
    clutter: Array
    """(m,) intensities in the space of the measurements."""
    births: Array
    """(m,) probabilities that a measurement which no old object gave is of a new one."""
    refines_only: bool
    """It is of lone bearings or ranges while another sensor gives positions. Such a scan improves
    confirmed tracks, but is no evidence that they exist: much on shore holds a steady bearing."""


class Lookout:
    """Remembers which sensors are heard, and where their clutter falls."""

    def __init__(self, model: RfsSettings) -> None:
        self._model = model
        self._located = -inf
        self._cells = clutter.empty_map()
        self._scans: Counter[str] = Counter()

    def look(self, scan: Scan) -> Look:
        """How to take this scan."""
        sensor = scan.sensor
        if sensor.p_detect > MOST_DETECTION:
            scan = scan._replace(sensor=sensor._replace(p_detect=MOST_DETECTION))
        if sensor.kind < Kind.BEARING:
            self._located = max(self._located, scan.stamp)
        refines = sensor.kind >= Kind.BEARING and scan.stamp < self._located + _LOCATOR_SILENCE
        stated = _stated_clutter(sensor, scan.values)
        false = np.maximum(stated, self._learnt_clutter(scan))
        chance = 0.0 if self._model.births or refines else self._model.birth_probability
        # New objects are no denser where clutter is.
        return Look(scan, false, chance * np.maximum(stated / false, _LEAST_BIRTH_SHARE), refines)

    def learn(self, scan: Scan, explained: set[int]) -> None:
        """Count as clutter all measurements but those that confirmed tracks `explained`."""
        if self._learns(scan):
            self._scans[scan.name] += 1
            false = np.ones(len(scan.values))
            false[list(explained)] = 0.0
            clutter.count_clutter(self._cells, *self._source(scan), scan.sensor, scan.values, false)

    def _learnt_clutter(self, scan: Scan) -> Array:
        sensor, values = scan.sensor, scan.values
        if not self._learns(scan) or scan.name not in self._scans:
            return np.zeros(len(values))
        none = np.zeros(len(values))
        learnt = clutter.clutter_at(self._cells, *self._source(scan), sensor, values, none)
        polar = sensor.kind == Kind.RANGE_BEARING
        return learnt * np.maximum(values[:, 0], sensor.sigma) if polar else learnt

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
