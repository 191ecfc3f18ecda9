"""What the lidar's benchmarks and tests share: simulated passes of a hull, and real sweeps."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from math import cos, pi, sin, sqrt
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from asv_twin.core.records import (
    Array,
    HullFits,
    LaserScan,
    MeasurementSet,
    Odometry,
    PointCloud,
    PointField,
    TrackSet,
)
from asv_twin.core.sensor_settings import SensorSettings
from asv_twin.lidar.settings import FitMethod, LidarSettings
from asv_twin.pipeline.runner import Pipeline
from asv_twin.pipeline.settings import ReplaySettings, Settings
from asv_twin.pipeline.stages.lidar import LidarStage
from asv_twin.pipeline.stages.tracker import TrackerStage
from asv_twin.recordings.bag_reader import Bag
from asv_twin.recordings.timeline import in_order
from asv_twin.simulation.lidar import Hull, HullForm, LidarModel, SimulatedLidar

FORMS: tuple[HullForm, ...] = ("box", "oval", "pointed")
MAST = SensorSettings(z=2.0)
OWN_SIZE = (5.0, 2.8)

Sweep = tuple[Odometry, LaserScan | PointCloud]


class Pass(NamedTuple):
    """A hull that passes a lidar at the origin, from a range of 100 m to 100 m again."""

    hull: Hull
    """At the start."""
    speed: float
    duration: float

    @classmethod
    def draw(cls, rng: np.random.Generator, form: HullForm) -> "Pass":
        """5-30 m long and 2.5-4.5 times its width, at 2-7 m/s, 20-90 m off at the nearest."""
        length, abeam = rng.uniform(5.0, 30.0), rng.uniform(20.0, 90.0) * rng.choice([-1, 1])
        yaw, speed, run = rng.uniform(-pi, pi), rng.uniform(2.0, 7.0), sqrt(100.0**2 - abeam**2)
        east, north = -run * cos(yaw) - abeam * sin(yaw), -run * sin(yaw) + abeam * cos(yaw)
        hull = Hull(east, north, yaw, length, length / rng.uniform(2.5, 4.5), form)
        return cls(hull, speed, 2.0 * run / speed)

    def at(self, time: float) -> Hull:
        """The hull at a time."""
        hull, run = self.hull, self.speed * time
        east, north = hull.east + run * cos(hull.yaw), hull.north + run * sin(hull.yaw)
        return hull._replace(east=east, north=north)

    def sweeps(self, model: LidarModel, rng: np.random.Generator) -> Iterator[Sweep]:
        """Own pose and the lidar's sweep at each period. Own ship lies still, and yaws a little."""
        lidar = SimulatedLidar(model, MAST, rng, own_size=OWN_SIZE)
        for time in np.arange(0.0, self.duration, model.period).round(6).tolist():
            pose = Odometry(time, 0.0, 0.0, 0.05 * sin(time))
            yield pose, lidar.sweep(pose, [self.at(time)])


def track_pass(
    passing: Pass, sweeps: Iterable[Sweep], *, fit: FitMethod = "auto", hulls: bool = True
) -> Iterator[tuple[Hull, MeasurementSet, TrackSet]]:
    """The truth, the measurements and the tracks at each sweep. `hulls` go to the tracker."""
    settings = Settings(sensors={"lidar": MAST}, lidar=LidarSettings(fit=fit))
    lidar, tracker = LidarStage(settings), TrackerStage(settings)
    for pose, sweep in sweeps:
        lidar.receive("odom", pose)
        topic = "scan" if isinstance(sweep, LaserScan) else "points"
        scan = dict(lidar.receive(topic, sweep))["measurements"]
        tracker.receive("measurements", scan if hulls else replace(scan, hulls=HullFits()))
        yield passing.at(pose.stamp), scan, tracker.tracker.picture(pose.stamp)


def nearest(places: ArrayLike, place: ArrayLike) -> int:
    """The index of the row of `places` (n, 2) that is nearest to `place`."""
    return int(np.linalg.norm(np.subtract(places, place), axis=1).argmin())


def read_pcd(path: Path) -> PointCloud:
    """A binary PCD file as the cloud that its driver published."""
    head, _, body = path.read_bytes().partition(b"DATA binary\n")
    header = {words[0]: words[1:] for words in map(str.split, head.decode().splitlines())}
    datatypes = ["I1", "U1", "I2", "U2", "I4", "U4", "F4", "F8"]
    fields, step = [], 0
    for name, kind, size in zip(header["FIELDS"], header["TYPE"], header["SIZE"], strict=True):
        fields.append(PointField(name, step, datatypes.index(kind + size) + 1))
        step += int(size)
    count, data = int(header["POINTS"][0]), np.frombuffer(body, np.uint8)
    return PointCloud(0.0, "velodyne", tuple(fields), 1, count, step, count * step, data)


def follow_model_car(bag: Path) -> Array:
    """Replay the bag of two model cars with default settings, and score the pictures.

    For each picture while the other car moves, (n, 3): the distance from its recorded pose to the
    nearest track, that track's id, and how many other tracks are not flagged stationary.
    """
    red = Bag(bag, ReplaySettings(topics=("/red_pose",)))
    path = np.array([(pose.stamp, pose.east, pose.north) for topic, pose in red if topic == "odom"])
    recording, pipeline, pictures = Bag(bag, ReplaySettings()), Pipeline(), []
    pipeline.add_wired(recording.topics, Settings())
    pipeline.listen(lambda topic, record: pictures.append(record) if topic == "tracks" else None)
    for topic, record in in_order(recording, ReplaySettings().reorder_window, recording.counts):
        pipeline.feed(topic, record)
    rows = []
    for picture in pictures:
        times = picture.stamp + np.array([0.0, 0.1])
        place, next_place = np.transpose([np.interp(times, path[:, 0], path[:, k]) for k in (1, 2)])
        if picture.tracks and np.linalg.norm(next_place - place) > 0.02:
            car = picture.tracks[nearest([track.state[:2] for track in picture.tracks], place)]
            others = sum(not track.stationary for track in picture.tracks if track is not car)
            rows.append((np.linalg.norm(car.state[:2] - place), car.id, others))
    return np.array(rows)
