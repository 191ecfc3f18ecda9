from collections import defaultdict
from math import nan, pi

import numpy as np
import pytest
from support.tracking import DATUM, Radar, follow, ids, mean_count, report, straight

from asv_twin.core.geodesy import Datum
from asv_twin.core.records import AisReport, Station
from asv_twin.pipeline.runner import Pipeline
from asv_twin.recordings.inputs import Inputs
from asv_twin.tracking.tracker import Tracker

SHIP = straight(-900, 100, 5, 0)


def run(seconds, reports, scans=lambda t: None):
    """The picture at each second. `reports(t)` lists AIS reports; `scans(t)` may give a scan."""
    tracker, pictures = Tracker(), []
    for t in map(float, range(seconds)):
        for one in reports(t):
            tracker.add_ais(one, DATUM)
        if scan := scans(t):
            tracker.add_scan(scan)
        tracker.filter.forget(t)
        pictures.append(tracker.picture(t))
    return pictures


def every(interval, path=SHIP, start=0, end=np.inf, **fields):
    return lambda t: [report(t, path(t), **fields)] * (start <= t < end and t % interval == 0)


def all_ids(pictures):
    return ids(track for picture in pictures for track in picture.tracks)


@pytest.mark.parametrize("ais_from", [0, 60])
def test_ais_and_radar_make_one_track(ais_from):
    radar = Radar()
    pictures = run(120, every(10, start=ais_from, name="ADA"), lambda t: radar.scan(t, [SHIP(t)]))
    assert all_ids(pictures) == {1}
    (track,) = pictures[-1].tracks
    assert (track.mmsi, track.name, track.sensors) == (257000001, "ADA", ("ais", "radar"))


def test_a_track_survives_the_loss_of_ais():
    radar = Radar(clutter=0)
    pictures = run(600, every(10, end=60), lambda t: radar.scan(t, [SHIP(t)]))
    tracks, error = follow(pictures, SHIP)
    assert (len(tracks), ids(tracks), tracks[-1].sensors) == (600, {1}, ("radar",))
    assert error < 5


def test_radar_misses_do_not_end_an_ais_track():
    radar = Radar(clutter=20)
    pictures = run(300, every(30), lambda t: radar.scan(t, [SHIP(t)] * (t < 60)))
    tracks, error = follow(pictures, SHIP)
    assert (len(tracks), ids(tracks), tracks[-1].sensors) == (300, {1}, ("ais",))
    assert error < 8


def test_radar_returns_along_a_long_hull_join_its_ais_track():
    radar, hull = Radar(), {"to_bow": 100, "to_stern": 100, "to_port": 15, "to_starboard": 15}
    spots = np.array([[-80, -12], [10, -14], [70, -10]])
    reports = every(10, heading=0.0, **hull)
    pictures = run(200, reports, lambda t: radar.scan(t, SHIP(t)[:2] + spots))
    assert mean_count(pictures) < 1.05
    assert follow(pictures, SHIP)[1] < 15


def test_an_ais_ship_that_has_long_been_silent_swallows_no_buoy_near_its_path():
    """By then its track is so uncertain that the buoy's place and speed both fit it."""
    radar, ship, buoy = Radar(clutter=0), straight(-300, 0, 1.5, 0), straight(0, 80)
    reports = every(180, ship, end=1)
    pictures = run(300, reports, lambda t: radar.scan(t, [buoy(t)]))
    tracks, error = follow(pictures[10:], buoy)
    assert (len(tracks), len(ids(tracks)), {track.mmsi for track in tracks}) == (290, 1, {0})
    assert error < 5


def test_a_buoy_beside_an_ais_boat_is_a_track_of_its_own():
    radar, boat, buoy = Radar(), straight(100, 100), straight(100, 150)
    pictures = run(200, every(180, boat), lambda t: radar.scan(t, [boat(t), buoy(t)]))
    assert sorted(track.mmsi for track in pictures[-1].tracks) == [0, 257000001]


def test_a_boat_that_overtakes_close_along_an_ais_ship_keeps_its_track():
    radar, boat = Radar(sigma=2), straight(-1000, 112, 6.2, 0)
    reports = every(10, heading=0.0, to_bow=40, to_stern=40, to_port=7, to_starboard=7)
    pictures = run(160, reports, lambda t: radar.scan(t, [SHIP(t), boat(t)]))[15:]
    for path in (SHIP, boat):
        tracks, _ = follow(pictures, path, within=8.0)
        assert (len(tracks), len(ids(tracks))) == (len(pictures), 1)


