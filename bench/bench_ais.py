"""Real AIS logs: the rate of ingest against bare pyais, and how many ids each vessel gets."""

import gzip
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from math import isfinite
from pathlib import Path
from time import process_time

from pyais import IterMessages
from pyais.exceptions import AISBaseException

from asv_twin.core.counts import Counts
from asv_twin.core.records import AisReport, TrackSet
from asv_twin.nmea.stations import VESSELS
from asv_twin.pipeline.config import build_settings
from asv_twin.pipeline.runner import Pipeline
from asv_twin.pipeline.settings import ReplaySettings, Settings
from asv_twin.pipeline.stages.ais import AisStage
from asv_twin.recordings.ais_csv import AisCsv
from asv_twin.recordings.nmea_log import NmeaLog
from asv_twin.recordings.timeline import in_order
from bench.figure import Figure, data_folder

LOGS = {
    "AMSA": "amsa/ais.txt.gz",
    "DMA": "dma-aislib/stream_example.txt",
    "Signal K": "signalk/gofree-merrimac.log",
}
OTHERS = {
    "gpsd": "gpsd/ais-nmea.log",
    "Signal K, late fix": "signalk/nais300-merrimac.log",
    "Solent": "solent/SolentAIS_20160112_130211.csv",
}
REPEATS = 7


def run() -> Iterator[Figure]:
    """The figures."""
    yield from ingest_rates()
    for name, file in (LOGS | OTHERS).items():
        yield from identities(name, data_folder("ais") / file)


def ingest_rates() -> Iterator[Figure]:
    """File to reports against file to pyais's messages, taking turns, by least processor time."""
    for name, file in LOGS.items():
        path = data_folder("ais") / file
        ways = partial(_ingest, path), partial(_bare_pyais, path)
        times: tuple[list[float], list[float]] = [], []
        for _ in range(REPEATS):
            for way, taken in zip(ways, times, strict=True):
                started = process_time()
                way()
                taken.append(process_time() - started)
        ours, bare = (way() / min(taken) for way, taken in zip(ways, times, strict=True))
        detail = f"{ours:,.0f} against {bare:,.0f} messages a second"
        yield Figure(f"ingest rate, {name}", ours / bare, "× pyais", at_least=0.5, detail=detail)


def identities(name: str, path: Path) -> Iterator[Figure]:
    """Track ids for each vessel that is tracked, and the share of those heard that are."""
    recording = (AisCsv if path.suffix == ".csv" else NmeaLog)(path, ReplaySettings())
    settings = build_settings(recording.layer)
    heard: set[int] = set()
    ids: dict[int, set[int]] = defaultdict(set)

    def watch(topic: str, record: object) -> None:
        if isinstance(record, TrackSet):
            for track in record.tracks:
                ids[track.mmsi].add(track.id)
        elif isinstance(record, AisReport) and record.station in VESSELS and not record.own:
            heard.update([record.mmsi] if record.mmsi and isfinite(record.latitude) else [])

    pipeline = Pipeline()
    pipeline.add_wired(recording.topics, settings)
    pipeline.listen(watch)
    for topic, record in in_order(recording, settings.replay.reorder_window, Counts()):
        pipeline.feed(topic, record)
    pipeline.advance(record.stamp + 1.0)
    tracked = heard & ids.keys()
    split = sum(len(ids[mmsi]) > 1 for mmsi in tracked)
    yield Figure(
        f"ids a vessel, {name}",
        sum(len(ids[mmsi]) for mmsi in tracked) / len(tracked),
        at_most=1.0,
        detail=f"{len(tracked)} of {len(heard)} vessels tracked, {split} with more than one id",
    )


def _ingest(path: Path) -> int:
    stage = AisStage(Settings())
    for topic, sentence in NmeaLog(path, ReplaySettings()):
        stage.receive(topic, sentence)  # type: ignore[arg-type]
    return stage.counts.read["ais_messages"]


def _bare_pyais(path: Path) -> int:
    """It checks no checksum and tells no time, and still counts the same."""
    count = 0
    with gzip.open(path) if path.suffix == ".gz" else path.open("rb") as file:
        for sentence in IterMessages(file):
            with suppress(AISBaseException):
                sentence.decode()
                count += 1
    return count
