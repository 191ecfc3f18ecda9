"""Where a sensor is: on the vessel, and in `map`."""

from math import isfinite
from typing import NamedTuple

import numpy as np

from asv_twin.core.frames import rotation_matrix
from asv_twin.core.records import Array, Odometry
from asv_twin.core.sensor_settings import SensorSettings


class Placement(NamedTuple):
    """A frame's pose in its parent: a point p in it lies at `rotation @ p + origin`."""

    rotation: Array
    origin: Array

    @classmethod
    def of_mounting(cls, sensor: SensorSettings) -> "Placement":
        """A sensor in the body frame."""
        rotation = rotation_matrix(sensor.roll, sensor.pitch, sensor.yaw)
        return cls(rotation, np.array([sensor.x, sensor.y, sensor.z]))

    @classmethod
    def of_vessel(cls, pose: Odometry) -> "Placement":
        """The body frame in `map`. An unknown height, roll or pitch counts as zero."""
        up, roll, pitch = (x if isfinite(x) else 0.0 for x in (pose.up, pose.roll, pose.pitch))
        return cls(rotation_matrix(roll, pitch, pose.yaw), np.array([pose.east, pose.north, up]))

    def carrying(self, child: "Placement") -> "Placement":
        """The pose in this frame's parent of a frame that is placed in this one."""
        return Placement(
            self.rotation.dot(child.rotation), self.rotation.dot(child.origin) + self.origin
        )

    def inverse(self) -> "Placement":
        """The parent's pose in this frame."""
        return Placement(self.rotation.T.copy(), -self.rotation.T.dot(self.origin))
