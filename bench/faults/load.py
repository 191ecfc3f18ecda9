"""Ten times the usual input rate."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from asv_twin.core.records import Record
from bench.faults.rig import Result, judge, rigged
from bench.processes import usage

SECONDS = 20.0
GROWTH = 50.0
"""Megabytes by which a node may grow, for its queues to fill."""


def tenfold(topic: str, record: Any) -> Iterator[Record]:
    """Each record as ten, a millisecond apart."""
    return (replace(record, stamp=record.stamp - 1e-3 * early) for early in range(9, -1, -1))


def run(folder: Path) -> Iterator[Result]:
    """The busy harbour, with every input ten times over: 100 clouds a second."""
    with rigged(folder, "busy-harbour", sim_time=False) as rig:
        rig.sail(10)
        pids, before = rig.pids(), usage(rig.peers)
        rig.spoiler = tenfold
        rig.sail(SECONDS / 2)
        rig.forget()
        rig.sail(SECONDS / 2)
        ages = [received - status.scan_stamp for received, status in rig.heard["safety_status"]]
        after, gap, rig.spoiler = usage(rig.peers), rig.longest_gap(), None
        growth = max(after[name].memory - before[name].memory for name in pids)
        checks = {
            "recovered": rig.recovers(),
            "no restart": rig.pids() == pids,
            "bounded memory": growth < GROWTH,
            "newest data wins": max(ages) < rig.settings.safety.tracks_timeout,
            "drops are counted": rig.dropped("overrun") > 0,
            "no collision": not rig.stage.outcome().collided,
        }
        detail = (
            f"{rig.dropped('overrun')} overruns; scans {np.median(ages):.2f} s old, at most"
            f" {max(ages):.2f} s; commands at most {gap:.2f} s apart; growth {growth:.0f} MB"
        )
        yield judge("ten times the input rate", checks, detail)
