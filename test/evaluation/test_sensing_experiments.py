import json

import pytest
from typer.testing import CliRunner

from asv_twin.cli.main import build_app
from asv_twin.evaluation.experiments.sensor_network import positions


def experiment(out, name, runs, *assignments):
    arguments = ["experiment", name, f"--runs={runs}", "--workers=1", f"--out={out}"]
    arguments += [f"--set={assignment}" for assignment in assignments]
    result = CliRunner().invoke(build_app(arguments), arguments, catch_exceptions=False)
    assert result.exit_code == 0
    assert list(out.glob("*.png"))
    return json.loads((out / "summary.json").read_text(), parse_constant=pytest.fail)


def test_the_course_chosen_is_among_those_of_low_error(tmp_path):
    summary = experiment(tmp_path, "course-choice", 2, "particles=1000")
    courses = summary["methods"]
    assert sorted(map(int, courses)) == list(range(-170, 176, 15))
    assert sum(course["count"] for course in courses.values()) == 2
    assert 55 <= summary["chosen_most"][0] <= 115
    assert courses["+85"]["error"] < 0.5 * courses["-50"]["error"]


def test_steering_a_range_only_sensor_beats_random_courses(tmp_path):
    methods = experiment(tmp_path, "range-only", 1, "particles=300", "scans=5")["methods"]
    assert methods["renyi"]["ospa"] < 0.8 * methods["random"]["ospa"]


def test_clusters_track_better_and_last_longer_than_random_sensors(tmp_path):
    methods = experiment(tmp_path, "sensor-network", 1, "particles=300", "life_limit=900")[
        "methods"
    ]
    ours, paper, greedy, random = (methods[name] for name in ("joint", "csc_tc", "cs", "random"))
    assert paper["ospa"] < 0.8 * random["ospa"]
    assert ours["energy"] < paper["energy"] < 0.5 * random["energy"]
    assert paper["energy_spread"] < greedy["energy_spread"]
    assert paper["first_death"] > max(greedy["first_death"], random["first_death"])


def test_the_targets_are_where_the_papers_table_3_has_them():
    assert positions(41).tolist() == [[-605, 390], [-220, 5], [-185, 15], [-280, 680]]
    assert positions(60)[[0, 1, 3]].tolist() == [[-700, 200], [100, 300], [780, -605]]
