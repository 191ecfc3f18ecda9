"""The three filters as users get them: through the tracker stage, from the defaults."""

import numpy as np
import pytest

from asv_twin.core.geodesy import Datum
from asv_twin.core.records import AisReport, Fix, Kind, MeasurementSet
from asv_twin.pipeline.runner import Pipeline
from asv_twin.pipeline.settings import Settings
from asv_twin.pipeline.stages.tracker import TrackerStage

ALL = pytest.mark.parametrize("name", ["bernoulli", "cbmember", "cphd"])
MANY = pytest.mark.parametrize("name", ["cbmember", "cphd"])
DATUM = Datum(63.0, 10.0)


class Run:
    def __init__(self, name, seed=0, wanting=(), **sensors):
        self.stage = TrackerStage(Settings(tracker={"filter": name}, sensors=sensors, seed=seed))
        self.pipeline, self.pictures, self.beliefs = Pipeline(), {}, []
        self.pipeline.add("tracker", self.stage, ["measurements", "ais", "datum"])
        self.pipeline.listen(self._hear, wanting=wanting)

    def _hear(self, topic, record):
        if topic == "tracks":
            self.pictures[record.stamp] = record.tracks
        elif topic == "belief":
            self.beliefs.append(record)

    def scan(self, stamp, values, sensor="radar", kind=Kind.POSITION, **more):
        record = MeasurementSet(float(stamp), sensor, kind, np.array(values, dtype=float), **more)
        self.pipeline.feed("measurements", record)

    def ais(self, stamp, east, north, speed):
        if not self.stage.tracker.heard.get("ais"):
            self.pipeline.feed("datum", Fix(float(stamp), DATUM.latitude, DATUM.longitude))
        latitude, longitude = DATUM.to_geodetic(east, north)
        place = {"latitude": latitude, "longitude": longitude}
        self.pipeline.feed(
            "ais", AisReport(float(stamp), 257000001, speed=speed, course=0.0, **place)
        )

    def ids(self, start=0.0, end=np.inf):
        return {
            tuple(t.id for t in at) for stamp, at in self.pictures.items() if start <= stamp <= end
        }

    def places(self, stamp):
        return np.array([track.state[:2] for track in self.pictures[stamp]])


def boat(t):
    return np.array([-200.0 + 6 * t, 100.0 + t])


def cluttered(rng, places, count=10):
    return np.vstack((rng.normal(places, 5.0), rng.uniform(-1000, 1000, (count, 2))))


@ALL
@pytest.mark.parametrize("p_detect", [0.9, 1.0])
def test_one_id_lasts_through_clutter_and_misses(name, p_detect):
    run, rng = (
        Run(name, radar={"clutter_density": 2.5e-6, "p_detect": p_detect}),
        np.random.default_rng(0),
    )
    for t in range(50):
        run.scan(t, cluttered(rng, [boat(t)])[int(t in (10, 20, 21, 35, 36, 37)) :])
    assert run.ids(4) == {(1,)}
    assert np.hypot(*(run.places(49.0)[0] - boat(49))) < 10


@ALL
def test_a_boat_that_is_hidden_returns_under_its_id_and_one_that_is_gone_is_dropped(name):
    run = Run(name)
    for t in range(80):
        run.scan(t, [] if 50 <= t < 58 or t >= 65 else [boat(t)])
    assert run.ids(60, 64) == {(1,)}
    assert run.ids(71) == {()}


@MANY
def test_crossing_boats_keep_their_ids(name):
    run, rng = Run(name, radar={"clutter_density": 2.5e-6}), np.random.default_rng(1)
    for t in range(60):
        run.scan(t, cluttered(rng, [(6.0 * (t - 30), 200), (0, 200 + 6.0 * (t - 30))]))
    assert run.ids(5) == {(1, 2)}
    first = np.abs(run.places(5.0)[:, 0]).argmax()
    np.testing.assert_allclose(
        run.places(59.0)[[first, 1 - first]], [(174, 200), (0, 374)], atol=12
    )


@ALL
def test_a_fast_boat_is_held_in_a_hard_turn(name):
    run, rng = Run(name), np.random.default_rng(2)
    place, yaw = np.zeros(2), 0.0
    for t in range(50):
        yaw += 0.15 * (20 <= t < 40)
        place = place + 15 * np.array([np.cos(yaw), np.sin(yaw)])
        run.scan(t, [rng.normal(place, 5.0)])
    assert run.ids(4) == {(1,)}


@MANY
def test_a_short_sighted_sensor_does_not_end_the_tracks_beyond_it(name):
    run, rng = Run(name, lidar={"max_range": 150.0, "sigma": 1.0}), np.random.default_rng(3)
    for t in np.arange(0, 70, 0.5):
        if t % 2 == 0:
            run.scan(t, rng.normal([boat(t), (800, 800)], 5.0))
        run.scan(t, [rng.normal(boat(t), 1.0)] * int(np.hypot(*boat(t)) < 150), "lidar")
    assert run.ids(8) == {(1, 2)}


@ALL
def test_a_late_sensor_does_not_drag_the_track_back(name):
    run = Run(name, late={"sigma": 0.5})
    for t in range(30):
        run.scan(t, [boat(t)])
        run.stage.receive("measurements", MeasurementSet(t - 2.5, "late", values=boat(t - 2.5)))
    run.pipeline.advance(30.0)
    assert run.ids(5) == {(1,)}
    np.testing.assert_allclose(run.places(30.0), [boat(30)], atol=1.5)


@ALL
def test_a_boat_crossing_dead_astern_is_not_lost(name):
    run = Run(name)
    for t in range(30):
        place = -300 + 5j * (t - 15)
        run.scan(t, [abs(place), np.angle(place)], kind=Kind.RANGE_BEARING)
    assert run.ids(4) == {(1,)}


