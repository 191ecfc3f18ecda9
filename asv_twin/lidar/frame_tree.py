"""Mounting poses from `/tf` and `/tf_static`."""

from math import isfinite

import numpy as np

from asv_twin.core.frames import euler_from_quaternion, rotation_matrix
from asv_twin.core.records import Transform
from asv_twin.lidar.placement import Placement


class FrameTree:
    """The newest transform of each frame. A leading slash in a name, as in ROS 1, is ignored."""

    MAX_FRAMES = 1000

    def __init__(self) -> None:
        self._by_child: dict[str, Transform] = {}

    def add(self, transform: Transform) -> bool:
        """Keep a transform. False if it is not a pose, or there is no room for its frame."""
        child = transform.child.lstrip("/")
        if not isfinite(sum(transform.translation) + euler_from_quaternion(*transform.rotation)[0]):
            return False
        if child not in self._by_child and len(self._by_child) >= self.MAX_FRAMES:
            return False
        self._by_child[child] = transform
        return True

    def find(self, frame: str, parent: str) -> Placement | None:
        """The pose of `frame` in `parent`; None if no chain of transforms joins them."""
        up, down = self._ancestry(frame), self._ancestry(parent)
        shared = next((name for name in up if name in down), None)
        if shared is None:
            return None
        parent_in_shared = self._chain(down[: down.index(shared)])
        return parent_in_shared.inverse().carrying(self._chain(up[: up.index(shared)]))

    def _ancestry(self, frame: str) -> list[str]:
        names = [frame.lstrip("/")]
        while (link := self._by_child.get(names[-1])) and link.parent.lstrip("/") not in names:
            names.append(link.parent.lstrip("/"))
        return names

    def _chain(self, frames: list[str]) -> Placement:
        """The pose of the first frame in the parent of the last."""
        placement = Placement(np.eye(3), np.zeros(3))
        for name in frames:
            link = self._by_child[name]
            rotation = rotation_matrix(*euler_from_quaternion(*link.rotation))
            placement = Placement(rotation, np.array(link.translation, float)).carrying(placement)
        return placement
