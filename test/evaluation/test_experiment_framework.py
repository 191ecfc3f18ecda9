import json

import numpy as np
import pytest
from scipy import stats
from support.dice import DICE, PIPELINE_DICE

from asv_twin.core.errors import InputError
from asv_twin.evaluation.experiments.intervals import mean_interval, ratio_interval
from asv_twin.evaluation.experiments.registry import load_experiment
from asv_twin.evaluation.experiments.report import write_report
from asv_twin.evaluation.experiments.sweep import sweep_points
from asv_twin.evaluation.experiments.trials import run_trials


def rolls(results):
    return results[0].samples("fair", "roll").tolist()


def test_outcomes_depend_on_the_seed_and_not_on_the_workers():
    points = sweep_points(DICE, {})
    alone = rolls(run_trials(DICE, points, 6, seed=1, workers=1))
    assert rolls(run_trials(DICE, points, 6, seed=1, workers=2)) == alone
    assert not set(rolls(run_trials(DICE, points, 6, seed=2, workers=1))) & set(alone)


def test_a_dask_cluster_gives_the_same_outcomes():
    distributed = pytest.importorskip("distributed")
    points = sweep_points(DICE, {})
    with distributed.LocalCluster(
        n_workers=2, processes=False, protocol="tcp", host="127.0.0.1", dashboard_address=None
    ) as cluster:
        spread = run_trials(DICE, points, 6, seed=1, scheduler=cluster.scheduler_address)
    assert rolls(spread) == rolls(run_trials(DICE, points, 6, seed=1, workers=1))


@pytest.mark.parametrize("value", [[1, 2], "1,2"])
def test_a_list_sweeps(value):
    points = sweep_points(DICE, {"scale": value, "faces": [3, 4]})
    assert [point.swept for point in points] == [{"scale": 1}, {"scale": 2}]
    assert {point.parameters.faces for point in points} == {(3, 4)}


def test_a_list_of_lists_sweeps_a_parameter_that_is_a_list():
    points = sweep_points(DICE, {"faces": [[1], [2, 3]], "scale": [1, 2]})
    assert [point.parameters.faces for point in points] == [(1,), (1,), (2, 3), (2, 3)]


def test_settings_reach_only_experiments_that_take_them():
    layer = {"guidance": ["colregs", "policy"], "scale": 3}
    points = sweep_points(PIPELINE_DICE, layer)
    assert [point.settings for point in points] == [{"guidance": "colregs"}, {"guidance": "policy"}]
    with pytest.raises(InputError, match="unknown parameter 'guidance'"):
        sweep_points(DICE, layer)


@pytest.mark.parametrize(
    ("layer", "message"),
    [
        ({"scael": 2}, "Did you mean 'scale'"),
        ({"scale": [1, -1]}, "greater than 0"),
        ({"scale": []}, "valid number"),
        ({"scale": list(range(1, 1000))}, "limit"),
        ({"replay.write_bga": True}, "replay.write_bag"),
    ],
)
def test_bad_parameters_are_refused_before_anything_runs(layer, message):
    with pytest.raises(InputError, match=message):
        sweep_points(PIPELINE_DICE, layer)


def test_a_mistyped_experiment_is_refused_with_the_nearest_name():
    with pytest.raises(InputError, match="Did you mean 'range-only'"):
        load_experiment("range_only")


def test_the_summary_is_strict_json_even_from_one_run(tmp_path):
    points = sweep_points(DICE, {"scale": [1, 10]})
    write_report(tmp_path, {}, DICE, points, run_trials(DICE, points, 1, seed=0))
    summary = json.loads((tmp_path / "summary.json").read_text(), parse_constant=pytest.fail)
    small, large = (entry["methods"]["fair"] for entry in summary["sweep"])
    assert summary["methods"]["fair"] == small
    assert large["roll"] == pytest.approx(10 * small["roll"])
    assert small["roll_ci"] == [None, None]
    assert "_note" not in small
    assert {path.stem for path in tmp_path.glob("*.png")} == {"rolls_1", "rolls_2", "sweep"}


def test_the_interval_is_students_and_leaves_out_nan():
    samples = np.random.default_rng(0).normal(size=9)
    _, *ends = mean_interval([*samples, np.nan])
    assert ends == pytest.approx(stats.t.interval(0.95, 8, samples.mean(), stats.sem(samples)))


def test_the_interval_of_a_ratio_covers_it_95_times_in_100():
    rng = np.random.default_rng(0)
    below = rng.normal(10, 1, (30, 4000))
    _, low, high = ratio_interval(0.5 * below + rng.normal(size=below.shape), below)
    assert np.mean((low < 0.5) & (high > 0.5)) == pytest.approx(0.95, abs=0.015)


def test_ctrl_c_keeps_the_runs_that_every_point_has_finished():
    left = [None] * 4

    def interrupt_the_fifth():
        if not left:
            raise KeyboardInterrupt
        left.pop()

    points = sweep_points(DICE, {"scale": [1, 2]})
    stopped = run_trials(DICE, points, 9, seed=0, workers=1, on_trial=interrupt_the_fifth)
    assert [len(results.outcomes) for results in stopped] == [2, 2]
    assert rolls(stopped) == rolls(run_trials(DICE, points, 2, seed=0, workers=1))
