"""Drawings as `visualization_msgs/MarkerArray`."""

from typing import Any

import numpy as np

from asv_twin.core.records import Marker, Markers, MarkerShape
from asv_twin.recordings.messages.definitions import header, make

_ADD, _DELETE_ALL = 0, 3
_LIFETIME = 3
"""Seconds after which RViz drops a drawing that was not renewed, so that none goes stale."""


def write_markers(drawing: Markers) -> Any:
    """A message that clears the last drawing and makes this one."""
    wipe = Marker("", MarkerShape.POINTS, np.empty((0, 2)), (0.0, 0.0, 0.0, 0.0))
    return make(
        "visualization_msgs/MarkerArray",
        [
            _marker(drawing.stamp, number, marker, _ADD if number else _DELETE_ALL)
            for number, marker in enumerate((wipe, *drawing.markers))
        ],
    )


def _marker(stamp: float, number: int, marker: Marker, action: int) -> Any:
    points = [make("geometry_msgs/Point", x, y, 0.0) for x, y in marker.points.tolist()]
    origin = make("geometry_msgs/Point", 0.0, 0.0, 0.0)
    if marker.shape == MarkerShape.TEXT:
        origin, points = points[0], []
    nothing = np.empty(0, np.uint8)
    return make(
        "visualization_msgs/Marker",
        header=header(stamp),
        ns=marker.namespace,
        id=number,
        type=int(marker.shape),
        action=action,
        pose=make("geometry_msgs/Pose", origin, make("geometry_msgs/Quaternion", 0, 0, 0, 1)),
        scale=make("geometry_msgs/Vector3", marker.size, marker.size, marker.size),
        color=make("std_msgs/ColorRGBA", *marker.colour),
        lifetime=make("builtin_interfaces/Duration", _LIFETIME, 0),
        frame_locked=False,
        points=points,
        colors=[],
        texture_resource="",
        texture=make("sensor_msgs/CompressedImage", header(0.0, ""), "", nothing),
        uv_coordinates=[],
        text=marker.text,
        mesh_resource="",
        mesh_file=make("visualization_msgs/MeshFile", "", nothing),
        mesh_use_embedded_materials=False,
    )
