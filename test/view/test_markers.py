from math import nan
from pathlib import Path

import numpy as np
import pytest
import yaml
from support import voyage
from support.voyage import SCRIPT_NAME, START, TAG_NAME, ship

from asv_twin.core.records import OutlineSet, SafetyMode, SafetyStatus, TrackSet
from asv_twin.pipeline.picture import coarse_outlines
from asv_twin.pipeline.runner import Pipeline
from asv_twin.pipeline.settings import Settings
from asv_twin.pipeline.topics import TOPICS
from asv_twin.pipeline.wiring import WIRING


def drawings(stream, until, wanting=("markers",)):
    pipeline, heard = Pipeline(), []
    pipeline.add("markers", WIRING["markers"].build(Settings()), WIRING["markers"].inputs)
    pipeline.listen(lambda topic, record: heard.append((topic, record)), wanting=wanting)
    for topic, record in stream:
        pipeline.feed(topic, record)
    pipeline.advance(until)
    return [record for topic, record in heard if topic == "markers"]


def test_draws_the_whole_picture_twice_a_second():
    published = drawings(voyage.voyage(45), START + 45)
    assert len(published) == 91
    markers = published[-1].markers
    points = {marker.namespace: marker.points for marker in markers}
    assert {marker.text for marker in markers} == {"", TAG_NAME, SCRIPT_NAME, "#3", "#4"}
    assert {"tracks", "paths", "outlines", "alternatives", "chosen", "safe_path"} < set(points)
    assert len(points["land"]) == 2 * (6 + 5)
    assert points["hulls"].min(axis=0) == pytest.approx([200, 3.5])
    assert points["hulls"].max(axis=0) == pytest.approx([240, 12.5])
    assert set(points["safe_path_too_near"][:, 0]) == {177, 180, 183}
    assert (points["safe_path_tight"][:, 0].min(), points["safe_path_tight"][:, 0].max()) == (
        162,
        195,
    )


def test_a_path_is_not_shown_as_safe_once_the_filter_has_given_it_up():
    braking = ("safety_status", SafetyStatus(START + 0.2, SafetyMode.BRAKING, "no odometry"))
    before, after = drawings([*voyage.voyage(0), braking], START + 0.5)
    assert "safe_path" in {marker.namespace for marker in before.markers}
    assert "safe_path" not in {marker.namespace for marker in after.markers}


def test_draws_nothing_unless_wanted():
    assert drawings(voyage.voyage(3), START + 3, wanting=()) == []


def test_old_data_goes_and_land_stays():
    last = drawings(voyage.voyage(0), START + 10)[-1]
    assert [marker.namespace for marker in last.markers] == ["land"]


def test_no_marker_is_empty_or_not_finite():
    tracks = TrackSet(0.0, (ship(1, nan, 0), ship(2, 5, 5, nan, nan, length=4.0, width=2.0)))
    (drawing,) = drawings([("tracks", tracks), ("land", OutlineSet(0.0))], 0.0)
    assert [marker.namespace for marker in drawing.markers] == ["tracks", "names"]
    assert all(np.isfinite(marker.points).all() for marker in drawing.markers)


def test_a_long_coast_is_coarsened_evenly():
    angles = np.linspace(0, 2 * np.pi, 100_000)
    island = 1000 * np.column_stack([np.cos(angles), np.sin(angles)])
    ((ring, closed),) = coarse_outlines(OutlineSet.of(0.0, [island], closed=True), 1000)
    assert closed
    assert 500 < len(ring) <= 1000
    assert np.hypot(*np.diff(ring, axis=0).T).max() < 40


def test_rviz_configuration_matches_the_topics():
    file = Path(__file__).parents[2] / "config" / "asv_twin.rviz"
    manager = yaml.safe_load(file.read_text())["Visualization Manager"]
    shown = {each["Topic"]["Value"]: each["Topic"] for each in manager["Displays"][1:]}
    assert manager["Global Options"]["Fixed Frame"] == "map"
    assert "markers" in shown
    for name, topic in shown.items():
        assert TOPICS[name].latched == (topic["Durability Policy"] == "Transient Local")
