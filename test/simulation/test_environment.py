from math import exp

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

from asv_twin.core.errors import InputError
from asv_twin.guidance.policy.controller import choose
from asv_twin.guidance.policy.file import load_policy
from asv_twin.guidance.policy.observation import FEATURES
from asv_twin.simulation.environment import GuidanceEnvironment
from asv_twin.simulation.reward import RAY_ANGLES, Rays, Reward
from asv_twin.simulation.run import Simulation
from asv_twin.simulation.scenario import OwnShip, Scenario, Ship

WRECK = Ship(name="wreck", waypoints=((60, 0),))
UNFILTERED = {"safety.enabled": False}


def environment(settings=None, **entries):
    scenario = Scenario(**{"step": 1.0, "own_ship": OwnShip(route=((0, 0), (120, 0)))} | entries)
    return GuidanceEnvironment(settings, lambda vessel, rng: scenario)


def play(env, act=lambda observation: 0, seed=0):
    observation, info = env.reset(seed=seed)
    rewards = []
    while not info:
        observation, reward, terminated, truncated, info = env.step(act(observation))
        rewards.append(reward)
    assert terminated != truncated
    return rewards, terminated, info["outcome"]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("settings", [{}, UNFILTERED])
def test_it_passes_gymnasiums_checks(settings):
    check_env(gymnasium.make("asv_twin/Guidance-v0", settings=settings).unwrapped)


def test_a_blind_controller_runs_into_the_random_episodes():
    env = GuidanceEnvironment(UNFILTERED)
    assert sum(play(env, seed=seed)[2].collided for seed in range(5)) >= 4


def test_following_a_clear_route_costs_almost_nothing():
    rewards, terminated, outcome = play(environment())
    assert terminated
    assert outcome.arrived
    assert np.median(rewards) == pytest.approx(0, abs=0.03)


def test_the_filter_turns_a_collision_into_a_penalty():
    rewards, terminated, outcome = play(environment(UNFILTERED, traffic=(WRECK,)))
    assert (rewards[-1], terminated, outcome.collided) == (-1000, True, True)
    rewards, terminated, outcome = play(environment(traffic=(WRECK,), time_limit=48))
    assert (terminated, outcome.collided) == (False, False)
    assert -10 < min(rewards) < -1.2


def test_what_no_sensor_sees_is_not_observed():
    observations = []
    for traffic in (), (WRECK,):
        env = environment(UNFILTERED, traffic=traffic, sensors={})
        env.reset(seed=0)
        observations.append([env.step(0)[0] for _ in range(4)])
    assert np.array_equal(*observations)


def test_the_controller_sails_exactly_as_its_policy_does_in_training():
    env = environment(traffic=(WRECK,), time_limit=60)
    policy = load_policy("", env.vessel)

    def act(observation):
        features = observation.reshape(-1, FEATURES)
        return choose(features, policy.scores(features))

    play(env, act)
    trained = env.simulation.simulator
    settings = trained.settings.model_copy(update={"guidance": "policy"})
    (run := Simulation(trained.scenario, settings)).run()
    there, here = (each.world.own_pose(0.0).state for each in (trained, run.simulator))
    assert here == there
    assert abs(here[1]) > 5


def test_misuse_is_named():
    with pytest.raises(gymnasium.error.ResetNeeded):
        environment().step(0)
    with pytest.raises(InputError, match="no route"):
        environment(own_ship=OwnShip(), time_limit=3).reset()
    (env := environment()).reset()
    with pytest.raises(ValueError, match="whole number"):
        env.step(-1)


def test_the_reward_matches_sums_done_by_hand():
    reward = Reward(path_share=0.75)
    assert reward.path(0.5, 0.2) == pytest.approx(1.5 * 1.2 - 1)
    colav = reward.colav(np.array([0.0, -0.1, 0.3]), np.array([10.0, 20.0, np.inf]))
    assert colav == pytest.approx(-(exp(-1) + exp(-2) / 2) / 1.75)
    assert reward.psf((3, 0, 0), (0, 4, 0), (0, 6, 8)) == pytest.approx(-2.5)
    total = reward.total(2, -0.4, -0.5, changed=True, collided=False)
    assert total == pytest.approx(1.5 - 0.1 - 0.5 - 1 - 0.2)


def test_the_rays_measure_from_the_bow():
    quay = ((-30, -50), (-30, 50), (-90, 0))
    heading_north = OwnShip(route=((0, 0), (0, 100)))
    barge = Ship(name="barge", waypoints=((0, 40),), yaw=0.0, width=4.0, form="box")
    (env := environment(own_ship=heading_north, traffic=(barge,), land=(quay,))).reset()
    ranges = Rays(env.simulation.simulator.world).ranges()
    ahead, port, starboard = (np.abs(RAY_ANGLES - np.radians(a)).argmin() for a in (0, 90, -90))
    assert ranges[[ahead, port, starboard]] == pytest.approx([38, 30, np.inf])
