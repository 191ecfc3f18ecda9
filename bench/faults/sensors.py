"""Each sensor silent, late, duplicated or garbage; a GNSS jump; the clock jumping both ways."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from asv_twin.core.records import LaserScan, MeasurementSet, Record, Sentence
from asv_twin.nmea.sentences import frame
from asv_twin.recordings.messages import encode
from bench.faults.rig import LONGEST_GAP, Result, Rig, Spoiler, judge, rigged

RATE = 2.0
FAULT_TIME, DELAY = 10.0, 3.0

SENSORS: dict[str, Callable[[Any], bool]] = {
    "GNSS": lambda record: isinstance(record, Sentence) and record.text.startswith("$"),
    "AIS": lambda record: isinstance(record, Sentence) and record.text.startswith("!"),
    "radar": lambda record: isinstance(record, MeasurementSet),
    "lidar": lambda record: isinstance(record, LaserScan),
}

Change = Callable[[Any], Iterable[Record | bytes]]


def run(folder: Path) -> Iterator[Result]:
    """One result for each sensor and fault."""
    with rigged(folder, rate=RATE) as rig:
        for sensor, belongs in SENSORS.items():
            changes: dict[str, Change] = {
                "silent": lambda record: (),
                "late": _delayed(),
                "duplicated": lambda record: (record, record),
                "garbage": _garbled(np.random.default_rng(0)),
            }
            for fault, change in changes.items():
                rig.spoiler = _only(belongs, change)
                yield _trial(rig, f"{sensor} {fault}")
        rig.spoiler = _only(SENSORS["GNSS"], _moved_north)
        yield _trial(rig, "GNSS 185 m off, and back")
        for name, offset in (("an hour forward", 3600.0), ("two hours back", -3600.0)):
            rig.clock_offset = offset
            yield _trial(rig, f"clock {name}")


def _trial(rig: Rig, fault: str) -> Result:
    rig.forget()
    pids, errors, dropped = rig.pids(), rig.dropped("internal_error"), rig.dropped()
    rig.sail(FAULT_TIME)
    rig.spoiler = None
    checks = {"recovered": rig.recovers()}
    rig.sail(2.0)
    outcome = rig.stage.outcome()
    checks |= {
        "no restart": rig.pids() == pids,
        "no internal error": rig.dropped("internal_error") == errors,
        "a command each period": rig.longest_gap() <= LONGEST_GAP,
        "no collision": not outcome.collided,
    }
    modes = ", ".join(mode.name.lower() for mode in sorted(rig.modes()))
    detail = f"{rig.dropped() - dropped} dropped; {modes}; nearest so far {outcome.clearance:.1f} m"
    return judge(fault, checks, detail)


def _only(belongs: Callable[[Any], bool], change: Change) -> Spoiler:
    return lambda topic, record: change(record) if belongs(record) else [record]


def _delayed() -> Change:
    held: deque[Record] = deque()

    def change(record: Record) -> Iterator[Record]:
        held.append(record)
        while held[0].stamp <= record.stamp - DELAY:
            yield held.popleft()

    return change


def _garbled(rng: np.random.Generator) -> Change:
    """Bytes cut short, and messages that parse but hold noise, NaN, infinity and zeros."""

    def noise(like: np.ndarray) -> np.ndarray:
        choices = [np.nan, np.inf, 0.0, -1.0, 1e30, *rng.uniform(0, 500, 5)]
        return rng.choice(choices, like.shape).astype(like.dtype)

    def change(record: Any) -> Iterator[Record | bytes]:
        if isinstance(record, Sentence):
            letters = list(record.text[1:-3])
            letters[6:] = rng.permutation(letters[6:])
            yield replace(record, text=frame("".join(letters), record.text[0]))
            yield replace(record, text=rng.bytes(40).decode("latin-1").replace("\0", ""))
            return
        yield encode(record)[:24]
        if isinstance(record, LaserScan):
            yield replace(record, ranges=noise(record.ranges))
        else:
            covariances = noise(np.empty((len(record.values), 2, 2)))
            yield replace(record, values=noise(record.values), covariances=covariances)

    return change


def _moved_north(sentence: Sentence) -> Iterator[Record]:
    fields = sentence.text[1:-3].split(",")
    if "N" in fields and fields[0][2:] in ("RMC", "GGA"):
        index = fields.index("N") - 1
        fields[index] = f"{float(fields[index]) + 0.1:.6f}"  # minutes of latitude
    yield replace(sentence, text=frame(",".join(fields)))
