"""Simulated passes of one hull, for the benchmarks of hull fitting and of fusion."""

from collections.abc import Iterator
from math import cos, pi, sin, sqrt
from typing import NamedTuple

import numpy as np

from asv_twin.core.records import LaserScan, Odometry, PointCloud
from asv_twin.core.sensor_settings import SensorSettings
from asv_twin.simulation.lidar import Hull, HullForm, LidarModel, SimulatedLidar

FORMS: tuple[HullForm, ...] = ("box", "oval", "pointed")
MAST = SensorSettings(z=2.0)
OWN_SIZE = (5.0, 2.8)


class Pass(NamedTuple):
    """A hull that passes a lidar at the origin, from a range of 100 m to 100 m again."""

    hull: Hull
    """At the start."""
    speed: float
    duration: float

    @classmethod
    def draw(cls, rng: np.random.Generator, form: HullForm) -> "Pass":
        """5 to 30 m long, 2.5 to 4.5 times its width, at 2 to 7 m/s, 20 to 90 m off at the nearest."""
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

    def sweeps(
        self, model: LidarModel, rng: np.random.Generator
    ) -> Iterator[tuple[Odometry, LaserScan | PointCloud]]:
        """Own pose and the lidar's sweep at each period. Own ship lies still, and yaws a little."""
        lidar = SimulatedLidar(model, MAST, rng, own_size=OWN_SIZE)
        for time in np.arange(0.0, self.duration, model.period).round(6).tolist():
            pose = Odometry(time, 0.0, 0.0, 0.05 * sin(time))
            yield pose, lidar.sweep(pose, [self.at(time)])
