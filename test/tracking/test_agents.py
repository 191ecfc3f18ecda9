import numpy as np
import pytest
from scipy.integrate import solve_ivp
from support.rfs import scan, site, textbook

from asv_twin.core.errors import InputError
from asv_twin.tracking.rfs.agents import Agent, CoordinatedTurn, Pursuit, Ship, load_agent
from asv_twin.tracking.rfs.cphd import CphdFilter

ORIGIN = np.zeros(2)


class Drifter(Agent):
    """Carried by a tide that only `commit` may move on. `step` spoils it on purpose."""

    def __init__(self):
        self.tide = [1.0]

    def step(self, state, dt, own):
        state[0] += self.tide[0] * dt
        self.tide[0] += 100.0
        return state

    def commit(self, dt, own):
        self.tide[0] += 1.0


def test_every_sigma_point_starts_from_the_same_world():
    tracker = CphdFilter(textbook(process_noise=0.0), agent=Drifter())
    tracker.introduce(0.0, site((0, 0, 0, 0), 0.99))
    for stamp in (1.0, 2.0, 3.0):
        tracker.estimate(stamp + 5.0)
        tracker.update(scan(stamp, [], min_range=5e3))
    found = tracker.estimate(3.0)
    assert tracker.agent.tide == [4.0]
    assert found.means[0, 0] == pytest.approx(1 + 2 + 3)
    assert found.covariances[0, 0, 0] == pytest.approx(100.0)


def test_a_full_turn_comes_back():
    start = np.array([[3.0, 4, 10, 0, 0.1]])
    half = CoordinatedTurn().advance(start, np.pi / 0.1, ORIGIN)
    np.testing.assert_allclose(half[0], [3, 204, -10, 0, 0.1], atol=1e-9)


def test_the_ship_follows_the_differential_equation_behind_its_recursion():
    ship = Ship(length=100.0, p=2.5, q=1.0, curvature=0.004)

    def speed(curvature):
        return 5.0 / (1 + 1.9 * (100 * curvature) ** 2)

    def slope(_, x):
        v = speed(x[3])
        return v * np.cos(x[2]), v * np.sin(x[2]), v * x[3], v * -0.005 * (x[3] - 0.004)

    east, north, yaw, curvature = solve_ivp(slope, (0, 90), [0, 0, 0, 0], rtol=1e-9).y[:, -1]
    moved = ship.advance(np.array([[0.0, 0, 5, 0, 0]]), 90.0, ORIGIN)[0]
    v = speed(curvature)
    np.testing.assert_allclose(moved[:2], [east, north], atol=3.0)
    np.testing.assert_allclose(
        moved[2:], [v * np.cos(yaw), v * np.sin(yaw), v * curvature], rtol=0.01
    )


def test_a_pursuer_turns_no_faster_than_it_can_and_ends_bow_on():
    start, own = np.array([[1000.0, 0, 0, 10, 0]]), np.array([0.0, -200.0])
    assert Pursuit().advance(start, 1.0, own)[0, 4] == pytest.approx(0.15)
    late = Pursuit().advance(start, 60.0, own)[0]
    to_own = (own - late[:2]) / np.hypot(*(own - late[:2]))
    np.testing.assert_allclose(late[2:4], 10 * to_own, atol=0.01)


@pytest.mark.parametrize("name", ["turn", "ship", "pursuit"])
def test_agents_stay_finite_at_rest_and_over_a_day(name):
    states = np.array([[0.0, 0, 0, 0, 0.3], [5, 5, 20, 0, -0.3]])
    assert np.isfinite(load_agent(name).advance(states, 86400.0, ORIGIN)).all()


def test_the_pursuit_model_coasts_closer_to_a_pursuer_than_the_turn_does():
    def error(agent):
        tracker = CphdFilter(textbook({"agent": agent}, process_noise=0.01))
        tracker.introduce(0.0, site((1000, 0, 0, 10), 0.99, sigma_velocity=0.2))
        truth = Pursuit(gain=0.25).advance(np.array([[1000.0, 0, 0, 10, 0]]), 30.0, ORIGIN)
        return np.hypot(*(tracker.estimate(30.0).means[0, :2] - truth[0, :2]))

    assert error("pursuit") < 10 < 100 < error("turn")


def test_a_users_agent_is_loaded_by_name(tmp_path, monkeypatch):
    source = "from asv_twin.tracking.rfs.agents import Agent\nclass Lost(Agent):\n"
    (tmp_path / "my_agents.py").write_text(source + "    def step(s, x, dt, own): return x[:4]\n")
    monkeypatch.syspath_prepend(tmp_path)
    tracker = CphdFilter(textbook({"agent": "my_agents:Lost"}))
    tracker.introduce(0.0, site((0, 0, 0, 0), 0.99))
    with pytest.raises(InputError, match="Lost must return states of 5 numbers"):
        tracker.update(scan(1.0, []))


@pytest.mark.parametrize(
    ("name", "problem"),
    [("persuit", "Did you mean 'pursuit'"), ("nowhere:A", "No module"), ("math:pi", "subclass")],
)
def test_a_bad_agent_is_refused_with_the_cause(name, problem):
    with pytest.raises(InputError, match=problem):
        load_agent(name)
