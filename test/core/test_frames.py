import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Geod
from scipy.spatial.transform import Rotation

from asv_twin.core import geometry
from asv_twin.core.angles import compass_from_yaw, wrap, yaw_from_compass
from asv_twin.core.frames import euler_from_quaternion, quaternion_from_euler, rotation_matrix
from asv_twin.core.geodesy import Datum
from asv_twin.core.poses import PoseHistory
from asv_twin.core.records import Odometry

WGS84 = Geod(ellps="WGS84")


@given(st.floats(-1e3, 1e3))
def test_wrap_keeps_the_direction(angle):
    assert -math.pi <= wrap(angle) <= math.pi
    assert np.exp(1j * wrap(angle)) == pytest.approx(np.exp(1j * angle), abs=1e-9)


@pytest.mark.parametrize(("compass", "yaw"), [(0, 90), (90, 0), (180, -90), (315, 135)])
def test_compass_is_clockwise_from_north(compass, yaw):
    assert yaw_from_compass(compass) == pytest.approx(math.radians(yaw))
    assert compass_from_yaw(math.radians(yaw)) == pytest.approx(compass)


@given(st.floats(-3, 3), st.floats(-1.5, 1.5), st.floats(-3, 3), st.floats(0.1, 10))
def test_rotations_agree_with_scipy(roll, pitch, yaw, scale):
    expected = Rotation.from_euler("xyz", [roll, pitch, yaw])
    assert rotation_matrix(roll, pitch, yaw) == pytest.approx(expected.as_matrix(), abs=1e-12)
    assert Rotation.from_quat(quaternion_from_euler(roll, pitch, yaw)).approx_equal(expected)
    angles = euler_from_quaternion(*scale * expected.as_quat())
    assert angles == pytest.approx((roll, pitch, yaw), abs=1e-9)


def test_a_zero_quaternion_is_no_orientation():
    assert np.isnan(euler_from_quaternion(0, 0, 0, 0)).all()


@pytest.mark.parametrize("origin", [(63.4, 10.4), (-17.0, 179.99), (89.99, 0.0), (0.0, 0.0)])
@pytest.mark.parametrize("azimuth", [0, 75, 200])
def test_the_map_agrees_with_geodesics_near_the_datum(origin, azimuth):
    longitude, latitude, _ = WGS84.fwd(origin[1], origin[0], azimuth, 5000)
    datum = Datum(*origin)
    place = datum.to_map(latitude, longitude)
    expected = 5000 * np.array([np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth))])
    assert place == pytest.approx(expected, abs=0.02)
    assert datum.to_geodetic(*place) == pytest.approx((latitude, longitude), abs=1e-7)


def test_distortion_turns_a_true_velocity_into_the_maps_far_from_the_datum():
    datum = Datum(-34.0, 151.0)
    longitude, latitude, _ = WGS84.fwd(116.0, -20.0, 30.0, 10.0)
    step = np.subtract(datum.to_map(latitude, longitude), datum.to_map(-20.0, 116.0))
    turn, scale = datum.distortion(-20.0, 116.0)
    assert math.atan2(step[1], step[0]) == pytest.approx(yaw_from_compass(30.0) + turn, abs=1e-4)
    assert np.hypot(*step) == pytest.approx(10 * scale, rel=1e-4)


@pytest.mark.parametrize("seed", range(10))
def test_closest_approach_agrees_with_a_search(seed):
    position, velocity = np.random.default_rng(seed).normal(size=(2, 2)) * [[200], [5]]
    times = np.linspace(0, 1000, 200_001)
    ranges = np.hypot(*(position + times[:, None] * velocity).T)
    cpa, tcpa = geometry.closest_approach(*position, *velocity)
    assert cpa == pytest.approx(ranges.min(), abs=0.05)
    assert max(tcpa, 0) == pytest.approx(times[ranges.argmin()], abs=0.01)


def test_poses_interpolate_the_short_way_round():
    poses = PoseHistory()
    poses.add(Odometry(2.0, 10.0, 0.0, -3.1))
    poses.add(Odometry(1.0, 0.0, 4.0, 3.1))
    middle = poses.at(1.5)
    assert (middle.east, middle.north, abs(middle.yaw)) == pytest.approx((5, 2, math.pi))


def test_poses_extrapolate_only_within_reach():
    poses = PoseHistory(reach=3.0)
    poses.add(Odometry(1.0, 0.0, 0.0, math.pi / 2, surge=2.0, sway=0.0, yaw_rate=0.0))
    assert poses.at(3.0).north == pytest.approx(4.0)
    assert poses.at(4.5) is None


def test_velocity_comes_from_positions_when_none_is_reported():
    poses = PoseHistory()
    for step in range(300):
        poses.add(Odometry(step / 10, 3 * step / 10, -step / 10))
    assert poses.velocity() == pytest.approx((3, -1))
    assert len(poses) < 105
    assert not poses.add(Odometry(31.0, math.nan, 0.0))
