"""Hours of harbour traffic through the real nodes. `SOAK_HOURS=24` asks for a day."""

import os
from collections.abc import Iterator
from pathlib import Path

from bench.faults.rig import PacedRig, Result, judge, rigged
from bench.processes import usage

SCENARIO = Path(__file__).with_name("soak.yaml")
SHARES = (0.1, 0.3, 0.8, 1.0)
"""Of the whole run: the ends of the early stretch, and of the late one that is compared with it."""
GROWTH, SLOWING = 10.0, 1.25
"""Megabytes by which a process may grow between them, and the factor by which it may slow."""


def run(folder: Path) -> Iterator[Result]:
    """The radar and the lidar each scan every two seconds, so there is one scan a second."""
    hours = float(os.environ.get("SOAK_HOURS", "2"))
    fault = f"{hours:g} simulated hours, live"
    with rigged(folder, SCENARIO, kind=PacedRig, rate=1000) as rig:
        rig.heard.clear()
        rig.sail_until(lambda: "supervisor" in rig.peers, limit=10)
        pids, samples = rig.pids(), []
        for mark in (3600 * hours * share for share in SHARES):
            if not rig.sail_until(lambda at=mark: rig.stage.world.elapsed >= at, 300 * hours):
                yield Result(fault, ["finished in time"], f"not {mark:.0f} s")
                return
            samples.append(usage(rig.peers))
        start, early, late, end = samples
        scans = 3600 * hours * (SHARES[1] - SHARES[0])
        pairs = (start, early), (late, end)
        costs = [1e3 * (b["tracker"].cpu - a["tracker"].cpu) / scans for a, b in pairs]
        grown = max(pids, key=lambda name: end[name].memory - early[name].memory)
        growth = end[grown].memory - early[grown].memory
        checks = {
            "flat memory": growth < GROWTH,
            "flat time a scan": costs[1] < SLOWING * costs[0],
            "no restart": rig.pids() == pids,
            "no internal error": not rig.dropped("internal_error"),
            "no collision": not rig.stage.outcome().collided,
        }
        detail = (
            f"tracker node {costs[0]:.2f} ms a scan, then {costs[1]:.2f} ms;"
            f" most growth {growth:.1f} MB ({grown})"
        )
        yield judge(fault, checks, detail)
