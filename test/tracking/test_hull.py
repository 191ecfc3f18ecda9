from dataclasses import replace

import numpy as np
import pytest
from support.lidar import ORIGIN, Rig

from asv_twin.core.geodesy import Datum
from asv_twin.core.records import AisReport, HullFits, MeasurementSet
from asv_twin.simulation.lidar import Hull, LidarModel
from asv_twin.tracking.tracker import Tracker
from bench.lidar_scenes import FORMS, Pass, nearest, track_pass

DATUM = Datum(60.0, 5.0)


def follow(scene, duration, report=None):
    """At each sweep, the truth and the tracks. `scene` gives the hulls at a time."""
    rig, tracker, history = Rig(), Tracker(), []
    for step in range(int(5 * duration)):
        time, hulls = step / 5, scene(step / 5)
        if report and step % 50 == 0:
            tracker.add_ais(report(time, hulls[0]), DATUM)
        tracker.add_scan(rig.look(hulls, replace(ORIGIN, stamp=time))[0])
        history.append((hulls[0], tracker.picture(time).tracks))
    return history


def centre_errors(history):
    return np.array([np.hypot(*(track.state[:2] - hull[:2])) for hull, (track,) in history])


def ais_of(length, width):
    """A ship that heads east at 2 m/s, with its antenna near the stern."""

    def report(time, hull):
        latitude, longitude = DATUM.to_geodetic(hull.east - length / 2 + 2, hull.north)
        motion = {"speed": 2.0, "course": 0.0, "heading": 0.0, "position_sigma": 3.0}
        size = {
            "to_bow": length - 2,
            "to_stern": 2,
            "to_port": width / 2,
            "to_starboard": width / 2,
        }
        return AisReport(time, 257000001, latitude=latitude, longitude=longitude, **motion, **size)

    return report


@pytest.mark.parametrize("form", FORMS)
def test_a_passing_hull_keeps_its_centre_length_and_id(form):
    rng = np.random.default_rng(3)
    passing = Pass(Hull(-90, 35, 0.0, 18, 5, form), 5.0, 36.0)
    sweeps = list(passing.sweeps(LidarModel(), rng))
    fitted, plain = (
        [(hull, picture.tracks) for hull, _, picture in track_pass(passing, sweeps, **how)][10:]
        for how in ({}, {"fit": "convex_hull", "hulls": False})
    )
    tracks = [track for _, (track,) in fitted]
    assert centre_errors(fitted).max() < 1.8
    assert (
        centre_errors(fitted).mean()
        < centre_errors([p for p in plain if len(p[1]) == 1]).mean() / 3
    )
    assert [track.length for track in tracks] == pytest.approx([18] * len(tracks), rel=0.15)
    assert max(np.hypot(*(track.state[2:] - (5, 0))) for track in tracks) < 0.4
    assert {(track.id, track.bow_known) for track in tracks} == {(1, True)}
    assert tracks[-1].yaw == pytest.approx(0, abs=0.05)


def test_the_length_is_remembered_when_a_hull_turns_its_stern():
    def scene(time):
        turn = min(0.15 * time, np.pi / 2)
        run = 3 * time - 20 * turn
        return [Hull(20 * np.sin(turn) - 20, 50 - 20 * np.cos(turn) + run, turn, 20, 4, "box")]

    history = follow(scene, 25)[10:]
    assert centre_errors(history).max() < 1.5
    assert history[-1][1][0].length == pytest.approx(20, abs=1)


def test_a_stern_that_draws_away_is_taken_for_the_end_of_a_hull():
    hull, (track,) = follow(lambda time: [Hull(30 + 3 * time, 0, 0, 14, 4, "box")], 8)[-1]
    assert (track.length, track.width) == pytest.approx((14, 4), rel=0.25)
    assert track.state == pytest.approx([hull.east, 0, 3, 0], abs=2)
    assert track.state[2] == pytest.approx(3, abs=0.2)
    assert track.covariance[0, 0] > 10 * track.covariance[1, 1]


def test_a_ship_that_berths_sideways_keeps_its_length():
    _, (track,) = follow(lambda time: [Hull(0, 50 - time, 0, 30, 7)], 10)[-1]
    assert (track.length, np.sin(track.yaw)) == pytest.approx((30, 0), abs=0.6)


def test_ais_dimensions_place_a_hull_that_shows_only_its_stern():
    history = follow(lambda time: [Hull(50 + 2 * time, 0, 0, 30, 4, "box")], 12, ais_of(30, 4))
    assert centre_errors(history[10:]).max() < 0.6
    track = history[-1][1][0]
    assert (track.length, track.width, track.sensors) == (30, 4, ("ais", "lidar"))


def test_a_hull_that_is_plainly_longer_than_ais_states_keeps_its_seen_length():
    history = follow(lambda time: [Hull(2 * time, 40, 0, 24, 6)], 12, ais_of(8, 6))
    assert [tracks[0].length for _, tracks in history[20:]] == pytest.approx([24] * 40, abs=1.5)


def test_the_centre_holds_while_a_hull_passes_behind_another():
    history = follow(lambda time: [Hull(3 * time - 35, 60, 0, 20, 6), Hull(0, 20, 0, 4, 2)], 24)[
        10:
    ]
    behind = [
        (hull, [tracks[nearest([t.state[:2] for t in tracks], hull[:2])]])
        for hull, tracks in history
    ]
    assert max(len(tracks) for _, tracks in history) == 2
    assert len({track.id for _, (track,) in behind}) == 1
    assert centre_errors(behind).max() < 2.0


@pytest.mark.parametrize("vertices", [[], [np.nan, 0.0]])
def test_a_fit_without_a_sound_outline_is_taken_as_it_is(vertices):
    tracker = Tracker()
    hulls = HullFits([2], [9, 3, 0.5], [1, 1, 0.1], [0, len(vertices) // 2], vertices)
    for time in range(8):
        tracker.add_scan(MeasurementSet(time, "camera", values=[40, 0], hulls=hulls))
    (track,) = tracker.picture(7).tracks
    assert (*track.state[:2], track.length, track.width) == pytest.approx((40, 0, 9, 3), abs=0.1)
