from math import hypot, nan, pi

import numpy as np
import pytest
from shapely import LineString, Point
from support.boats import VESSELS, hosted, simulated

from asv_twin.core.records import Odometry, Path, SensorPlan
from asv_twin.pipeline.stage import Level
from asv_twin.vessel.description import load_vessel
from asv_twin.vessel.motion import advance

CORNER = [(0, 0), (200, 0), (200, 200)]


def path(stamp, waypoints):
    return Path(stamp, [(*point, 0.0) for point in waypoints])


def course_from(pipeline, heard, now, east, north, yaw=0.0, surge=0.0):
    pipeline.feed("odom", Odometry(now, east, north, yaw, surge, 0.0, 0.0))
    pipeline.advance(now)
    return heard["guidance_plan"][-1].course


@pytest.mark.parametrize("step", [0.2, 1.0])
@pytest.mark.parametrize("name", VESSELS)
def test_every_vessel_keeps_to_its_route_in_weather(name, step):
    vessel = load_vessel(name)
    route = 60 * vessel.cruise_speed * np.array([(0, 0), (2, 0), (2, 1)])
    weather = {"wind": (0, -4), "current": (0, -0.1 * vessel.cruise_speed)}
    pipeline, simulator, heard = simulated(
        "guidance",
        "observer",
        layer={"vessel": name},
        step=step,
        own_ship={"route": route.tolist()},
        weather=weather,
    )
    pipeline.advance(300.0)
    assert simulator.outcome().arrived
    assert simulator.outcome().duration == pytest.approx(180, abs=10)
    own = [Point(truth.tracks[0].state[:2]) for truth in heard["truth"]]
    off = LineString(route).distance(own)
    assert off.max() < 3 * vessel.cruise_speed
    assert off[80:110].mean() < 1.0, "the current leaves no lasting offset"


@pytest.mark.parametrize("start", [(600, 5), (300, 400), (200, 330), (-300, -200), (195, 215)])
@pytest.mark.parametrize("name", ["viknes", "otter"])
def test_it_arrives_from_far_off_the_route_or_past_its_end(name, start):
    own = {"route": CORNER, "position": start, "yaw": pi / 2}
    pipeline, simulator, _ = simulated("guidance", layer={"vessel": name}, step=0.5, own_ship=own)
    pipeline.advance(simulator.time_limit)
    assert simulator.outcome().arrived


def test_a_vessel_pushed_past_the_end_turns_back():
    pipeline, _, heard = hosted("guidance", {"route.waypoints": CORNER})
    assert course_from(pipeline, heard, 0.0, 0, 0) == 0
    assert course_from(pipeline, heard, 10.0, 500, 500) == pytest.approx(-0.75 * pi)
    assert not heard["guidance_plan"][-1].arrived


@pytest.mark.parametrize("name", VESSELS)
def test_it_holds_station_at_the_end_in_wind_and_current(name):
    vessel = load_vessel(name)
    weather = {"wind": (0, -4), "current": (0.05 * vessel.cruise_speed, -0.1 * vessel.cruise_speed)}
    pipeline, simulator, heard = simulated(
        "guidance", "observer", layer={"vessel": name}, step=0.5, time_limit=400, weather=weather
    )
    pipeline.feed("route", path(0.0, [(30, 0)]))
    pipeline.advance(400.0)
    assert simulator.finished and heard["guidance_plan"][-1].arrived
    drift = [hypot(pose.east - 30, pose.north) for pose in heard["odom"][200:]]
    assert max(drift) < max(3.0, vessel.length)


def test_leg_speeds_are_kept_and_capped():
    layer = {"vessel": "otter", "route.leg_speeds": [1.0, 50.0]}
    pipeline, _, heard = simulated("guidance", "observer", layer=layer, own_ship={"route": CORNER})
    pipeline.advance(250.0)
    surges = [pose.surge for pose in heard["odom"]]
    assert np.mean(surges[200:800]) == pytest.approx(1.0, rel=0.02)
    assert np.mean(surges[-100:]) == pytest.approx(0.9 * load_vessel("otter").top_speed, rel=0.03)


