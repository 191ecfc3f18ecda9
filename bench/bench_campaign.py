"""The safety campaign: 1,000 seeded encounters with the filter and without."""

from collections.abc import Iterator

import numpy as np

from asv_twin.evaluation.experiments.safety import EXPERIMENT
from asv_twin.evaluation.experiments.sweep import sweep_points
from asv_twin.evaluation.experiments.trials import run_trials
from bench.figure import Figure


def run() -> Iterator[Figure]:
    """The same runs as `asv-twin experiment safety`, on every core."""
    (results,) = run_trials(EXPERIMENT, sweep_points(EXPERIMENT, {}), EXPERIMENT.runs, seed=0)

    def percent(method: str, figure: str) -> float:
        return 100.0 * float(np.nanmean(results.samples(method, figure)))

    collisions, runs = results.samples("filtered", "collided").sum(), f"of {EXPERIMENT.runs} runs"
    yield Figure("collisions with the filter", collisions, at_most=0, detail=runs)
    yield Figure("runs that keep the distance", percent("filtered", "kept_distance"), "%", 99.0)
    yield Figure("runs that collide without it", percent("unfiltered", "collided"), "%", 25.0)
    yield Figure("blind runs that reach the goal", percent("filtered", "arrived"), "%", 95.0)
    share = percent("open_water", "intervention_share")
    yield Figure("steps changed in open water", share, "%", at_most=0.0)
