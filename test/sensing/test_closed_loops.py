from collections import defaultdict

import numpy as np
import pytest

from asv_twin.simulation.run import Simulation, scenario_settings
from asv_twin.simulation.scenario_files import load_scenario

FILTERS = ["pmb", "cphd", "cbmember", "bernoulli"]


def simulate(name, seconds, layer):
    scenario = load_scenario(name).model_copy(update={"time_limit": seconds, "step": 0.5})
    settings = scenario_settings(scenario, {"tracker.rfs.particles": 500}, layer)
    simulation, heard = Simulation(scenario, settings), defaultdict(list)
    simulation.pipeline.listen(lambda topic, record: heard[topic].append(record))
    simulation.run()
    return heard


def last_errors(heard):
    """From each track to the nearest boat."""
    boats = np.array([ship.state[:2] for ship in heard["truth"][-1].tracks if ship.name != "own"])
    tracks = heard["tracks"][-1].tracks
    return [np.linalg.norm(boats - track.state[:2], axis=1).min() for track in tracks]


@pytest.mark.parametrize("name", FILTERS)
def test_only_the_chosen_buoys_scan_and_they_hold_the_boats(name):
    heard = simulate("sensor-network", 30, {"tracker.filter": name})
    scans = defaultdict(list)
    for scan in heard["measurements"]:
        scans[scan.stamp].append(scan.sensor)
    for plan in heard["sensor_plan"][1:-1]:
        assert scans[plan.stamp + 1] == [plan.actions[index] for index in plan.chosen]
    errors = last_errors(heard)
    assert len(errors) == (1 if name == "bernoulli" else 2)
    assert max(errors) < 25


@pytest.mark.parametrize("name", FILTERS)
def test_own_ship_follows_the_chosen_courses_through_the_safety_filter(name):
    heard = simulate("bearings-only", 360, {"tracker.filter": name})
    chosen = {plan.courses[index] for plan in heard["sensor_plan"] for index in plan.chosen}
    steered = [plan.course for plan in heard["guidance_plan"]]
    assert np.isin(steered, list(chosen)).mean() > 0.8
    assert len(heard["cmd_wrench_safe"]) >= len(heard["cmd_wrench"]) > 0
    own, boat = (ship.state[:2] for ship in heard["truth"][-1].tracks)
    assert np.linalg.norm(own - boat) < 400  # the route would have led 1,000 m away
    if name != "pmb":  # it allows for manoeuvres, which one ship's bearings can't tell from range
        assert min(last_errors(heard)) < 100
