"""Whether a track exists, and whether a sensor can see it (Brekke, Hem and Tokle 2021).

Each sensor keeps the chance that each track is visible to it. A run of misses then means that the
track is gone or just hidden, and a detection by any other sensor settles which.
"""

from math import exp
from typing import Any

import numpy as np

from asv_twin.core.jit import kernel
from asv_twin.core.records import Array
from asv_twin.tracking.pmb.imm import state_at
from asv_twin.tracking.pmb.model import Model
from asv_twin.tracking.sensors import BEARING, Sensor, detection_probability

_SUREST = 0.98
"""No sensor is trusted to detect more often than this."""
_FAINTEST = 0.02
"""The chance of detecting a track that is estimated to be just out of view."""
_FIRST_SIGHT = 0.7
_REAPPEARS = 15.0
"""s: how long a track stays hidden. The longer it has been, the longer it will be."""
_RANGED_FOR = 10.0


@kernel
def in_view(tracks: Array, sensor: Sensor, stamp: float) -> tuple[Array, Array]:
    """The rows (n,) of the tracks that a scan may hold, and their chances of detection (n,)."""
    rows, chances = np.empty(len(tracks), np.int64), np.empty(len(tracks))
    count = 0
    for row in range(len(tracks)):
        track = tracks[row]
        if track.label == 0 or stamp > track.expires:
            continue
        if sensor.kind >= BEARING and is_ranged(track, stamp) and not track.confirmed:
            continue
        east, north, _, _ = state_at(track, stamp)
        chance = min(detection_probability(sensor, east, north), _SUREST)
        if chance < _FAINTEST and _near_view(track, sensor, east, north):
            chance = _FAINTEST
        if chance > 0.0:
            rows[count], chances[count] = row, chance
            count += 1
    return rows[:count], chances[:count]


@kernel
def _near_view(track: Any, sensor: Sensor, east: float, north: float) -> bool:
    """Whether a step of a few standard deviations would bring the track into view."""
    P = track.covariances[1]
    step = 3.0 * (P[0, 0] + P[1, 1] + sensor.sigma**2) ** 0.5
    for x, y in ((step, 0.0), (-step, 0.0), (0.0, step), (0.0, -step)):
        if detection_probability(sensor, east + x, north + y) > 0.0:
            return True
    return False


@kernel
def is_ranged(track: Any, stamp: float) -> bool:
    """Whether a sensor that locates has the track in view. Lone bearings then only refine it."""
    return stamp - track.ranged < _RANGED_FOR


@kernel
def age(
    tracks: Array, views: Array, rows: Array, chances: Array, model: Model, stamp: float
) -> None:
    """Bring existence and visibility up to `stamp`, and scale `chances` by the visibility."""
    for i in range(len(rows)):
        track, view = tracks[rows[i]], views[rows[i]]
        if stamp > track.checked:
            track.existence *= exp((track.checked - stamp) / model.lifetime)
            track.checked = stamp
        if view.born != track.born or view.visible == 0.0:
            view.born, view.visible = track.born, _FIRST_SIGHT
            view.looked, view.seen = stamp, -np.inf
        dt = max(0.0, stamp - view.looked)
        hidden_for = stamp - max(view.seen, track.born)
        returns = 1.0 - exp(-dt / (_REAPPEARS + max(0.0, hidden_for)))
        view.visible = view.visible * exp(-dt / model.lifetime) + (1.0 - view.visible) * returns
        view.looked += dt
        chances[i] *= view.visible


@kernel
def update_existence(track: Any, chance: float, detected: float, stamp: float) -> None:
    """The Bernoulli update, given the `chance` of a detection and the probability of one."""
    missed = track.existence * (1.0 - chance) / (1.0 - track.existence * chance)
    track.existence = 1.0 if stamp <= track.vouched else detected + (1.0 - detected) * missed
    track.hits += detected


@kernel
def update_view(view: Any, chance: float, detected: float, stamp: float) -> None:
    """Update the visibility, given the probability of a detection if the track exists."""
    missed = (view.visible - chance) / (1.0 - chance)
    view.visible = max(detected + (1.0 - detected) * missed, 1e-6)
    if detected > 0.5:
        view.seen = max(view.seen, stamp)
