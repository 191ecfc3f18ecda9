"""What the filter keeps of each sensor."""

from dataclasses import dataclass, field
from math import hypot, inf

import numpy as np

from asv_twin.core.jit import kernel
from asv_twin.core.records import Array
from asv_twin.core.sensor_settings import SensorSettings
from asv_twin.tracking.pmb import clutter
from asv_twin.tracking.pmb.model import Model
from asv_twin.tracking.pmb.table import VIEW
from asv_twin.tracking.scan import Scan
from asv_twin.tracking.sensors import POSITION, RANGE_BEARING, Sensor

_PATIENCE = 30.0
_PATIENCE_SCANS = 10
_LONGEST_INTERVAL = 120.0
_NO_LIMIT = SensorSettings().max_range
"""A range this long is taken for a default, and grows to hold whatever the sensor detects."""


@dataclass(slots=True)
class Source:
    """One sensor: its rate, its clutter, and its history with each track."""

    index: int
    sensor: Sensor
    cells: Array
    """The clutter map, which all sources share."""
    undetected: float
    """The Poisson part of the density: objects per m² that the sensor has yet to detect."""
    scans: int = 0
    stamp: float = -inf
    interval: float = 0.0
    furthest: float = 0.0
    views: Array = field(default_factory=lambda: np.zeros(0, VIEW))

    @property
    def patience(self) -> float:
        """How long (s) a track that it saw is kept unseen, in case it is only hidden."""
        return max(_PATIENCE, _PATIENCE_SCANS * self.interval)

    def begin(self, scan: Scan, model: Model) -> None:
        """Move on to a scan."""
        if self.scans and scan.stamp > self.stamp:
            elapsed = min(scan.stamp - self.stamp, _LONGEST_INTERVAL)
            self.interval += (elapsed - self.interval) / min(self.scans, 5)
            self.undetected *= 1.0 - 0.5 * scan.sensor.p_detect
            self.undetected += model.birth_density * elapsed
        self.stamp, self.sensor = max(self.stamp, scan.stamp), scan.sensor
        if scan.sensor.max_range >= _NO_LIMIT and scan.sensor.kind <= RANGE_BEARING:
            self.furthest = max(self.furthest, _furthest(scan.sensor, scan.values))
            if 1.2 * self.furthest > scan.sensor.max_range:
                self.sensor = scan.sensor._replace(max_range=1.2 * self.furthest)

    def intensities(self, model: Model, values: Array, own: Array) -> tuple[Array, Array]:
        """Of clutter and of first detections (m,), at measurements whose `own` counts are known."""
        false = clutter.clutter_at(self.cells, self.index, self.scans, self.sensor, values, own)
        first = self.undetected * self.sensor.p_detect
        return false, _bounded(first, false, model.least_birth, model.most_birth)

    def count_clutter(self, values: Array, chances: Array) -> None:
        """Learn from a scan whose measurements (m, 2) are false with these `chances` (m,)."""
        self.scans += 1
        clutter.count_clutter(self.cells, self.index, self.scans, self.sensor, values, chances)


@kernel
def _bounded(first: float, false: Array, least: float, most: float) -> Array:
    """The intensity `first`, kept between these multiples of each of `false` (m,)."""
    bounded = np.empty(len(false))
    for j in range(len(false)):
        bounded[j] = min(max(first, least * false[j]), most * false[j])
    return bounded


@kernel
def _furthest(sensor: Sensor, values: Array) -> float:
    """The longest range among positions, or among ranges with bearings, (m, 2)."""
    furthest = 0.0
    for j in range(len(values)):
        away = hypot(values[j, 0] - sensor.east, values[j, 1] - sensor.north)
        furthest = max(furthest, away if sensor.kind == POSITION else values[j, 0])
    return furthest