@ALL
@pytest.mark.parametrize("kind", [Kind.BEARING, Kind.RANGE])
def test_bearings_or_ranges_alone_start_a_track(name, kind):
    posts = {"a": (0.0, 0.0), "b": (600.0, 0.0), "c": (200.0, 700.0)}
    run = Run(name, **{post: {"max_range": 2000.0} for post in posts})
    for t in range(20):
        for post, place in posts.items():
            offset = (boat(t) - place) @ (1, 1j)
            value = np.angle(offset) if kind == Kind.BEARING else abs(offset)
            run.scan(t, [value], post, kind, pose=np.array((*place, 0.0)))
    assert len(run.ids(10)) == 1
    np.testing.assert_allclose(run.places(19.0), [boat(19)], atol=15)


@ALL
def test_a_steady_bearing_beside_a_radar_starts_nothing(name):
    run = Run(name)
    for t in range(20):
        run.scan(t, [boat(t)])
        run.scan(t + 0.5, [-1.0, np.angle(boat(t + 0.5) @ (1, 1j))], "camera", Kind.BEARING)
    assert run.ids(4) == {(1,)}
    np.testing.assert_allclose(run.places(19.0), [boat(19)], atol=3)


@ALL
def test_underflow_and_bad_numbers_leave_it_finite_and_it_recovers(name):
    run = Run(name, wanting=["belief"], radar={"clutter_density": 0.0, "p_detect": 1.0})
    for t in range(10):
        run.scan(t, [boat(t), (np.nan, 0)], covariances=np.full((2, 2, 2), 1e-300) * np.eye(2))
    run.scan(10, [(1e7, -1e7), (0, 0)], covariances=np.full((2, 2, 2), np.nan))
    run.scan(11, np.zeros((300, 2)))
    for t in range(12):
        run.stage.receive("measurements", MeasurementSet(1e6 + t, "radar", values=boat(t)))
    for belief in run.beliefs:
        assert np.isfinite([*belief.masses, *belief.weights, *belief.means.ravel()]).all()
    (track,) = run.stage.tracker.picture(1e6 + 11).tracks
    assert track.id != 1
    np.testing.assert_allclose(track.state[:2], boat(11), atol=3)


@ALL
def test_the_belief_holds_the_track_and_asking_for_it_changes_nothing(name):
    runs = Run(name), Run(name, wanting=["belief"])
    for run in runs:
        rng = np.random.default_rng(4)
        for t in range(12):
            run.scan(t, cluttered(rng, [boat(t)], 3))
    assert runs[0].places(11.0).tolist() == runs[1].places(11.0).tolist()
    belief = runs[1].beliefs[-1]
    sizes = np.diff(belief.offsets)
    np.testing.assert_allclose(np.add.reduceat(belief.weights, belief.offsets[:-1]), 1.0)
    weights = np.repeat(belief.masses * (belief.ids == 1), sizes) * belief.weights
    assert weights.sum() == pytest.approx(1.0, abs=0.2)
    np.testing.assert_allclose(np.average(belief.means[:, :2], 0, weights), boat(11), atol=10)


@ALL
@pytest.mark.parametrize("first", ["radar", "ais"])
def test_ais_and_radar_make_one_track_that_outlives_either(name, first):
    run = Run(name)
    for t in range(70):
        place = (-200.0 + 6 * t, 100.0)
        if t % 5 == 0 and (t >= 15 or first == "ais"):
            run.ais(t, *place, speed=6.0)
        run.scan(t, [place] * ((t >= 15 or first == "radar") and not 35 <= t < 55))
    assert run.ids(4) == {(1,)}
    (track,) = run.pictures[69.0]
    assert (track.mmsi, track.sensors) == (257000001, ("ais", "radar"))


@MANY
def test_a_boat_that_leaves_an_ais_ships_side_gets_an_id_of_its_own(name):
    run = Run(name)
    for t in range(60):
        run.ais(t, 0.0, 100.0, speed=0.0)
        run.scan(t, [(3.0 * max(t - 15, 0), 100.0)])
    assert [(track.id, track.mmsi) for track in run.pictures[59.0]] == [(1, 257000001), (2, 0)]


@MANY
def test_a_buoy_stays_tracked_and_flagged_while_a_slow_boat_is_not(name):
    run, rng = Run(name), np.random.default_rng(5)
    for t in range(120):
        run.scan(t, rng.normal([(300, 0), (-300, 1.2 * t)], 5.0))
    assert run.ids(5) == {(1, 2)}
    flags = [[track.stationary for track in run.pictures[float(t)]] for t in range(30, 120)]
    assert sorted(np.mean(flags, axis=0)) == pytest.approx([0, 1], abs=0.1)


@MANY
def test_a_patch_of_clutter_is_learnt(name):
    run, rng = Run(name), np.random.default_rng(6)
    for t in range(60):
        run.scan(t, [boat(t), *rng.uniform(500, 700, (5, 2))])
    assert np.mean([len(run.pictures[float(t)]) for t in range(20, 60)]) == pytest.approx(
        1, abs=0.2
    )


@MANY
def test_a_second_return_from_a_hull_is_no_vessel_but_a_boat_abeam_is(name):
    run = Run(name, radar={"sigma": 1.0})
    for t in range(30):
        offsets = [(0, 0), (-12, 0), (0, 15)][: 1 if t < 10 else 3]
        run.scan(t, np.add((5.0 * t, 200), offsets))
    np.testing.assert_allclose(run.places(29.0), [(145, 200), (145, 215)], atol=2)
