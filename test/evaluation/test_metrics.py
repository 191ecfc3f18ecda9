from datetime import datetime

import numpy as np
import pytest

from asv_twin.core.records import Track, TrackSet
from asv_twin.evaluation.metrics import gospa, ospa
from asv_twin.evaluation.scoring import TrackScore


@pytest.mark.parametrize(("found", "true", "order"), [(4, 4, 2), (6, 3, 2), (2, 5, 1), (5, 4, 1)])
def test_metrics_agree_with_stone_soup(found, true, order):
    theirs = pytest.importorskip("stonesoup.metricgenerator.ospametric")
    from stonesoup.types.state import State

    random = np.random.default_rng(found)
    sets = random.uniform(0, 60, (found, 2)), random.uniform(0, 60, (true, 2))
    states = [[State(point, datetime(2025, 1, 1)) for point in points] for points in sets]
    parts = theirs.GOSPAMetric(c=20, p=order).compute_gospa_metric(*states)[0].value
    assert gospa(*sets, 20, order)._asdict() == pytest.approx(parts)
    distance = theirs.OSPAMetric(c=20, p=order).compute_OSPA_distance(*states).value
    assert ospa(*sets, 20, order) == pytest.approx(distance)


def test_empty_sets():
    assert gospa([], []) == (0, 0, 0, 0)
    assert ospa([], []) == 0
    assert gospa([], [[0, 0], [1, 1]]) == (20, 0, 400, 0)
    assert ospa([[0, 0]], []) == 20


def test_score_pools_squares_and_leaves_out_own_ship_and_stationary_tracks():
    truth = TrackSet(0, (Track(1, [0, 0, 1, 0]), Track(2, [99, 0, 0, 0], name="own")))
    buoy = Track(8, [500, 0, 0, 0], stationary=True)
    score = TrackScore()
    assert score.summary() == {}
    score.add(TrackSet(0, (Track(7, [3, 4, 1, 0]), buoy)), truth)
    score.add(TrackSet(1), truth)
    moving, everything = score.summary()["moving"], score.summary()["all"]
    assert moving["gospa"] == pytest.approx(np.sqrt((25 + 200) / 2))
    assert (moving["missed"], moving["false"], everything["false"]) == (10, 0, 10)
    assert moving["ospa"] == pytest.approx(np.sqrt((25 + 400) / 2))
