"""Where a sensor gives false detections, learnt from those that no track explains.

They are counted in cells of several sizes, in the sensor's own measurement space. The smallest
cell is many times the sensor's noise. So a buoy, whose detections fall on one point, always
stands out from the clutter that they would amount to, and stops counting once it is tracked.
"""

from math import atan2, exp, floor, hypot, sqrt

import numpy as np

from asv_twin.core.geometry import wrap
from asv_twin.core.jit import kernel
from asv_twin.core.records import Array
from asv_twin.tracking.pmb.imm import state_at
from asv_twin.tracking.pmb.model import Model
from asv_twin.tracking.sensors import (
    BEARING,
    POSITION,
    RANGE,
    RANGE_BEARING,
    Sensor,
    clutter_intensity,
)

_CELL = np.dtype([("key", "i8"), ("count", "f4"), ("scan", "i4")])
_CELLS = 1 << 17
_LEVELS = 5
_SMALLEST = 8.0
"""The side of the smallest cell, in standard deviations of noise. Each level is 3 times wider."""
_LEAST_SIGMA = 2.0
"""m. Cells stay wider than a slow boat's run between scans, however precise the sensor."""
_MEMORY = 30.0
"""Scans over which a count fades."""
_LEAST_DENSITY = 1e-9


def empty_map() -> Array:
    """A hash table of cells, of fixed size, that all sensors share."""
    cells = np.empty(_CELLS, _CELL)
    cells.view(np.uint8).fill(0)  # Unlike `zeros`, this leaves no page faults to the scans.
    return cells


@kernel
def count_clutter(
    cells: Array, source: int, scans: int, sensor: Sensor, values: Array, chances: Array
) -> None:
    """Add scan number `scans` of sensor `source`: `values` (m, 2), each false with its chance."""
    for j in range(len(values)):
        for level in range(_LEVELS if chances[j] > 0.01 else 0):
            key, _ = _cell(source, sensor, values[j, 0], values[j, 1], level)
            cell = cells[(key >> 20) % _CELLS]
            before = cell.count * exp((cell.scan - scans) / _MEMORY) if cell.key == key else 0.0
            cell.key, cell.count, cell.scan = key, before + chances[j], scans


@kernel
def clutter_at(
    cells: Array, source: int, scans: int, sensor: Sensor, values: Array, own: Array
) -> Array:
    """The clutter (m,) at `values`, per m² if the sensor locates, leaving out their `own` counts.

    It is the highest that any level shows beyond doubt, and never less than the settings say.
    """
    intensities = np.empty(len(values))
    exposure = max(1.0, (1.0 - exp(-scans / _MEMORY)) / (1.0 - exp(-1.0 / _MEMORY)))
    for j in range(len(values)):
        intensity = clutter_intensity(sensor, values[j, 0])
        for level in range(_LEVELS):
            key, size = _cell(source, sensor, values[j, 0], values[j, 1], level)
            cell = cells[(key >> 20) % _CELLS]
            if cell.key == key and cell.count > 1.0:
                count = max(0.0, cell.count * exp((cell.scan - scans) / _MEMORY) - own[j])
                intensity = max(intensity, (count - sqrt(count)) / (exposure * size))
        if sensor.kind == RANGE_BEARING:
            intensity /= max(values[j, 0], sensor.sigma)
        intensities[j] = max(intensity, _LEAST_DENSITY)
    return intensities


@kernel
def echoes_at(predicted: Array, model: Model, sensor: Sensor, stamp: float, places: Array) -> Array:
    """The clutter (m,) per m² at `places` (m, 2) from reflections behind the confirmed tracks."""
    intensities = np.empty(len(places))
    intensities.fill(0.0)
    for track in predicted:
        if not track.confirmed:
            continue
        east, north, _, _ = state_at(track, stamp)
        x, y = east - sensor.east, north - sensor.north
        nearest, bearing = hypot(x, y) + 2.0 * model.hull_sigma + 2.0 * sensor.sigma, atan2(y, x)
        width = hypot(model.echo_width, model.hull_sigma / nearest)
        for j in range(len(places)):
            x, y = places[j, 0] - sensor.east, places[j, 1] - sensor.north
            if hypot(x, y) > nearest:
                behind = exp(-0.5 * (wrap(atan2(y, x) - bearing) / width) ** 2)
                intensities[j] = max(intensities[j], track.existence * behind * sensor.echo_density)
    return intensities


@kernel
def _cell(source: int, sensor: Sensor, z0: float, z1: float, level: int) -> tuple[int, float]:
    """The key and the size of the cell that holds a measurement."""
    scale = _SMALLEST * 3.0**level
    length = scale * max(sensor.sigma, _LEAST_SIGMA)
    angle = min(scale * sensor.sigma_bearing, sensor.field_of_view)
    if sensor.kind == POSITION:
        u, v, size = z0 / length, z1 / length, length * length
    elif sensor.kind == RANGE:
        u, v, size = z0 / length, 0.0, length
    elif sensor.kind == BEARING:
        u, v, size = wrap(z0) / angle + 0.5, 0.0, angle
    else:
        u, v, size = z0 / length, wrap(z1) / angle + 0.5, length * angle
    key = source * _LEVELS + level + 1
    for index in (floor(u), floor(v)):
        key = (key * 1_000_003 + index) * 6_364_136_223_846_793_005
        key ^= key >> 32
    return key, size
