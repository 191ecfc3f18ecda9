from math import nan, pi

import numpy as np
import pytest
from support.beliefs import gaussians

from asv_twin.core.errors import InputError
from asv_twin.core.records import Kind, MeasurementSet, Odometry
from asv_twin.pipeline.config import build_settings
from asv_twin.pipeline.runner import Pipeline
from asv_twin.pipeline.stage import Level

BUOYS = {f"buoy_{k}": {"east": 300.0 * k, "north": 100.0 * (k % 2)} for k in range(6)}
SELECTION = {"sensor_control.mode": "selection", "sensors": BUOYS}
STEERING = {"sensor_control.mode": "steering", "sensor_control.period": 1}


def start(*layers):
    settings, pipeline, plans = build_settings(*layers), Pipeline(), []
    pipeline.add_wired(["belief"], settings)
    pipeline.listen(lambda topic, record: topic == "sensor_plan" and plans.append(record))
    return pipeline, pipeline.stages["sensor_control"], plans


def sail(pipeline, stamp, belief=True):
    pipeline.feed("odom", Odometry(stamp, 0.0, 0.0, 0.0, 4.0, 0.0, 0.0))
    if belief:
        pipeline.feed("belief", gaussians([(3000.0, 0.0)], (600.0, 5.0), stamp=stamp))
    pipeline.advance(stamp)


def test_a_flood_of_beliefs_gives_one_plan_a_period_with_every_courses_reward():
    pipeline, _, plans = start({"sensor_control.mode": "steering"})
    for step in range(301):
        sail(pipeline, step / 10)
    assert [plan.stamp for plan in plans] == [0, 10, 20, 30]
    plan = plans[-1]
    assert (plan.reward, len(plan.rewards)) == ("renyi", 24)
    assert plan.courses[plan.actions.index("000°")] == pytest.approx(pi / 2)
    assert plan.chosen.tolist() == [plan.rewards.argmax()]
    assert 60 <= abs(np.degrees(plan.courses[plan.chosen[0]])) <= 90


def test_steering_scores_the_kind_of_sensor_that_it_hears():
    sonar = {"sigma": 1, "sigma_growth": 5e-5}
    pipeline, _, plans = start(STEERING, {"sensors.sonar": sonar})
    pipeline.feed("measurements", MeasurementSet(0.0, "sonar", Kind.RANGE))
    sail(pipeline, 0.0)
    assert plans[-1].courses[plans[-1].chosen[0]] == pytest.approx(0.0)


def test_a_stale_belief_frees_guidance_and_a_fresh_one_takes_over_again():
    pipeline, stage, plans = start(STEERING)
    for second in range(10):
        sail(pipeline, float(second), belief=second == 0)
    assert [len(plan.chosen) for plan in plans] == [1] * 6 + [0] * 4
    assert stage.health(9.0).level == Level.WARN
    sail(pipeline, 10.0)
    assert len(plans[-1].chosen) == 1
    assert stage.health(10.0).level == Level.OK


def test_without_odometry_no_course_is_chosen_and_it_says_so():
    pipeline, stage, plans = start(STEERING)
    pipeline.feed("belief", gaussians([(3000.0, 0.0)], 5.0))
    pipeline.advance(3.0)
    assert not plans
    assert "odometry" in stage.health(3.0).message


@pytest.mark.parametrize("mode", [STEERING, SELECTION], ids=["steering", "selection"])
@pytest.mark.parametrize("field", ["masses", "weights", "means", "covariances"])
@pytest.mark.parametrize("garbage", [nan, np.inf, -1.0, 1e300])
def test_a_spoilt_group_leaves_the_plan_finite(mode, field, garbage):
    pipeline, _, plans = start(mode)
    belief = gaussians([(700.0, 400.0), (900.0, -500.0)], 30.0)
    getattr(belief, field)[0] = garbage
    pipeline.feed("belief", belief)
    sail(pipeline, 0.0, belief=False)
    assert np.isfinite(plans[-1].rewards).all()
    assert plans[-1].rewards.any()


def test_selection_starts_without_a_belief_and_charges_the_chosen():
    pipeline, _, plans = start(SELECTION)
    pipeline.advance(0.0)
    pipeline.feed("belief", gaussians([(1400.0, 200.0)], 30.0, stamp=1.0))
    pipeline.advance(1.0)
    first, second = plans
    assert len(first.chosen) == 3
    assert set(np.flatnonzero(second.energies < first.energies)) == set(second.chosen)
    assert second.cluster_head in [second.actions[index] for index in second.chosen]
    assert (np.diff(second.rewards[second.chosen]) >= 0).all()


def test_empty_batteries_are_reported():
    pipeline, stage, plans = start(SELECTION, {"sensor_control.battery": 1e-5})
    pipeline.advance(0.0)
    pipeline.advance(2.0)
    assert [len(plan.chosen) for plan in plans] == [3, 3, 0]
    assert stage.health(2.0).message == "6 of 6 sensors are out of energy"


def test_selection_without_a_network_says_what_to_set():
    with pytest.raises(InputError, match=r"sensors\.NAME\.east"):
        start({"sensor_control.mode": "selection"})
