"""The Autoferry sensor fusion data set (Helgesen, Vasstein, Brekke and Stahl, 2022)."""

from collections import defaultdict
from collections.abc import Iterator
from heapq import merge
from math import ceil, floor, isfinite, pi
from pathlib import Path
from typing import Any

import numpy as np

from asv_twin.core.angles import wrap
from asv_twin.core.documents import read_json
from asv_twin.core.errors import InputError
from asv_twin.core.records import (
    Array,
    Fix,
    Kind,
    MeasurementSet,
    Odometry,
    Record,
    Track,
    TrackSet,
)
from asv_twin.core.text_file import head
from asv_twin.pipeline.config import read_config
from asv_twin.pipeline.settings import ReplaySettings
from asv_twin.recordings.recording import Recording

ORIGIN = (63.4389029083, 10.39908278)
SENSORS = {
    1: ("lidar", Kind.RANGE_BEARING),
    2: ("radar", Kind.RANGE_BEARING),
    3: ("ir", Kind.BEARING),
    4: ("eo", Kind.BEARING),
}
MAX_TRUTH_SECONDS = 86_400

_MALFORMED = (KeyError, IndexError, TypeError, ValueError, OverflowError)


class Autoferry(Recording):
    """A scenario's detections file, or its folder. The ground truth is found beside it.

    The truth file is recognised too, so that both can be named, but yields nothing of its own.
    """

    def __init__(self, path: Path, options: ReplaySettings) -> None:
        super().__init__(path, options)
        found = _detection_files(path)
        if len(found) > 1:
            raise InputError(f"{path} holds {len(found)} Autoferry scenarios. Name one of them.")
        self._detections = found[0] if found else None
        self._truth = _truth_beside(found[0]) if found else None
        if found:
            self.topics = {"datum", "odom", "measurements", *(["truth"] if self._truth else [])}
            self.layer = read_config("autoferry")
        elif not _detection_files(path.parent):
            raise InputError(
                f"{path} is Autoferry ground truth, and needs its detections beside it"
            )

    @classmethod
    def recognises(cls, path: Path) -> bool:
        return bool(_detection_files(path)) or _is_json_with(path, "targetID")

    def __iter__(self) -> Iterator[tuple[str, Record]]:
        if self._detections is None:
            self.progress = 1.0
            return
        scans = sorted(self._scans(self._detections), key=lambda scan: scan.stamp)
        if not scans:
            raise InputError(f"{self._detections} holds no usable scan")
        yield "datum", Fix(scans[0].stamp, *ORIGIN)
        truth = self._truth_between(scans[0].stamp, scans[-1].stamp)
        yield from merge(self._with_odometry(scans), truth, key=lambda item: item[1].stamp)

    def _scans(self, path: Path) -> Iterator[MeasurementSet]:
        for entry in _entries(path):
            try:
                scan = _scan(entry)
            except _MALFORMED:
                self.counts.dropped["malformed_scan"] += 1
            else:
                self.counts.read["scans"] += 1
                yield scan

    def _with_odometry(self, scans: list[MeasurementSet]) -> Iterator[tuple[str, Record]]:
        for index, scan in enumerate(scans):
            self.progress = (index + 1) / len(scans)
            if index == 0 or scan.stamp != scans[index - 1].stamp:
                yield "odom", Odometry(scan.stamp, float(scan.pose[0]), float(scan.pose[1]))
            yield "measurements", scan

    def _truth_between(self, start: float, end: float) -> Iterator[tuple[str, Record]]:
        """The boats at each whole second, interpolated on their own times."""
        paths = self._true_paths(self._truth) if self._truth else {}
        if not paths:
            return
        start = max(start, min(path[0, 0] for path in paths.values()) - 1.0)
        end = min(end, max(path[0, -1] for path in paths.values()) + 1.0)
        if end - start > MAX_TRUTH_SECONDS:
            raise InputError(f"{self._truth} spans more than a day: its times are damaged")
        for second in range(ceil(start), floor(end) + 1):
            boats = (_boat(number, path, second) for number, path in paths.items())
            yield "truth", TrackSet(float(second), tuple(boats))

    def _true_paths(self, path: Path) -> dict[int, Array]:
        """Each boat's times, easts and norths, (3, n)."""
        places: dict[int, dict[float, tuple[float, float]]] = defaultdict(dict)
        for entry in _entries(path):
            for boat in entry if isinstance(entry, list) else [entry]:
                try:
                    time, north, east = _finite([boat["time"], *boat["position"][:2]])
                    places[int(boat["targetID"])][time] = east, north
                except _MALFORMED:
                    self.counts.dropped["malformed_truth"] += 1
        return {
            number: np.array([(time, *place) for time, place in sorted(timed.items())]).T.copy()
            for number, timed in sorted(places.items())
        }


def _scan(entry: Any) -> MeasurementSet:
    """One scan. The sensor faces east, so that its bearings are those of `map`."""
    name, kind = SENSORS[entry["sensorID"]]
    stamp, north, east = _finite([entry["time"], *np.ravel(entry["ownshipPosition"])[:2]])
    values = np.asarray(entry["measurement"], dtype=float)
    if kind == Kind.RANGE_BEARING:
        if values.ndim == 2 and len(values) != 2:
            raise ValueError("not a row of norths and a row of easts")
        norths, easts = values.reshape(2, -1)
        values = np.column_stack([np.hypot(easts, norths), np.arctan2(norths, easts)])
    else:
        values = wrap(pi / 2 - values)
    return MeasurementSet(stamp, name, kind, values, pose=np.array([east, north, 0.0]))


def _boat(number: int, path: Array, second: int) -> Track:
    times = second + np.array([-0.5, 0.0, 0.5])
    east, north = np.interp(times, path[0], path[1]), np.interp(times, path[0], path[2])
    state = np.array([east[1], north[1], east[2] - east[0], north[2] - north[0]])
    return Track(number, state, name=f"target {number}")


def _finite(values: list[Any]) -> list[float]:
    numbers = [float(value) for value in values]
    if not all(map(isfinite, numbers)):
        raise ValueError("not finite")
    return numbers


def _entries(path: Path) -> list[Any]:
    document = read_json(path)
    if not isinstance(document, list):
        raise InputError(f"{path} must hold a JSON list, with one entry a scan")
    return document


def _is_json_with(path: Path, key: str) -> bool:
    text = head(path)
    return text.lstrip().startswith("[") and f'"{key}"' in text


def _detection_files(path: Path) -> list[Path]:
    candidates = sorted(path.glob("*.json")) if path.is_dir() else [path]
    return [file for file in candidates if _is_json_with(file, "ownshipPosition")]


def _truth_beside(detections: Path) -> Path | None:
    """The truth file named like the detections, or else the only one in a folder of their own."""
    folder = detections.parent
    named = folder / detections.name.replace("detections", "groundTruth")
    if _is_json_with(named, "targetID"):
        return named
    truths = [file for file in folder.glob("*.json") if _is_json_with(file, "targetID")]
    alone = len(truths) == 1 and len(_detection_files(folder)) == 1
    return truths[0] if alone else None
