import json
from pathlib import Path

import numpy as np
import pytest

from asv_twin.core.errors import InputError
from asv_twin.evaluation.experiments import encounters
from asv_twin.evaluation.experiments.report import write_report
from asv_twin.evaluation.experiments.sweep import sweep_points
from asv_twin.evaluation.experiments.trials import run_trials
from asv_twin.simulation.imazu import IMAZU_CASES, TIME_TO_MEET
from asv_twin.simulation.run import scenario_settings
from asv_twin.simulation.scenario_files import load_scenario
from asv_twin.simulation.stage import SimulatorStage


def study(out, **layer):
    points = sweep_points(encounters.EXPERIMENT, layer)
    results = run_trials(encounters.EXPERIMENT, points, 1, 0, workers=1)
    write_report(out, {}, encounters.EXPERIMENT, points, results)
    return json.loads((out / "summary.json").read_text())


def test_in_every_imazu_case_every_ship_meets_own_ship():
    counts = []
    for name in IMAZU_CASES:
        scenario = load_scenario(name)
        ships = SimulatorStage(scenario, scenario_settings(scenario)).world.truth(0.0).tracks
        places = [ship.state[:2] + TIME_TO_MEET * ship.state[2:] for ship in ships]
        assert np.abs(places).max() < 0.01
        counts.append(len(ships) - 1)
    assert counts == [1] * 4 + [2] * 7 + [3] * 11


def test_without_dnvs_files_it_runs_imazus_cases_and_says_so(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(encounters, "DNV_FOLDER", Path("absent"))
    summary = study(tmp_path, only="imazu-4")
    planner, blind = summary["methods"]["colregs"], summary["methods"]["waypoints"]
    assert (planner["collided"], planner["arrived"], planner["right_single"]) == (0, 1, 1)
    assert planner["intervention_share"] < 0.01
    assert (blind["collided"], blind["right_single"]) == (1, 0)
    assert [case["case"] for case in summary["cases"]] == ["imazu-4"]
    assert "Only Imazu's cases" in capsys.readouterr().err
    assert (tmp_path / "encounters.png").exists()


def test_a_folder_or_a_name_that_matches_nothing_is_refused(tmp_path):
    with pytest.raises(InputError, match="no traffic situations"):
        study(tmp_path, folder=str(tmp_path))
    with pytest.raises(InputError, match="no case has 'titanic'"):
        study(tmp_path, only="titanic")