@pytest.mark.parametrize("loop", [False, True])
def test_a_round_trip_is_sailed_once_or_for_ever(loop):
    square = [(0, 0), (200, 0), (200, 200), (0, 200), (0, 0)]
    layer = {"vessel": "viknes", "route.loop": loop}
    own = {"route": square}
    pipeline, simulator, heard = simulated("guidance", layer=layer, step=0.5, own_ship=own)
    pipeline.advance(450.0)
    far_side = np.array([pose.north > 150 for pose in heard["odom"]], dtype=int)
    assert (np.diff(far_side) == 1).sum() == 1 + loop
    assert simulator.outcome().arrived != loop


def test_it_is_silent_without_a_route_or_a_fresh_pose():
    pipeline, stage, heard = hosted("guidance")
    pipeline.feed("odom", Odometry(0.0, 0, 0, 0, 0, 0, 0))
    pipeline.advance(1.0)
    assert not heard["cmd_wrench"]
    pipeline.feed("route", path(1.0, CORNER))
    pipeline.feed("odom", Odometry(1.5, 0, 0, nan, 0, 0, 0))
    pipeline.advance(5.0)
    assert heard["cmd_wrench"][-1].stamp == 2.0
    assert stage.health(5.0).level == Level.ERROR


def test_an_empty_route_cancels_and_a_faulty_one_changes_nothing():
    pipeline, stage, heard = hosted("guidance", {"route.waypoints": CORNER})
    pipeline.feed("route", path(0.0, [(0, 0), (nan, 5)]))
    assert course_from(pipeline, heard, 0.0, 0, 0) == 0
    assert stage.counts.dropped["route_invalid"] == 1
    pipeline.feed("route", Path(0.55))
    pipeline.advance(1.5)
    assert heard["cmd_wrench"][-1].stamp == 0.5


@pytest.mark.parametrize(("stamp", "course"), [(0.0, pi / 2), (100.0, -0.75 * pi)])
def test_a_restart_resumes_an_old_route_but_a_new_one_begins_at_its_start(stamp, course):
    pipeline, stage, heard = hosted("guidance")
    stage.receive("route", path(stamp, [(0, 0), (200, 0), (200, 400)]))
    assert course_from(pipeline, heard, 100.0, 200, 200, pi / 2, 1.5) == pytest.approx(course)


@pytest.mark.parametrize("follow", [False, True])
def test_it_follows_a_sensor_plan_when_asked_and_while_that_is_fresh(follow):
    layer = {"route.waypoints": CORNER, "sensor_control": {"mode": "steering", "follow": follow}}
    pipeline, _, heard = hosted("guidance", layer)
    plan = SensorPlan(0.0, "renyi", ("a", "b"), [0, 1], np.array([0.5, -2.0]), chosen=[1])
    pipeline.feed("sensor_plan", plan)
    assert course_from(pipeline, heard, 0.0, 0, 0) == (-2.0 if follow else 0.0)
    assert course_from(pipeline, heard, 40.0, 0, 0) == 0.0


@pytest.mark.parametrize("rates", [True, False], ids=["1 Hz", "no velocities"])
@pytest.mark.parametrize("name", VESSELS)
def test_it_steers_calmly_on_slow_or_bare_odometry(name, rates):
    vessel, layer = load_vessel(name), {"vessel": name, "route.waypoints": [(0, 0), (0, 2000)]}
    pipeline, _, heard = hosted("guidance", layer)
    state, turning = (0.0, 0.0, 0.0, vessel.cruise_speed, 0.0, 0.0), []
    for step in range(900):
        if step % 10 == 0 or not rates:
            pipeline.feed("odom", Odometry(step / 10, *state[: 6 if rates else 3]))
        pipeline.advance(step / 10)
        wrench = heard["cmd_wrench"][-1].components if heard["cmd_wrench"] else (0.0, 0.0, 0.0)
        state = advance(state, wrench, 0.1, vessel.parameters)
        turning.append(abs(state[5]))
    assert abs(state[0]) < 1 and max(turning[-200:]) < 0.01
