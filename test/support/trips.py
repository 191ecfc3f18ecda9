"""Small recordings with known content, and the command line."""

import csv
import json
import sys
from collections import defaultdict
from unittest import mock

import numpy as np
import pytest

from asv_twin.cli.main import main
from asv_twin.core.angles import yaw_from_compass
from asv_twin.core.geodesy import Datum
from asv_twin.core.records import AisReport
from asv_twin.nmea.encode import hdt, position_sentences, rmc
from asv_twin.nmea.times import with_time

START = 1_700_000_000
MMSI = 257_000_001
DATUM = Datum(63.4, 10.4)
BOATS = np.array([[300.0, 100.0, -3.0, 0.0], [-200.0, -150.0, 2.0, 2.0]])
"""East, north and velocity at the start. The first has AIS."""


def true_positions(elapsed):
    return BOATS[:, :2] + elapsed * BOATS[:, 2:]


def radar_rows(seconds, seed=0):
    rng, rows = np.random.default_rng(seed), []
    for elapsed in np.arange(0.25, seconds):
        points = [*true_positions(elapsed) + rng.normal(0, 2, (2, 2)), rng.uniform(-900, 900, 2)]
        rows += [f"{START + elapsed},radar,{east:.2f},{north:.2f}" for east, north in points]
    return rows


def write_detections(path, rows):
    path.write_text("\n".join(["time,sensor,east,north", *rows]) + "\n")
    return path


def write_log(path, seconds):
    """Own ship lies at the datum, and hears the first boat."""
    lines = []
    for elapsed in range(seconds):
        stamp = float(START + elapsed)
        said = [rmc(stamp, DATUM.latitude, DATUM.longitude, 0.0, 0.0), hdt(0.0)]
        if elapsed % 3 == 0:
            latitude, longitude = DATUM.to_geodetic(*true_positions(elapsed)[0])
            place = {"latitude": latitude, "longitude": longitude}
            report = AisReport(stamp, MMSI, **place, speed=3.0, course=yaw_from_compass(270.0))
            said += position_sentences(report)
        lines += [with_time(line, stamp) for line in said]
    path.write_text("\n".join(lines) + "\n")
    return path


def write_trip(folder, seconds=30):
    return (
        write_log(folder / "bridge.log", seconds),
        write_detections(folder / "radar.csv", radar_rows(seconds)),
    )


def asv_twin(*arguments):
    """Run the command in this process, and return its exit status."""
    with mock.patch.object(sys, "argv", ["asv-twin", *map(str, arguments)]):  # noqa: SIM117
        with pytest.raises(SystemExit) as stop:
            main()
    return stop.value.code


def read_tracks(folder):
    """The rows of `tracks.csv` by their time, each second's from west to east."""
    seconds = defaultdict(list)
    with (folder / "tracks.csv").open() as file:
        for row in sorted(csv.DictReader(file), key=lambda row: float(row["east"])):
            seconds[float(row["time"])].append(row)
    return dict(seconds)


def positions(rows):
    return np.array([[float(row["east"]), float(row["north"])] for row in rows])


def read_summary(folder):
    return json.loads((folder / "summary.json").read_text())
