from math import pi

import numpy as np
import pyais
import pytest
from support.boats import simulated

from asv_twin.core.angles import KNOT
from asv_twin.core.errors import InputError
from asv_twin.core.geodesy import Datum
from asv_twin.core.records import SensorPlan
from asv_twin.simulation.run import DATUM

BUOY = {"name": "buoy", "waypoints": [(-300, 400)]}
SHARP = {"sigma": 2, "sigma_bearing": 0.01, "clutter_density": 0, "clutter_rate": 0, "period": 1}


def scans(seconds, sensor, **entries):
    pipeline, _, heard = simulated(step=1, sensors={"eye": SHARP | sensor}, **entries)
    pipeline.advance(seconds)
    return heard["measurements"]


def ais_messages(seconds, ship, **receiver):
    traffic = [{"name": "Kari", "waypoints": [(1000, 0)], "yaw": 0, **ship}]
    pipeline, _, heard = simulated(step=1, traffic=traffic, ais={"loss": 0, **receiver})
    pipeline.advance(seconds)
    lines = [sentence.text.encode() for sentence in heard["nmea"]]
    return [message.decode() for message in pyais.stream.IterMessages(lines)]


@pytest.mark.parametrize(
    ("sensor", "mean", "spread"),
    [
        ({"kind": "position"}, [-300, 400], [2, 2]),
        ({"kind": "range_bearing"}, [500, np.arctan2(3, 4)], [2, 0.01]),
        ({"kind": "range", "x": 100}, [300 * 2**0.5], [2]),
        ({"kind": "bearing", "yaw": np.arctan2(3, 4)}, [0], [0.01]),
        ({"kind": "bearing", "east": -300, "north": 0}, [pi / 2], [0.01]),
    ],
)
def test_each_kind_measures_with_its_noise_and_misses(sensor, mean, spread):
    found = scans(599, sensor | {"p_detect": 0.8}, traffic=[BUOY], own_ship={"yaw": pi / 2})
    values = np.concatenate([scan.values for scan in found])
    assert len(found) == 600 and len(values) == pytest.approx(480, abs=30)
    assert (np.abs(values.mean(axis=0) - mean) < 0.2 * np.array(spread)).all()
    assert values.std(axis=0) == pytest.approx(spread, rel=0.12)


def test_clutter_is_uniform_over_the_sector_and_nothing_beyond_it_is_seen():
    sensor = {"clutter_density": 1e-4, "max_range": 400, "field_of_view": pi}
    values = np.concatenate([scan.values for scan in scans(199, sensor, traffic=[BUOY])])
    assert len(values) / 200 == pytest.approx(1e-4 * pi * 400**2 / 2, rel=0.05)
    assert np.median(values[:, 0]) == pytest.approx(400 / 2**0.5, rel=0.03)
    assert values[:, 0].max() <= 400 and np.abs(values[:, 1]).max() <= pi / 2


def test_a_flood_of_clutter_is_refused():
    with pytest.raises(InputError, match="clutter_density"):
        scans(1, {"clutter_density": 1.0})


def test_a_users_setting_changes_the_simulated_sensor_too():
    found = scans(20, {}, traffic=[BUOY], layer={"sensors.eye.max_range": 100})
    assert not any(len(scan.values) for scan in found)


def test_a_plan_switches_fixed_sensors_on_in_its_order():
    network = SHARP | {"kind": "bearing", "places": [(0, 100), (0, 200), (0, 300)]}
    layer, sensors = {"sensor_control.mode": "selection"}, {"radar": SHARP, "post": network}
    pipeline, _, heard = simulated(layer=layer, sensors=sensors)
    names = ("post_1", "post_2", "post_3")
    pipeline.feed("sensor_plan", SensorPlan(0.5, "cs", names, np.zeros(3), chosen=[2, 0]))
    pipeline.advance(1.0)
    assert [scan.sensor for scan in heard["measurements"]] == ["radar", "radar", "post_3", "post_1"]
    assert heard["measurements"][2].pose == pytest.approx([0, 300, 0])


@pytest.mark.parametrize(
    ("station", "knots", "kind", "interval"),
    [("A", 10, 1, 10), ("A", 20, 1, 6), ("A", 30, 1, 2), ("A", 0, 1, 180), ("B", 5, 18, 30)],
)
def test_ais_reports_come_at_the_standard_intervals(station, knots, kind, interval):
    messages = ais_messages(600, {"ais": station, "speed": knots * KNOT})
    count = sum(message.msg_type == kind for message in messages)
    assert count == pytest.approx(600 / interval + 0.5, abs=1 + 6 / interval)


def test_ais_sentences_tell_the_truth_to_another_decoder():
    ship = {"ais": "A", "speed": 10 * KNOT, "length": 41, "width": 9, "mmsi": 257000123}
    static, first, *_ = ais_messages(5, ship, position_sigma=0)
    assert (static.shipname, static.mmsi) == ("KARI", 257000123)
    assert (static.to_bow + static.to_stern, static.to_port + static.to_starboard) == (41, 9)
    place = Datum(**DATUM).to_map(first.lat, first.lon)
    assert place == pytest.approx((1000 + 10 * KNOT * first.second, 0), abs=0.3)
    assert (first.speed, first.course, first.heading) == pytest.approx((10, 90, 90), rel=0.02)


def test_ais_is_lost_silent_or_out_of_range():
    ship = {"ais": "A", "speed": 15}
    assert len(ais_messages(600, ship, loss=0.5)) == pytest.approx(150, abs=25)
    assert not ais_messages(60, ship, max_range=900)
    assert not ais_messages(60, ship | {"ais": "none"})


def test_own_navigation_has_the_stated_noise():
    pipeline, _, heard = simulated(step=1, time_limit=6000)
    pipeline.advance(6000.0)
    spread = np.std([pose.state for pose in heard["odom"]], axis=0)
    assert spread == pytest.approx([0.3, 0.3, 0.003, 0.02, 0.02, 0.003], rel=0.2)


@pytest.mark.parametrize("name", ["milliampere", "otter"])
def test_the_loop_closes_on_nmea_sentences_alone(name):
    own = {"route": [(0, 0), (60, 0), (60, 60)], "navigation": {"output": "nmea"}}
    stages, weather = ("ais", "own_ship", "guidance", "observer"), {"wind": (0, -5), "gusts": 0}
    pipeline, simulator, heard = simulated(
        *stages, layer={"vessel": name}, own_ship=own, weather=weather
    )
    pipeline.advance(100.0)
    assert "odom" not in simulator.outputs and simulator.outcome().arrived
    assert (heard["wind"][20].forward, heard["wind"][20].left) == pytest.approx((-1.5, -5), abs=0.8)
    assert heard["odom"][-1].state[:2] == pytest.approx(
        heard["truth"][-1].tracks[0].state[:2], abs=1
    )


def test_the_lidar_sees_the_near_side_of_a_hull():
    barge = {"name": "barge", "waypoints": [(50, 0)], "length": 20, "width": 8, "form": "box"}
    pipeline, _, heard = simulated(traffic=[barge], lidar={"period": 0.4, "spray": 0})
    pipeline.advance(2.0)
    assert [scan.stamp for scan in heard["scan"]] == pytest.approx(np.arange(6) * 0.4)
    assert np.median(heard["scan"][0].ranges[445:455]) == pytest.approx(40, abs=0.1)
