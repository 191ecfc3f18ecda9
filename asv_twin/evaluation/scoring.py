"""Scoring a run's tracks against the truth."""

from typing import Any

import numpy as np

from asv_twin.core.records import TrackSet
from asv_twin.evaluation.metrics import gospa, ospa

_FIGURES = ("gospa", "localisation", "missed", "false", "ospa")


class TrackScore:
    """GOSPA and OSPA on position, of order 2, as root mean squares over all the pictures added."""

    def __init__(self, cutoff: float = 20.0) -> None:
        self.cutoff = cutoff
        self.steps = 0
        self._squares = {"moving": np.zeros(len(_FIGURES)), "all": np.zeros(len(_FIGURES))}

    def add(self, tracks: TrackSet, truth: TrackSet) -> None:
        """Score one picture against the truth at its time. Own ship is no target."""
        targets = [track for track in truth.tracks if track.name != "own"]
        for group, squares in self._squares.items():
            found, true = (
                [track.state[:2] for track in side if group == "all" or not track.stationary]
                for side in (tracks.tracks, targets)
            )
            distance, *parts = gospa(found, true, self.cutoff)
            squares += (distance**2, *parts, ospa(found, true, self.cutoff) ** 2)
        self.steps += 1

    def summary(self) -> dict[str, Any]:
        """The figures (m) of `moving` tracks, and of `all`. It is empty before the first picture.

        `moving` leaves out tracks, and truth, flagged `stationary`. The squares of `localisation`,
        `missed` and `false` sum to the square of `gospa`.
        """
        if not self.steps:
            return {}
        groups = {
            group: dict(zip(_FIGURES, np.sqrt(squares / self.steps).tolist(), strict=True))
            for group, squares in self._squares.items()
        }
        return {"steps": self.steps, "cutoff": self.cutoff, **groups}
