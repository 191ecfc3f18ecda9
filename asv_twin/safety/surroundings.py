"""What is known of the obstacles, and the scene that it makes for one moment."""

from math import hypot, inf, isfinite

import numpy as np

from asv_twin.core.records import Array, OutlineSet, Track, TrackSet
from asv_twin.safety import shore, traffic
from asv_twin.safety.lost import LostTracks
from asv_twin.safety.scene import Scene, margins_for
from asv_twin.safety.tuning import STEPS, Tuning
from asv_twin.vessel.motion import State

MEMORY = 60.0
"""For this long (s), the last picture and outlines are better than none."""

AIS_LENGTH = 3.0
"""A ship under way whose AIS has not yet told its size is this many times `unknown_length`."""

MAX_SENSORS = 16

_NO_TRAFFIC = traffic.pack(TrackSet(0.0))


class Surroundings:
    """The newest tracks, outlines and land."""

    def __init__(self, tuning: Tuning) -> None:
        self._tuning, self._tolerance = tuning, 0.1 * tuning.buffer
        self._chart: shore.Chart | None = None
        self.forget()

    def forget(self) -> None:
        """Drop all but the land."""
        self.picture: TrackSet | None = None
        self.invalid_tracks = 0
        """How many tracks of the picture have no usable position or velocity."""
        self.on_land = False
        """Whether the last scene's centre was inside land or a keep-out area."""
        self._traffic, self._lost = _NO_TRAFFIC, LostTracks()
        self._outlines: dict[str, tuple[float, Array]] = {}
        self._chosen: Array = np.empty(0, np.int64)
        self._charted_edges = 0

    @property
    def has_land(self) -> bool:
        """Whether a chart has come."""
        return self._chart is not None

    def set_tracks(self, picture: TrackSet) -> None:
        """Take a new picture."""
        given = len(picture.tracks)
        self.picture = picture = self._lost.completed(picture)
        self._traffic = traffic.pack(picture) if picture.tracks else _NO_TRAFFIC
        for hull, track in zip(self._traffic.hulls, picture.tracks, strict=True):
            if track.mmsi and not track.stationary and not track.length > 0.0:
                hull[0] = AIS_LENGTH * self._tuning.unknown_length
        self.invalid_tracks = traffic.count_invalid(self._traffic.states[:given])

    def set_land(self, land: OutlineSet) -> bool:
        """Take a new chart, if it is usable."""
        if usable := shore.is_usable(land):
            self._chart = shore.Chart(shore.edges_of(land, self._tolerance))
        return usable

    def set_outlines(self, outlines: OutlineSet) -> bool:
        """Take what one sensor sees of the shore, if it is usable and not older than its last."""
        before = self._outlines.get(outlines.sensor)
        if outlines.stamp < before[0] if before else len(self._outlines) >= MAX_SENSORS:
            return False
        if usable := isfinite(outlines.stamp) and shore.is_usable(outlines):
            edges = shore.edges_of(outlines, self._tolerance)
            self._outlines[outlines.sensor] = outlines.stamp, edges
        return usable

    def scene(self, now: float, x: State, sigma: float) -> Scene:
        """The scene round own state, whose position has the standard deviation `sigma` (m)."""
        tuning = self._tuning
        speed = max(tuning.reach_speed, 1.2 * hypot(x[3], x[4]))
        age = now - self.picture.stamp if self.picture else inf
        known = self._traffic if abs(age) <= MEMORY else _NO_TRAFFIC
        self._chosen, sizes, poses = traffic.forecast(known, age, x[0], x[1], speed, tuning)

        doubt = min(traffic.SIGMAS * sigma, tuning.max_widening) + 2.0 * self._tolerance
        reach = speed * STEPS * tuning.step + tuning.elbow_room + doubt
        edges, self.on_land = shore.NO_EDGES, False
        if self._chart:
            edges, self.on_land = self._chart.around(x[0], x[1], reach)
        if self.on_land and len(edges):
            size, pose = _block_behind(edges, x, reach)
            sizes, poses = np.concatenate([sizes, size]), np.concatenate([poses, pose])
            edges = shore.NO_EDGES
        self._charted_edges = len(edges)
        for sensor, (stamp, seen) in list(self._outlines.items()):
            if abs(now - stamp) > MEMORY:
                del self._outlines[sensor]
            elif len(seen):
                edges = np.concatenate([edges, shore.gather(seen, x[0], x[1], reach)[0]])
        circles = shore.bounding_circles(edges)
        margins = margins_for(x, sizes, poses, edges, circles, doubt, tuning)
        return Scene(sizes, poses, edges, circles, margins)

    def name(self, obstacle: int, edge: int) -> tuple[str, int]:
        """An obstacle of the last scene in words, and its track's id or 0."""
        if obstacle < 0:
            return "", 0
        if self.picture and obstacle < len(self._chosen):
            track: Track = self.picture.tracks[self._chosen[obstacle]]
            return f"track {track.id}" + (f" ({track.name})" if track.name else ""), track.id
        return "land" if self.on_land or edge < self._charted_edges else "shore in sight", 0


def _block_behind(edges: Array, x: State, size: float) -> tuple[Array, Array]:
    """A large hull on this side of the nearest edge.

    Keeping clear of the edges would shut in a vessel that is on land. Leaving this leads it out.
    """
    nearest = np.array(shore.nearest_point(edges, x[0], x[1]))
    offset = x[:2] - nearest
    inland = offset / hypot(*offset) if offset.any() else np.array([1.0, 0.0])
    poses = np.zeros((1, traffic.KNOTS, traffic.POSE_SIZE))
    poses[..., [traffic.EAST, traffic.NORTH]] = nearest + 2.0 * size * inland
    poses[..., [traffic.COS, traffic.SIN]] = inland
    return np.array([[2.0 * size, 2.0 * size, 0.0]]), poses
