from dataclasses import replace
from math import nan

import numpy as np
import pytest
from support.boats import VESSELS, hosted, simulated

from asv_twin.core.records import Odometry, Wind, Wrench
from asv_twin.vessel.description import load_vessel
from asv_twin.vessel.motion import wind_force
from bench.bench_observer import errors

EAST = {"route": [(0, 0), (5000, 0)]}


def estimates(heard):
    return np.array([record.components for record in heard["disturbance"]])


def hold_against(pipeline, start, end, spoil=lambda pose: [pose], wind=None):
    """A vessel that lies still under 200 N ahead is being pushed astern as hard."""
    for now in np.arange(start, end, 0.25):
        if wind:
            pipeline.feed("wind", Wind(now, *wind))
        for pose in spoil(Odometry(now, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0)):
            if pose.stamp > now:
                pipeline.stages["observer"].receive("odom", pose)  # as live: the clock stays
            else:
                pipeline.feed("odom", pose)
        pipeline.feed("cmd_wrench_safe", Wrench(now, 200.0, 0.0, 0.0))


@pytest.mark.parametrize("name", VESSELS)
def test_a_steady_force_is_found_within_five_percent(name):
    assert np.sqrt(np.mean(errors(name, seed=100) ** 2)) < 0.05


def test_a_current_shows_as_the_drag_that_it_causes():
    weather = {"current": (-0.5, 0.0)}
    pipeline, _, heard = simulated("guidance", "observer", own_ship=EAST, weather=weather)
    pipeline.advance(100.0)
    vessel = load_vessel("milliampere")
    drag, air = vessel.damping.resistance(0), wind_force(-1.5, 0.0, vessel.parameters)[0]
    assert estimates(heard)[-200:, 0].mean() == pytest.approx(drag(1.5) - drag(2) + air, rel=0.02)


def test_measured_wind_makes_gusts_known_sooner():
    def error(anemometer):
        own = EAST | {"navigation": {"anemometer": anemometer}}
        weather = {"wind": (0, 8), "gusts": 0.25}
        pipeline, simulator, heard = simulated(
            "guidance", "observer", own_ship=own, weather=weather
        )
        misses = []
        for now in np.arange(100, 1000) / 5:
            pipeline.advance(now)
            wind = simulator.world.apparent_wind(now)
            true = wind_force(wind.forward, wind.left, simulator.world.vessel.parameters)
            misses.append(heard["disturbance"][-1].sway - true[1])
        return np.sqrt(np.mean(np.square(misses)))

    assert error(True) < 0.6 * error(False)


def test_the_estimate_does_not_jump_when_the_anemometer_comes_and_goes():
    pipeline, _, heard = hosted("observer")
    hold_against(pipeline, 0, 40)
    hold_against(pipeline, 40, 50, wind=(-10.0, 0.0))
    hold_against(pipeline, 50, 70)
    assert estimates(heard)[150:, 0] == pytest.approx(-200, abs=1)


@pytest.mark.parametrize(
    "spoil",
    [
        lambda pose: [pose, pose, replace(pose, stamp=pose.stamp - 1.0, surge=0.9)],
        lambda pose: [pose, replace(pose, stamp=pose.stamp - 30.0, surge=0.9)],
        lambda pose: [replace(pose, surge=nan, sway=nan, yaw_rate=nan)],
        lambda pose: [replace(pose, yaw=nan) if pose.stamp % 3 == 0 else pose],
        lambda pose: [replace(pose, surge=30.0) if pose.stamp % 10 == 5 else pose],
        lambda pose: [replace(pose, stamp=1e9) if pose.stamp == 2 else pose],
    ],
    ids=["repeated", "very late", "no velocity", "no heading", "spikes", "wild stamp"],
)
def test_faulty_odometry_leaves_the_estimate_right(spoil):
    pipeline, _, heard = hosted("observer")
    hold_against(pipeline, 0, 60, spoil)
    assert heard["disturbance"][-1].stamp > 59
    assert estimates(heard)[-60:] == pytest.approx(np.tile([-200, 0, 0], (60, 1)), abs=2)


def test_it_learns_nothing_while_someone_else_drives():
    pipeline, _, heard = hosted("observer")
    for now in range(20):
        pipeline.feed("odom", Odometry(now, 2.0 * now, 0.0, 0.0, 2.0, 0.0, 0.0))
    assert not heard["disturbance"]


def test_thrust_beyond_the_limits_is_not_taken_for_weather():
    pipeline, _, heard = hosted("observer")
    speed = load_vessel("milliampere").top_speed
    for now in range(40):
        pipeline.feed("odom", Odometry(now, speed * now, 0.0, 0.0, speed, 0.0, 0.0))
        pipeline.feed("cmd_wrench_safe", Wrench(now, 1e6, 0.0, 0.0))
    assert estimates(heard)[-1] == pytest.approx([0, 0, 0], abs=1)
