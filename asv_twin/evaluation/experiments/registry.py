"""The experiments by name. A module is imported only when its experiment is asked for."""

from importlib import import_module
from typing import Any

from asv_twin.core.errors import InputError, suggest
from asv_twin.evaluation.experiments.experiment import Experiment

MODULES = {
    "bearings-only": "bearings_only",
    "course-choice": "course_choice",
    "range-only": "range_only",
    "pirates": "pirates",
    "sensor-network": "sensor_network",
    "safety": "safety",
    "learning": "learning",
    "encounters": "encounters",
}


def load_experiment(name: str) -> Experiment[Any]:
    """The experiment of that name."""
    if name not in MODULES:
        raise InputError(f"no experiment '{name}' ({', '.join(MODULES)}). {suggest(name, MODULES)}")
    experiment: Experiment[Any] = import_module(f"{__package__}.{MODULES[name]}").EXPERIMENT
    return experiment
