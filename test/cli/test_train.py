import signal
import subprocess
import sys

import numpy as np
import pytest
from support.trips import asv_twin, read_summary

from asv_twin.guidance.policy.file import load_policy
from asv_twin.guidance.policy.observation import FEATURES
from asv_twin.simulation.environment import GuidanceEnvironment
from asv_twin.vessel.description import load_vessel

torch = pytest.importorskip("torch")
pytest.importorskip("stable_baselines3")

from asv_twin.evaluation.training import folder  # noqa: E402

VESSEL = load_vessel("milliampere")


def train(out, steps, *arguments):
    return asv_twin("train", "--out", out, "--steps", steps, *arguments)


def weights(out):
    return np.array(load_policy(str(out), VESSEL).layers[0].weights)


def test_a_short_training_resumes_with_its_settings(tmp_path, capsys):
    assert train(tmp_path, 100, "--seed", 3, "--set", "safety.enabled=false") == 0
    first, before = read_summary(tmp_path), weights(tmp_path)
    assert first["steps"] == 100
    assert first["episodes"] >= first["collisions"] >= 0 < first["episodes"]

    assert train(tmp_path, 8) == 2
    assert "--resume" in capsys.readouterr().err
    assert train(tmp_path, 8, "--resume", "--set", "vessel=otter") == 2
    assert "trained for the vessel" in capsys.readouterr().err

    assert train(tmp_path, 16, "--resume") == 0
    second = read_summary(tmp_path)
    assert (second["steps"], second["seed"], second["safety_filter"]) == (116, 3, False)
    assert second["episodes"] >= first["episodes"]
    assert 0 < np.abs(weights(tmp_path) - before).max() < 0.1
    assert load_policy(str(tmp_path), VESSEL).commands == (
        "asv-twin train --steps 100 --seed 3 --set safety.enabled=false",
        "asv-twin train --steps 16 --seed 3 --resume",
    )


def test_a_seed_gives_one_policy_which_numpy_scores_as_torch_does(tmp_path):
    for name in "ab":
        assert train(tmp_path / name, 12, "--seed", 5) == 0
    assert np.array_equal(weights(tmp_path / "a"), weights(tmp_path / "b"))
    trainer, _ = folder.resume(tmp_path / "a", {}, 12)
    features = np.random.default_rng(0).uniform(-1, 1, trainer.model.observation_space.shape)
    logits = trainer.model.policy.get_distribution(torch.tensor(features)[None]).distribution.logits
    scores = load_policy(str(tmp_path / "a"), VESSEL).scores(features.reshape(-1, FEATURES))
    assert np.ptp(scores) > 0.01
    assert scores - np.logaddexp.reduce(scores) == pytest.approx(logits[0].tolist(), abs=1e-5)


def test_ctrl_c_keeps_a_checkpoint(tmp_path, monkeypatch):
    def step_then_interrupt(self, action, step=GuidanceEnvironment.step):
        signal.raise_signal(signal.SIGINT)
        return step(self, action)

    with monkeypatch.context() as patch:
        patch.setattr(GuidanceEnvironment, "step", step_then_interrupt)
        assert train(tmp_path, 100_000) == 130
    assert train(tmp_path, 4, "--resume") == 0
    assert read_summary(tmp_path)["steps"] == 5


def test_a_missing_or_damaged_checkpoint_is_named(tmp_path, capsys):
    assert train(tmp_path, 4, "--resume") == 2
    assert "nothing to resume" in capsys.readouterr().err
    (tmp_path / "checkpoint.pt").write_bytes(b"PK\x03\x04 cut short")
    assert train(tmp_path, 4, "--resume") == 2
    assert "damaged" in capsys.readouterr().err


def test_without_the_extra_it_says_what_to_install(tmp_path):
    code = "import sys; sys.modules['torch'] = None; from asv_twin.cli.main import main; main()"
    command = [sys.executable, "-c", code, "train", "--out", tmp_path]
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    assert result.returncode == 2
    assert 'pip install ".[train]"' in result.stderr


def test_the_learning_experiment_reports_both_comparisons(tmp_path):
    small = ("--set", "steps=8", "--set", "voyages=1", "--set", "step=1")
    assert asv_twin("experiment", "learning", "--runs", 1, "--out", tmp_path, *small) == 0
    methods = read_summary(tmp_path)["methods"]
    assert methods["policy"]["intervention_share"] < methods["waypoints"]["intervention_share"]
    assert methods["training_with_filter"]["collisions"] == 0
    assert methods["training_without_filter"].keys() == {"episodes", "collisions"}
    assert (tmp_path / "learning.png").is_file()
