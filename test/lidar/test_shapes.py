import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from skimage.measure import EllipseModel

from asv_twin.core.frames import rotation_matrix
from asv_twin.lidar.boxes import bounding_box, fit_box_axis
from asv_twin.lidar.ellipses import fit_ellipse, regress_ellipse
from asv_twin.lidar.polygons import convex_hull, distances_to_line, simplify

seeds = st.integers(0, 10**6)


def placed(points, yaw, centre):
    return np.ascontiguousarray(points @ rotation_matrix(0, 0, yaw)[:2, :2].T + centre)


def arc(length, width, span):
    angles = np.linspace(0, span, 60)
    return np.column_stack([length * np.cos(angles), width * np.sin(angles)]) / 2


@pytest.mark.parametrize("fit", [fit_ellipse, regress_ellipse])
@given(st.floats(-1.5, 1.5), st.floats(0.3, 300), st.floats(1.2, 6), st.floats(2.5, 6))
def test_an_exact_arc_gives_its_ellipse_even_far_from_the_origin(fit, yaw, length, ratio, span):
    found = fit(placed(arc(length, length / ratio, span), yaw, (5e5, 7e6)))
    assert found == pytest.approx((5e5, 7e6, length, length / ratio, yaw), abs=1e-3, rel=0)


def test_the_direct_fit_agrees_with_scikit_image_under_noise():
    points = placed(arc(12, 4, 4), 0.4, (30, 5)) + np.random.default_rng(0).normal(0, 0.1, (60, 2))
    peer = EllipseModel.from_estimate(points)
    expected = (*peer.center, *(2 * np.array(peer.axis_lengths)), peer.theta)
    assert fit_ellipse(points) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("fit", [fit_ellipse, regress_ellipse])
@pytest.mark.parametrize("points", [np.ones((9, 2)), np.outer(range(9), (1.0, 0)), np.eye(2)])
def test_degenerate_points_give_no_ellipse(fit, points):
    assert fit(points) is None


@given(st.floats(-1.5, 1.5))
def test_two_sides_give_the_box_and_not_its_diagonal(yaw):
    sides = [(20 + x, 10) for x in np.linspace(0, 12, 25)] + [(20, 10 + y) for y in range(5)]
    points = placed(np.array(sides), yaw, (0, 0))
    box = bounding_box(points, fit_box_axis(points)[0])
    assert box[:4] == pytest.approx((*placed(np.array([26, 12]), yaw, (0, 0)), 12, 4), abs=0.03)
    assert np.sin(box.yaw - yaw) == pytest.approx(0, abs=0.003)


@given(seeds, st.integers(1, 40))
def test_the_convex_hull_is_that_of_shapely(seed, count):
    points = np.random.default_rng(seed).integers(0, 6, (count, 2)).astype(float)
    hull, expected = convex_hull(points), shapely.MultiPoint(points).convex_hull
    assert set(map(tuple, hull)) == set(map(tuple, shapely.get_coordinates(expected)))
    assert len(hull) < 3 or shapely.LinearRing(hull).is_ccw


@given(seeds)
def test_a_simplified_line_is_that_of_shapely_and_stays_close(seed):
    line = np.random.default_rng(seed).normal(0.3, 1, (80, 2)).cumsum(axis=0)
    simple = simplify(line, 1.5)
    expected = shapely.LineString(line).simplify(1.5, preserve_topology=False)
    assert simple == pytest.approx(shapely.get_coordinates(expected))
    distances = distances_to_line(line, simple)
    assert distances == pytest.approx(shapely.distance(shapely.points(line), expected))
    assert distances.max() <= 1.5