def test_reports_minutes_apart_keep_the_track_and_a_long_silence_keeps_its_id():
    pictures = run(4000, lambda t: every(360, end=1000)(t) + every(10, start=3900)(t))
    assert all(picture.tracks for picture in pictures[:1000])
    assert not pictures[3000].tracks
    assert pictures[-1].tracks
    assert all_ids(pictures) == {1}
    assert follow(pictures, SHIP)[1] < 3


def test_the_track_is_centred_on_the_hull_and_not_on_the_antenna():
    hull = {"to_bow": 180, "to_stern": 20, "to_port": 25, "to_starboard": 5}
    (track,) = run(1, every(1, straight(0, 0), heading=pi / 2, **hull))[0].tracks
    assert track.state[:2] == pytest.approx([-10, 80], abs=0.1)
    assert (track.length, track.width, track.bow_known) == (200, 30, True)
    assert track.yaw == pytest.approx(pi / 2)


@pytest.mark.parametrize("jump", [300, 5e4])
def test_a_wild_position_moves_nothing(jump):
    pictures = run(100, every(10, lambda t: SHIP(t) + (t == 50) * np.array([0, jump, 0, 0])))
    assert all_ids(pictures) == {1}
    assert follow(pictures, SHIP, within=np.inf)[1] < 1


def test_one_mmsi_on_two_ships_gives_two_steady_tracks():
    other = straight(3000, 2000, 0, -4)
    pictures = run(200, lambda t: every(10)(t) + every(7, other, start=1)(t))[20:]
    for path in (SHIP, other):
        tracks, error = follow(pictures, path)
        assert (len(tracks), len(ids(tracks))) == (180, 1)
        assert error < 1


@pytest.mark.parametrize("delay", [0, 1, 8, 25])
def test_a_report_heard_twice_adds_no_confidence(delay):
    def twice(t):
        copies = [report(t, SHIP(t - delay))] * (t >= delay and (t - delay) % 10 == 0)
        return every(10)(t) + copies

    (once,), (doubled,) = run(100, every(10))[-1].tracks, run(100, twice)[-1].tracks
    assert (doubled.state == once.state).all()
    assert (doubled.covariance == once.covariance).all()


def test_reports_delayed_by_one_path_are_no_second_ship():
    pictures = run(200, every(5, lambda t: SHIP(t - 42 * (t % 10 == 5))))
    assert all_ids(pictures) == {1}
    assert follow(pictures, SHIP)[1] < 2


@pytest.mark.parametrize(
    "fields",
    [
        {"own": True},
        {"station": Station.BASE_STATION},
        {"station": Station.AIRCRAFT},
        {"station": Station.VIRTUAL_AID},
    ],
)
def test_what_is_no_vessel_is_no_target(fields):
    assert not all_ids(run(30, every(10, **fields)))


def test_a_real_aid_to_navigation_is_a_stationary_track():
    reports = every(180, straight(50, 50), station=Station.AID, speed=nan, course=nan)
    assert all(picture.tracks[0].stationary for picture in run(600, reports))


def test_velocity_comes_from_positions_when_it_is_not_reported():
    (track,) = run(100, every(10, speed=nan, course=nan))[-1].tracks
    assert track.state == pytest.approx(SHIP(99), abs=1.0)


@pytest.mark.parametrize("datum", [Datum(60.0, 179.99), Datum(40.0, 140.0)])
def test_a_ship_crosses_the_date_line_at_midnight_near_the_datum_or_far(datum):
    tracker, start = Tracker(), 1_735_689_600.0 - 300
    degrees_a_second = 10.0 / 55_800
    for t in range(0, 600, 30):
        longitude = (179.95 + degrees_a_second * t + 180) % 360 - 180
        heard = AisReport(start + t, 1, latitude=60.0, longitude=longitude, speed=10.0, course=0.0)
        if t:
            (track,) = tracker.picture(start + t).tracks
            assert track.id == 1
            assert track.state[:2] == pytest.approx(datum.to_map(60.0, longitude), abs=3.0)
        tracker.add_ais(heard, datum)


@pytest.mark.parametrize("log", ["dma-aislib/stream_example.txt", "signalk/nais400-merrimac.log"])
def test_real_logs_give_one_id_a_vessel(data, log):
    inputs, pipeline, found = (
        Inputs([data / "ais" / log], {"tracker.period": 20}),
        Pipeline(),
        defaultdict(set),
    )

    def hear(topic, record):
        for track in record.tracks if topic == "tracks" else ():
            found[track.mmsi].add(track.id)

    pipeline.add_wired(inputs.topics, inputs.settings)
    pipeline.listen(hear)
    for topic, record in inputs:
        pipeline.feed(topic, record)
    pipeline.advance(record.stamp + 20)
    found.pop(0, None)
    assert found
    assert {len(numbers) for numbers in found.values()} == {1}
