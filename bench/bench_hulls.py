"""Simulated hulls pass by: how well they are tracked, and how each fit does in a single sweep.

Errors are root mean squares over every sweep of every pass, as shares of the hull's length.
"""

from collections.abc import Iterator
from math import hypot, nan
from typing import get_args

import numpy as np

from asv_twin.core.records import Array, HullShape
from asv_twin.lidar.settings import FitMethod
from asv_twin.simulation.lidar import LidarModel
from bench.figure import Figure
from bench.lidar_scenes import FORMS, Pass, Sweep, nearest, track_pass

PASSES = 12
CLOUD = LidarModel(output="points")
SEED = 2024

Run = tuple[Pass, list[Sweep]]


def tracked_errors(run: Run, fit: FitMethod = "auto", *, hulls: bool = True) -> Array:
    """(n, 2) errors of the centre and the length, from when there is a track."""
    errors = []
    for truth, _, picture in track_pass(*run, fit=fit, hulls=hulls):
        if tracks := picture.tracks:
            track = tracks[nearest([track.state[:2] for track in tracks], truth[:2])]
            errors.append((hypot(*(track.state[:2] - truth[:2])), track.length - truth.length))
        elif errors:
            errors.append((nan, nan))
    return np.array(errors) / run[0].hull.length


def single_errors(run: Run, fit: FitMethod) -> Array:
    """(n, 3) at every fifth sweep: errors of centre and length, and 1 for a convex hull."""
    errors = []
    for truth, scan, _ in track_pass(run[0], run[1][::5], fit=fit):
        if len(scan.values):
            j = nearest(scan.values, truth[:2])
            centre = hypot(*(scan.values[j] - truth[:2])) / truth.length
            length = scan.hulls.extents[j, 0] / truth.length - 1.0
            errors.append((centre, length, scan.hulls.shapes[j] == HullShape.CONVEX_HULL))
    return np.array(errors)


def percent(errors: Array) -> Array:
    """The root mean square of each column."""
    return 100.0 * np.sqrt(np.mean(errors**2, axis=0))


def run() -> Iterator[Figure]:
    """For each form of hull: the tracked figures, and then a row for each fit."""
    rng = np.random.default_rng(SEED)
    for form in FORMS:
        passes = [Pass.draw(rng, form) for _ in range(PASSES)]
        runs = [(passing, list(passing.sweeps(CLOUD, rng))) for passing in passes]
        tracked = [tracked_errors(run) for run in runs]
        pooled, worst = percent(np.vstack(tracked)), np.max([*map(percent, tracked)], axis=0)
        for k, (name, bound) in enumerate((("centre", 10), ("length", 15))):
            detail = f"worst pass {worst[k]:.1f}"
            yield Figure(f"{form}: tracked {name}", pooled[k], "%", at_most=bound, detail=detail)
        plain = np.vstack([tracked_errors(run, "convex_hull", hulls=False) for run in runs])
        yield Figure(f"{form}: tracked plain centroid", percent(plain)[0], "%")
        for fit in get_args(FitMethod):
            errors = np.vstack([single_errors(run, fit) for run in runs])
            centre, length, _ = percent(errors)
            detail = f"length {length:.1f} %, convex hull in {errors[:, 2].mean():.0%}"
            name = "plain centroid" if fit == "convex_hull" else fit
            yield Figure(f"{form}: one sweep's centre, {name}", centre, "%", detail=detail)
