from math import isnan, radians

import numpy as np
import pytest
from support.nmea import START, Bridge

from asv_twin.core.records import Kind
from asv_twin.nmea.sentences import frame


def ttm(number, distance="1.00", bearing=30.0, reference="T", unit="N", status="T"):
    place = f"{distance},{bearing},{reference}"
    return frame(f"RATTM,{number:02d},{place},5.0,90.0,T,0.5,3.0,{unit},,{status},,,A")


def test_a_true_bearing_needs_no_heading():
    (scan,) = Bridge().say(ttm(1), ttm(2, "2.5", 180, unit="K")).wait(1).heard["measurements"]
    assert (scan.stamp, scan.sensor, scan.source) == (START, "arpa", "nmea")
    assert scan.kind == Kind.RANGE_BEARING
    np.testing.assert_allclose(scan.values, [[1852, radians(60)], [2500, radians(-90)]])
    np.testing.assert_equal(scan.pose, [np.nan, np.nan, 0.0])


def test_a_relative_bearing_leaves_the_yaw_to_odometry():
    (scan,) = Bridge().say(ttm(1, reference="R")).wait(1).heard["measurements"]
    assert scan.values[0, 1] == pytest.approx(radians(-30))
    assert isnan(scan.pose[2])


@pytest.mark.parametrize("spacing", [0.0, 0.02, 0.8])
def test_every_scan_holds_the_whole_sweep(spacing):
    bridge = Bridge()
    for sweep in range(8):
        for number in range(3):
            bridge.say(ttm(number, f"{number + 1}"), at=2.5 * sweep + spacing * number)
    scans = bridge.wait(30).heard["measurements"]
    assert [len(scan.values) for scan in scans[1:-1]] == [3] * (len(scans) - 2)
    assert sum(len(scan.values) for scan in scans) == 24


def test_lost_and_silent_targets_leave_the_scans():
    bridge = Bridge().say(ttm(1), ttm(2)).say(ttm(1), at=2).say(ttm(1), at=4)
    bridge.say(ttm(1, "", "", status="L"), at=6).wait(7)
    assert [len(scan.values) for scan in bridge.heard["measurements"]] == [2, 1, 1, 0]


def test_the_noise_is_the_settings_plus_the_rounding():
    bridge = Bridge({"sensors.arpa.sigma": 8.0}).say(ttm(1, "1.0")).wait(1)
    expected = np.diag([8.0**2 + 185.2**2 / 12, radians(1) ** 2])
    np.testing.assert_allclose(bridge.heard["measurements"][0].covariances[0], expected)


def test_a_target_without_a_place_is_counted():
    bridge = Bridge().say(ttm(1, ""), ttm(2, "nan"), ttm(3, unit="X")).wait(9)
    assert bridge.ais.counts.dropped == {"malformed_sentence": 3}
    assert not bridge.heard["measurements"]
