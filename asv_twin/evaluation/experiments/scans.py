"""Simulated scans of point targets, as filters take them."""

import numpy as np
from numpy.typing import ArrayLike

from asv_twin.core.records import Kind, MeasurementSet
from asv_twin.simulation.sensors import _scan
from asv_twin.simulation.traffic import EAST, NORTH, START
from asv_twin.tracking.scan import Scan, prepare
from asv_twin.tracking.sensors import Sensor


def simulated_scan(
    stamp: float, name: str, sensor: Sensor, positions: ArrayLike, rng: np.random.Generator
) -> Scan:
    """One scan of targets at `positions` (n, 2), with the sensor's misses, noise and clutter."""
    places = np.reshape(positions, (-1, 2))
    ships = np.zeros((len(places), START + 1))
    ships[:, [EAST, NORTH]] = places
    kind = Kind(sensor.kind)
    values = _scan(sensor, ships, 0.0, int(rng.integers(2**32)))[:, : kind.dimension]
    return prepare(MeasurementSet(stamp, name, kind, values), sensor)
