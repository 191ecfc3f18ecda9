"""What there is to keep clear of: the safety filter's surroundings, seen much further ahead."""

from math import cos, hypot, inf, sin
from typing import NamedTuple

import numpy as np

from asv_twin.core.geometry import closest_approach, nearest_on_segment
from asv_twin.core.jit import kernel
from asv_twin.core.records import Array, OutlineSet, Track, TrackSet
from asv_twin.guidance.colregs.passing import HALF_LENGTH, RADIUS, YAW
from asv_twin.guidance.colregs.scales import MAX_HORIZON, Scales
from asv_twin.guidance.colregs.steadying import Steadied, steadied
from asv_twin.guidance.controller import Situation
from asv_twin.safety import shore
from asv_twin.safety.shore import AX, AY, BX, BY
from asv_twin.safety.surroundings import MEMORY, Surroundings
from asv_twin.safety.traffic import SIGMAS, Traffic, hull_of, is_valid, position_at, sigma_at
from asv_twin.safety.tuning import Tuning

MAX_SHIPS = 48
"""So many tracks are planned round: those that could be reached soonest."""


class Ships(NamedTuple):
    """The m tracks that matter."""

    tracks: list[Track]
    rows: Array
    """(m,) their places in the picture."""
    hulls: Array
    """(m, 3), as `passing` takes them."""
    least: Array
    room: Array
    """(m,) the clearances (m) that each needs, and that it should be given."""
    velocities: Array
    sigmas: Array
    """(m, 2) steadied velocities, and (m,) their standard deviations (m/s)."""


def ship_key(track: Track) -> int:
    """A ship is known by its MMSI if it has one, which outlasts a track."""
    return track.mmsi or -track.id


class Lookout(Surroundings):
    """Remembers the newest tracks, outlines and land."""

    def __init__(self, scales: Scales) -> None:
        super().__init__(scales.tuning)
        self._scales = scales
        self._land: OutlineSet | None = None

    def forget(self) -> None:
        super().forget()
        self._tracks: TrackSet | None = None
        self._velocities: dict[int, Steadied] = {}

    def watch(self, situation: Situation) -> None:
        """Take in what is new."""
        if situation.tracks is not None and situation.tracks is not self._tracks:
            self._tracks = situation.tracks
            self.set_tracks(situation.tracks)
        if situation.land is not None and situation.land is not self._land:
            self._land = situation.land
            self.set_land(situation.land)
        if situation.outlines is not None:
            self.set_outlines(situation.outlines)

    def ships(self, now: float, east: float, north: float, speed: float, water: float) -> Ships:
        """The tracks that own ship could meet at `speed` (m/s), in `water` so wide (m)."""
        picture, scales = self.picture, self._scales
        tracks = picture.tracks if picture and abs(self._age(now)) <= MEMORY else ()
        soon, hulls, doubts = _survey(
            self._traffic, self._age(now), east, north, speed, self._tuning
        )
        rows = np.argsort(soon[: len(tracks)])[:MAX_SHIPS]
        rows = rows[soon[rows] < MAX_HORIZON]
        chosen = [tracks[row] for row in rows]
        room = [
            scales.least
            if track.stationary
            else scales.room(
                2.0 * max(hull[HALF_LENGTH], hull[RADIUS]), speed + hypot(*track.state[2:]), water
            )
            for track, hull in zip(chosen, hulls[rows].tolist(), strict=True)
        ]
        motion, doubts = self._steady(now, chosen, soon[rows].tolist()), doubts[rows]
        return Ships(chosen, rows, hulls[rows], scales.least + doubts, room + doubts, *motion)

    def places(self, now: float, ships: Ships, times: Array) -> Array:
        """(m, k, 2) where the ships will be, `times` (s) from now."""
        age, near = self._age(now), self._scales.settling
        return _places(self._traffic, ships.rows, ships.velocities, times + age, near + age)

    def shore(self, now: float, east: float, north: float, reach: float) -> Array:
        """The edges within `reach` (m). On land, those of the chart would shut the vessel in."""
        near = [shore.NO_EDGES]
        if self._chart:
            edges, on_land = self._chart.around(east, north, reach)
            near += [] if on_land else [edges]
        for stamp, seen in self._outlines.values():
            if abs(now - stamp) <= MEMORY:
                near.append(shore.gather(seen, east, north, reach)[0])
        return np.concatenate(near)

    def _steady(self, now: float, tracks: list[Track], soon: list[float]) -> tuple[Array, Array]:
        """`Ships.velocities` and `Ships.sigmas`. Both are zero for what lies still."""
        before, self._velocities = self._velocities, {}
        table = np.zeros((len(tracks), 3))
        for j, track in enumerate(tracks):
            if not track.stationary:
                key = ship_key(track)
                mean = self._velocities[key] = steadied(before.get(key), track, now, soon[j])
                table[j] = mean.velocity.real, mean.velocity.imag, mean.sigma
        return table[:, :2].copy(), table[:, 2]

    def _age(self, now: float) -> float:
        return float(now - self.picture.stamp) if self.picture else 0.0


@kernel
def water_width(edges: Array, east: float, north: float, course: float) -> float:
    """The distance (m) to the nearest shore to port, plus that to starboard."""
    port = starboard = inf
    for edge in edges:
        x, y = nearest_on_segment(east, north, edge[AX], edge[AY], edge[BX], edge[BY])
        distance = hypot(x - east, y - north)
        left = cos(course) * (y - north) - sin(course) * (x - east)
        if left > 0.5 * distance:
            port = min(port, distance)
        elif left < -0.5 * distance:
            starboard = min(starboard, distance)
    return port + starboard


@kernel
def _survey(
    traffic: Traffic, age: float, east: float, north: float, speed: float, tuning: Tuning
) -> tuple[Array, Array, Array]:
    """For all n tracks: about how soon (s) each could be met, its hull, and its uncertainty (m).

    Uncertainty grows for the time that a swerve takes. Later plans take care of the rest.
    """
    n = len(traffic.states)
    soon, hulls, doubts = np.full(n, inf), np.zeros((n, 3)), np.zeros(n)
    for i in range(n):
        state = traffic.states[i]
        if is_valid(state):
            half_length, half_width, radius, yaw = hull_of(traffic, i, tuning)
            hulls[i, HALF_LENGTH], hulls[i, RADIUS] = half_length, half_width + radius
            hulls[i, YAW] = yaw
            doubt = SIGMAS * sigma_at(traffic, i, age + tuning.reaction)
            doubts[i] = doubt if doubt < tuning.max_widening else tuning.max_widening
            x, y = state[0] - east, state[1] - north
            off, _ = closest_approach(x, y, state[2], state[3])
            closing = speed + hypot(state[2], state[3])
            soon[i] = max((hypot(x, y) - half_length) / closing, 0.5 * (off - half_length) / speed)
    return soon, hulls, doubts


@kernel
def _places(traffic: Traffic, rows: Array, velocities: Array, times: Array, near: float) -> Array:
    """Along each predicted path for `near` s, and on at the steadied velocity."""
    places = np.empty((len(rows), len(times), 2))
    for j in range(len(rows)):
        for k in range(len(times)):
            time = min(times[k], near) if velocities[j, 0] or velocities[j, 1] else 0.0
            east, north = position_at(traffic, rows[j], time)
            places[j, k, 0] = east + (times[k] - time) * velocities[j, 0]
            places[j, k, 1] = north + (times[k] - time) * velocities[j, 1]
    return places
