from math import pi

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from shapely import LineString, Polygon
from support.boats import simulated

from asv_twin.core.errors import InputError
from asv_twin.core.geometry import box_corners
from asv_twin.core.records import Wrench
from asv_twin.simulation.clearance import to_hull, to_segment

place = st.floats(-40, 40).map(lambda value: round(value, 3))
boxes = st.tuples(place, place, st.floats(-pi, pi), st.floats(0.5, 80), st.floats(0.5, 20))


def track_of(heard, name):
    """(n, 4) states of one ship, at the whole seconds at which it is there."""
    return np.array([t.state for truth in heard["truth"] for t in truth.tracks if t.name == name])


def sail(seconds, **ship):
    pipeline, _, heard = simulated(step=1, traffic=[{"name": "A", "speed": 5, **ship}])
    pipeline.advance(seconds)
    return track_of(heard, "A")


@settings(max_examples=300)
@given(boxes, boxes)
def test_clearances_agree_with_shapely(own, other):
    hull, corners = Polygon(box_corners(*own)), box_corners(*other)
    assert to_hull(own, other, np.inf) == pytest.approx(hull.distance(Polygon(corners)), abs=1e-9)
    expected = hull.distance(LineString(corners[:2]))
    assert to_segment(own, *corners[0], *corners[1]) == pytest.approx(expected, abs=1e-9)


def test_a_contact_between_two_coarse_steps_is_seen():
    dart = {"name": "dart", "length": 2, "width": 1, "waypoints": [(0, -30), (0, 99)], "speed": 20}
    pipeline, simulator, heard = simulated(step=1, traffic=[dart], stop_on_collision=True)
    pipeline.advance(10.0)
    assert np.abs(track_of(heard, "dart")[:, 1]).min() == pytest.approx(10)
    assert simulator.outcome().collided and simulator.outcome().duration == 2


def test_least_clearances_are_from_hull_to_hull():
    ship = {"name": "A", "length": 100, "width": 10, "waypoints": [(-99, 30), (99, 30)], "speed": 5}
    pipeline, simulator, _ = simulated(traffic=[ship], land=[[(20, -5), (20, 5), (30, 0)]])
    pipeline.advance(40.0)
    outcome = simulator.outcome()
    assert (outcome.ship_clearance, outcome.land_clearance) == pytest.approx((30 - 5 - 1.4, 17.5))
    assert not outcome.collided and not outcome.arrived


@pytest.mark.parametrize("charted", [True, False])
def test_land_is_charted_anticlockwise_unless_withheld(charted):
    _, _, heard = simulated(land=[[(20, -5), (20, 5), (30, 0), (20, -5)]], charted=charted)
    rings = [Polygon(chart.vertices).exterior.is_ccw for chart in heard["land"]]
    assert rings == [True] * charted


def test_a_start_on_land_is_refused():
    with pytest.raises(InputError, match="starts on land"):
        simulated(land=[[(-90, -90), (90, -90), (0, 90)]])


def test_an_undriven_vessel_goes_with_the_current():
    pipeline, _, heard = simulated(
        weather={"current": (0.3, -0.4), "wind": (0.3, -0.4), "gusts": 0}
    )
    pipeline.advance(100.0)
    assert track_of(heard, "own")[-1] == pytest.approx([30, -40, 0.3, -0.4])


def test_wind_blows_it_to_leeward():
    pipeline, _, heard = simulated(weather={"wind": (-8, 0), "gusts": 0})
    pipeline.advance(300.0)
    speed = -track_of(heard, "own")[-1, 2]
    water, air = 27.632 * speed + 110.064 * speed**2 + 13.965 * speed**3, (8 - speed) ** 2
    assert water == pytest.approx(0.5 * 1.225 * 0.7 * 2.9 * air, rel=1e-3)


def test_thrust_is_limited_and_dies_away_when_commands_stop():
    pipeline, simulator, heard = simulated(layer={"vessel": "otter"})
    for now in range(20):
        pipeline.feed("cmd_wrench_safe", Wrench(now, 1e6, 0.0, 0.0))
    pipeline.feed("cmd_wrench_safe", Wrench(19.5, np.nan, 0.0, 0.0))
    pipeline.advance(30.0)
    speeds = track_of(heard, "own")[:, 2]
    assert speeds[19] == pytest.approx(simulator.world.vessel.top_speed, rel=0.01)
    assert speeds[30] < 0.05


def test_a_ship_follows_its_legs_at_their_speeds_without_jumps():
    route = [(100, 0), (400, 0), (400, 300)]
    states = sail(200, waypoints=route, leg_speeds=[5, 3], at_end="stop")
    assert states[30] == pytest.approx([250, 0, 5, 0])
    assert states[120, 2:] == pytest.approx([0, 3], abs=0.01)
    assert states[-1] == pytest.approx([400, 300, 0, 0], abs=0.5)
    assert np.abs(np.diff(np.arctan2(states[:150, 3], states[:150, 2]))).max() <= 5 / 20


def test_what_ships_do_at_the_end():
    line = [(100, 0), (200, 0)]
    assert sail(60, waypoints=line)[-1] == pytest.approx([400, 0, 5, 0])
    assert len(sail(60, waypoints=line, start=10, at_end="vanish")) == 20
    laps = sail(500, waypoints=[(100, 0), (300, 0), (300, 200), (100, 200)], at_end="loop")
    assert (np.diff((laps[:, 1] > 100).astype(int)) == 1).sum() == 3


def test_agents_pursue_and_wander():
    chase = sail(90, waypoints=[(300, 200)], yaw=0, behaviour="pursue")
    assert np.hypot(*chase[:, :2].T).min() < 5
    stroll = sail(300, waypoints=[(300, 200)], behaviour="wander")
    assert np.hypot(*stroll[:, 2:].T) == pytest.approx(5)
    assert np.arctan2(stroll[:, 3], stroll[:, 2]).std() > 0.2


def test_passing_traffic_keeps_coming_under_new_names_and_off_the_land():
    island = [(200, 200), (300, 200), (300, 300), (200, 300)]
    passing = {"count": 10, "radius": 600, "keep_off": 100, "lengths": (10, 20), "ais_share": 0.5}
    pipeline, _, heard = simulated(step=1, passing_traffic=passing, land=[island])
    pipeline.advance(600.0)
    ships = [track for truth in heard["truth"] for track in truth.tracks[1:]]
    assert min(len(truth.tracks) for truth in heard["truth"]) >= 9
    identities = {(track.id, track.name, track.mmsi) for track in ships}
    assert len(identities) == len({name for _, name, _ in identities}) > 30
    places = np.array([track.state[:2] for track in ships])
    assert 100 <= np.hypot(*places.T).min() < np.hypot(*places.T).max() <= 601
    assert np.abs(places - 250).max(axis=1).min() > 50
