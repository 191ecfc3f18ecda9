"""What there is to draw. The report, the live chart and the RViz markers all start from here."""

from math import isfinite
from typing import Any

import numpy as np

from asv_twin.core.records import Array, OutlineSet, Path, SafetyStatus, Track

TIGHT = 1.5
"""A part of the safe path is tight within this multiple of the safety distance."""

MAX_LAYERS = 64
REORDERING = 5.0
"""Seconds. A record older than the one held by more than this means that the clock has moved."""

LASTING = ("land", "route")
"""Topics that stay true however old they are."""

_BY_SENSOR = ("measurements", "outlines")


class Picture:
    """The newest record of each topic, and of each sensor where several share a topic."""

    def __init__(self) -> None:
        self._records: dict[tuple[str, str], Any] = {}

    def add(self, topic: str, record: Any) -> bool:
        """Hold a record. False if it has no time, or is overtaken by the one held."""
        key = (topic, record.sensor if topic in _BY_SENSOR else "")
        held = self._records.get(key)
        if topic not in LASTING and (
            not isfinite(record.stamp) or (held and 0.0 < held.stamp - record.stamp < REORDERING)
        ):
            return False
        if held is None and key[1] and len(self._records) >= MAX_LAYERS:
            sensors = (known for known in self._records if known[1])
            del self._records[min(sensors, key=lambda known: self._records[known].stamp)]
        self._records[key] = record
        return True

    def get(self, topic: str) -> Any:
        """The topic's newest record, or None."""
        return self._records.get((topic, ""))

    def each(self, topic: str) -> list[Any]:
        """The topic's newest record from each sensor."""
        return [record for (name, _), record in self._records.items() if name == topic]

    def reset(self) -> None:
        """Forget all but land and the route."""
        self._records = {key: held for key, held in self._records.items() if key[0] in LASTING}

    def copy(self) -> "Picture":
        """A picture that later records don't change."""
        copy = Picture()
        copy._records = self._records.copy()
        return copy


def track_label(track: Track) -> str:
    """What a person calls a track: its name, its MMSI, or the last digits of its id."""
    if name := track.name.strip():
        return name[:40]
    return f"{track.mmsi:09d}" if track.mmsi else f"#{track.id % 10_000}"


def path_criticality(path: Path, status: SafetyStatus | None) -> Array | None:
    """For each pose of the safe path: 0 if clear, 1 if tight, 2 if inside the safety distance.

    None if the status is not about this path, which must then not be shown as safe.
    """
    if status is None or len(status.path_clearances) != len(path.poses):
        return None
    clearances = np.asarray(status.path_clearances)
    return (clearances < TIGHT * status.distance).astype(np.int64) + (clearances < status.distance)


def coarse_outlines(outlines: OutlineSet, limit: int) -> list[tuple[Array, bool]]:
    """The outlines and whether each is a ring, in at most `limit` vertices.

    Past the limit, neighbours that share a cell of a grid merge, and the grid grows until it fits.
    """
    vertices, offsets = outlines.vertices, outlines.offsets
    owners = np.repeat(np.arange(len(outlines.closed)), np.diff(offsets))
    keep = np.flatnonzero(np.isfinite(vertices).all(axis=1))
    cell = 0.05
    while len(keep) > limit:
        cells = np.column_stack([np.trunc(vertices[keep] / cell), owners[keep]])
        keep = keep[np.r_[True, (cells[1:] != cells[:-1]).any(axis=1)]]
        keep = keep[np.bincount(owners[keep])[owners[keep]] > 1]
        cell *= 1.5
    parts = np.split(keep, np.flatnonzero(np.diff(owners[keep])) + 1)
    return [(vertices[part], bool(outlines.closed[owners[part[0]]])) for part in parts if len(part)]
