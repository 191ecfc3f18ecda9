"""Simulated scans of point targets, as filters take them."""

import numpy as np
from numpy.typing import ArrayLike

from asv_twin.core.records import Kind, MeasurementSet
from asv_twin.simulation.sensors import detect
from asv_twin.tracking.scan import Scan, prepare
from asv_twin.tracking.sensors import Sensor


def simulated_scan(
    stamp: float, name: str, sensor: Sensor, positions: ArrayLike, rng: np.random.Generator
) -> Scan:
    """One scan of targets at `positions` (n, 2), with the sensor's misses, noise and clutter."""
    values = detect(sensor, np.reshape(positions, (-1, 2)), rng)
    return prepare(MeasurementSet(stamp, name, Kind(sensor.kind), values), sensor)
