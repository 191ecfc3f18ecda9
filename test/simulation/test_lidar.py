import numpy as np
import pytest
from shapely import LineString, Point, Polygon, union_all
from support.lidar import ORIGIN, land, simulated

from asv_twin.core.frames import rotation_matrix
from asv_twin.core.records import Odometry
from asv_twin.lidar.unpacking import unpack_cloud
from asv_twin.simulation.lidar import Hull

QUIET = {"sigma": 0.0, "spray": 0.0, "water_returns": 0.0}


@pytest.mark.parametrize("form", ["box", "oval", "pointed"])
def test_an_outline_is_convex_anticlockwise_and_of_the_stated_size(form):
    polygon = Polygon(Hull(10, 20, np.pi / 2, 12, 4, form).outline())
    assert polygon.bounds == pytest.approx((8, 14, 12, 26))
    assert polygon.exterior.is_ccw
    assert polygon.area == pytest.approx(polygon.convex_hull.area)


def test_a_scan_matches_shapely_with_occlusion():
    rng = np.random.default_rng(1)
    ring = [(-300, -90), (300, -90), (300, -40), (20, -70), (-300, -45)]
    hulls = [Hull(*rng.uniform(12, 60, 2) * [(-1) ** k, 1], k, 15, 4) for k in range(6)]
    scan = simulated(land(ring), columns=360, **QUIET).sweep(Odometry(0, 3, -2, 0.7), hulls)
    solid = union_all([Polygon(ring), *(Polygon(hull.outline()) for hull in hulls)])
    expected = []
    for angle in 0.7 + scan.angle_min + scan.angle_increment * np.arange(360):
        ray = LineString([(3, -2), (3 + 150 * np.cos(angle), -2 + 150 * np.sin(angle))])
        expected.append(Point(3, -2).distance(ray & solid) if ray.intersects(solid) else np.inf)
    assert scan.ranges == pytest.approx(expected, abs=1e-3)


def test_a_rolled_cloud_lies_on_sides_decks_and_water_and_sees_over_a_low_hull():
    low, high = Hull(12, 0, 1.5, 10, 3, "box", 1.0), Hull(40, 0, 1.5, 6, 3, "box", 4.0)
    lidar = simulated(output="points", wave_sigma=0.0, **QUIET | {"water_returns": 1.0})
    cloud = lidar.sweep(Odometry(0, 0, 0, 0.0, roll=0.1), [low, high])
    points = (unpack_cloud(cloud) + np.array([0, 0, 2])) @ rotation_matrix(0.1, 0, 0).T
    heights = {low: [], high: []}
    for x, y, z in points[np.abs(points[:, 2]) > 1e-3]:
        hull = low if x < 25 else high
        polygon = Polygon(hull.outline())
        on_side = polygon.exterior.distance(Point(x, y)) < 1e-3 and 0 < z <= hull.height
        assert on_side or (polygon.contains(Point(x, y)) and z == pytest.approx(1.0, abs=1e-3))
        heights[hull].append(z)
    assert np.isclose(heights[low], 1.0, atol=1e-3).sum() > 10
    assert len(heights[high]) > 50


def test_steep_beams_return_from_own_deck():
    points = unpack_cloud(simulated(output="points", lowest_beam=-1.2, **QUIET).sweep(ORIGIN, []))
    assert len(points) > 1000
    assert points[:, 2] == pytest.approx(-1.5, abs=1e-4)
    assert (np.abs(points[:, :2]) <= (2.501, 1.401)).all()


def test_spray_is_as_common_as_stated_and_follows_the_seed():
    first, again, other = (
        simulated(seed=seed, spray=0.1, columns=8000).sweep(ORIGIN, []).ranges for seed in (1, 1, 2)
    )
    assert np.isfinite(first).mean() == pytest.approx(0.1, abs=0.015)
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)
