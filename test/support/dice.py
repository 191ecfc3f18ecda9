"""The smallest experiment."""

from dataclasses import replace

from asv_twin.core.settings import Section, setting
from asv_twin.evaluation.experiments.experiment import Experiment


class Dice(Section):
    scale: float = setting(1.0, "Size of a roll.", gt=0)
    faces: tuple[int, ...] = setting((1,), "A parameter that is a list.")


def roll(parameters, trial):
    rolls = parameters.scale * trial.rng().random(5)
    return {"fair": {"roll": rolls.mean(), "roll_series": rolls, "_note": "for the plots"}}


def plots(parameters, results):
    from asv_twin.evaluation.experiments.plots import bars, panels, series

    figure, (left, right) = panels(("throw", "roll"), ("", "roll"))
    series(left, range(5), results, "roll_series")
    bars(right, results, "roll")
    return {"rolls": figure}


DICE = Experiment(Dice, roll, plots, runs=4)
PIPELINE_DICE = replace(DICE, takes_settings=True)
