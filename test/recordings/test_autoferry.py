import json
from math import pi

import numpy as np
import pytest

from asv_twin.core.errors import InputError
from asv_twin.core.records import Kind
from asv_twin.pipeline.settings import ReplaySettings
from asv_twin.recordings.autoferry import Autoferry


@pytest.fixture
def folder(tmp_path):
    measured = [(1, [3, 0]), (2, [[0, -4], [5, 0]]), (3, 0.0), (4, []), (2, [1, 2, 3]), (9, [])]
    scans = [
        {"sensorID": sensor, "time": 12.4 - n, "ownshipPosition": [10, 20], "measurement": values}
        for n, (sensor, values) in enumerate(measured)
    ]
    truth = [[{"targetID": 1, "position": [t, 2 * t, 0], "time": t}] for t in (9.5, 9.5, 12.5)]
    (tmp_path / "scenario1_detections.json").write_text(json.dumps(scans))
    (tmp_path / "scenario1_groundTruth.json").write_text(json.dumps(truth))
    return tmp_path


def read(path, wanted):
    assert Autoferry.recognises(path)
    return [record for topic, record in Autoferry(path, ReplaySettings()) if topic == wanted]


def test_collapsed_shapes_and_north_east_axes_become_scans_in_order(folder):
    eo, ir, radar, lidar = read(folder, "measurements")
    assert [scan.sensor for scan in (eo, ir, radar, lidar)] == ["eo", "ir", "radar", "lidar"]
    assert (eo.kind, eo.values.size, radar.kind) == (Kind.BEARING, 0, Kind.RANGE_BEARING)
    np.testing.assert_allclose(ir.values, [[pi / 2]])
    np.testing.assert_allclose(radar.values, [[5, 0], [4, -pi / 2]])
    np.testing.assert_allclose(lidar.values, [[3, pi / 2]])
    assert lidar.pose.tolist() == [20, 10, 0]


def test_bad_scans_are_counted(folder):
    recording = Autoferry(folder, ReplaySettings())
    assert next(iter(recording))[0] == "datum"
    assert recording.counts.dropped == {"malformed_scan": 2}


def test_the_truth_beside_it_is_interpolated_at_whole_seconds(folder):
    truth = read(folder / "scenario1_detections.json", "truth")
    assert [picture.stamp for picture in truth] == [10, 11, 12]
    np.testing.assert_allclose(truth[1].tracks[0].state, [22, 11, 2, 1])


def test_the_truth_file_yields_nothing_of_its_own_and_is_no_use_alone(folder):
    assert read(folder / "scenario1_groundTruth.json", "truth") == []
    (folder / "scenario1_detections.json").unlink()
    with pytest.raises(InputError, match="detections"):
        read(folder / "scenario1_groundTruth.json", "truth")


def test_real_radar_detections_fall_on_the_true_boats(data):
    path = data / "autoferry" / "scenario2"
    truth = {picture.stamp: picture.tracks for picture in read(path, "truth")}
    misses = []
    for scan in read(path, "measurements"):
        if scan.sensor == "radar" and len(scan.values):
            points = complex(*scan.pose[:2]) + scan.values[:, 0] * np.exp(1j * scan.values[:, 1])
            boats = truth.get(round(scan.stamp), ())
            misses += [min(abs(points - complex(*boat.state[:2]))) for boat in boats]
    assert np.median(misses) < 10.0
