"""GOSPA on the Autoferry recordings, with the one preset, pooled over every whole second."""

from collections.abc import Iterator
from pathlib import Path

from asv_twin.evaluation.scoring import TrackScore
from asv_twin.pipeline.config import build_settings
from asv_twin.pipeline.settings import ReplaySettings
from asv_twin.pipeline.stages.tracker import TrackerStage
from asv_twin.recordings.autoferry import Autoferry
from bench.figure import Figure, data_folder


def score(scenario: Path, *scores: TrackScore) -> None:
    """Track one scenario, and add its pictures to the scores."""
    recording = Autoferry(scenario, ReplaySettings())
    stage = TrackerStage(build_settings(recording.layer))
    for topic, record in recording:
        if topic != "truth":
            stage.receive(topic, record)
            continue
        picture = dict(stage.tick(record.stamp))["tracks"]
        for one in scores:
            one.add(picture, record)  # type: ignore[arg-type]


def run() -> Iterator[Figure]:
    """The figures."""
    pooled = TrackScore()
    for scenario in sorted(data_folder("autoferry").glob("scenario*")):
        alone = TrackScore()
        score(scenario, alone, pooled)
        yield _figure(f"{scenario.name}, moving tracks", alone.summary()["moving"])
    yield _figure("GOSPA, all tracks", pooled.summary()["all"])
    yield _figure("GOSPA, moving tracks", pooled.summary()["moving"], at_most=13.5)


def _figure(name: str, parts: dict[str, float], at_most: float | None = None) -> Figure:
    detail = ", ".join(f"{part} {parts[part]:.1f}" for part in ("localisation", "missed", "false"))
    return Figure(name, parts["gospa"], "m", at_most=at_most, detail=detail)
