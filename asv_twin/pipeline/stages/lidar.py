"""The `lidar` stage: clouds and scans in, hull measurements and outlines of the shore out."""

from math import inf, isfinite
from typing import Any

import numpy as np

from asv_twin.core.poses import PoseHistory
from asv_twin.core.records import LaserScan, Odometry, PointCloud
from asv_twin.core.sensor_settings import SensorSettings
from asv_twin.lidar.detector import Detector
from asv_twin.lidar.frame_tree import FrameTree
from asv_twin.lidar.placement import Placement
from asv_twin.lidar.unpacking import UnreadableSweepError
from asv_twin.lidar.warm_up import compile_kernels
from asv_twin.pipeline.settings import Settings
from asv_twin.pipeline.stage import Health, Level, Outputs, Stage
from asv_twin.vessel.description import load_vessel

MAX_LIDARS = 16
OWN_MARGIN = 1.1
"""Fenders and rails stand out from the hull, so its box is this much larger."""
STALE_AFTER = 3.0

_MOUNTING = {"x", "y", "z", "roll", "pitch", "yaw"}
_AT_ORIGIN = "Lidar sweeps have no own pose, so own ship is taken to be at the origin, facing east."


class LidarStage(Stage):
    """Places each sweep by own pose and the mounting, and hands it to its lidar's detector."""

    def __init__(self, settings: Settings, *, live: bool = False) -> None:
        super().__init__(settings, live=live)
        self._vessel = load_vessel(settings.vessel)
        self._frames = FrameTree()
        self._names: dict[str, str] = {}
        self._has_odometry = False
        self.reset()

    def reset(self) -> None:
        self._poses = PoseHistory()
        self._detectors: dict[tuple[str, str], Detector] = {}
        self._stamps: dict[tuple[str, str], float] = {}
        self._problem = ""

    def warm_up(self) -> None:
        compile_kernels()

    def receive(self, topic: str, record: Any) -> Outputs:
        if topic in ("points", "scan"):
            self.counts.read[topic] += 1
            return self._process(topic, record)
        if topic == "odom":
            if not self._has_odometry:
                self._begin_odometry()
            self._poses.add(record)
        else:
            for transform in record.transforms:
                if not self._frames.add(transform):
                    self.counts.dropped["bad_transform"] += 1
        return ()

    def health(self, now: float) -> Health:
        if self._problem:
            return Health(Level.WARN, self._problem)
        if not self._stamps:
            return Health(Level.OK, "no sweeps yet")
        silent = [name for (name, _), stamp in self._stamps.items() if now - stamp > STALE_AFTER]
        return Health(Level.STALE, f"no sweeps from {', '.join(silent)}") if silent else Health()

    def _begin_odometry(self) -> None:
        """Forget what was seen from the origin."""
        self._has_odometry = True
        if _AT_ORIGIN in self.notes:
            self.notes[self.notes.index(_AT_ORIGIN)] = (
                f"{self.counts.read.total()} lidar sweep(s) came before own ship's first pose, "
                "and were placed at the origin."
            )
        self.reset()

    def _process(self, topic: str, sweep: LaserScan | PointCloud) -> Outputs:
        name = self._name(sweep.frame.lstrip("/"))
        if name is None:
            return self._drop("too_many_lidars", f"there are more than {MAX_LIDARS} lidar frames")
        key = name, topic
        if not isfinite(sweep.stamp):
            return self._drop("invalid_stamp", "its stamp is not a number")
        # Against the last sweep and not the newest, so that one wild stamp costs only one more.
        last, self._stamps[key] = self._stamps.get(key, -inf), sweep.stamp
        if sweep.stamp < last - self.settings.tracker.late_window:
            return self._drop("late_sweep", "it is more than tracker.late_window behind the last")
        pose = self._pose(sweep.stamp)
        if pose is None or not isfinite(pose.yaw):
            return self._drop(
                "sweep_without_pose", "own position or heading is unknown at its time"
            )
        mounting = self._mounting(name, sweep.frame, pose.body_frame)
        detector = self._detectors.get(key) or self._new_detector(name, sweep)
        try:
            measurements, outlines = detector.detect(sweep, pose, mounting)
        except UnreadableSweepError as error:
            return self._drop(error.cause, str(error))
        self._detectors[key], self._problem = detector, ""
        return [("measurements", measurements), ("outlines", outlines)]

    def _drop(self, cause: str, reason: str) -> Outputs:
        self._problem = f"A lidar sweep was dropped: {reason}."
        if not self.counts.dropped[cause]:
            self.note(self._problem)
        self.counts.dropped[cause] += 1
        return ()

    def _name(self, frame: str) -> str | None:
        """`lidar` for the first frame that has no settings of its own; otherwise the frame."""
        if frame not in self._names and len(self._names) < MAX_LIDARS:
            taken = set(self._names.values())
            name = frame if frame in self.settings.sensors or "lidar" in taken else "lidar"
            self._names[frame] = name if name and name not in taken else f"lidar_{len(taken)}"
        return self._names.get(frame)

    def _pose(self, stamp: float) -> Odometry | None:
        if self._has_odometry:
            return self._poses.at(stamp)
        self.note(_AT_ORIGIN)
        return Odometry(stamp, 0.0, 0.0, 0.0)

    def _mounting(self, name: str, frame: str, body: str) -> Placement:
        sensor = self.settings.sensors.get(name)
        if sensor and sensor.model_fields_set & _MOUNTING:
            return Placement.of_mounting(sensor)
        if mounting := self._frames.find(frame or body, body):
            return mounting
        self.note(
            f"No transform joins '{frame[:80]}' to '{body[:80]}', so that lidar is taken to sit at "
            f"the body's origin, facing forward. Set sensors.{name[:80]}.x, .y, .z and .yaw."
        )
        return Placement(np.eye(3), np.zeros(3))

    def _new_detector(self, name: str, sweep: LaserScan | PointCloud) -> Detector:
        max_range = inf
        if isinstance(sweep, LaserScan) and sweep.range_max > max(0.0, sweep.range_min):
            max_range = float(sweep.range_max)
        sensor = self.settings.sensors.get(name, SensorSettings())
        own_size = self._own_size(max_range)
        return Detector(name, self.settings.lidar, sensor, max_range=max_range, own_size=own_size)

    def _own_size(self, max_range: float) -> tuple[float, float]:
        """Own hull's box. The default vessel's would hide much of a short-range scan."""
        lidar, vessel, margin = self.settings.lidar, self._vessel, OWN_MARGIN
        if "vessel" not in self.settings.model_fields_set and max_range < 5.0 * vessel.length:
            margin = 0.0
            if lidar.own_length is None:
                self.note(
                    f"A lidar that reaches {max_range:.3g} m is hardly on the default vessel, so "
                    "own hull is not removed. Set `vessel`, or lidar.own_length and own_width."
                )
        return (
            margin * vessel.length if lidar.own_length is None else lidar.own_length,
            margin * vessel.width if lidar.own_width is None else lidar.own_width,
        )
