"""Twenty-four simulated hours of harbour traffic."""

from collections.abc import Iterator
from pathlib import Path

from bench.faults.rig import PacedRig, Result, judge, rigged
from bench.processes import usage

HOURS, WINDOW = 24, 4
GROWTH, SLOWING = 10.0, 1.25
"""Megabytes by which a node may grow after the first hours, and the factor by which it may slow."""


def run(folder: Path) -> Iterator[Result]:
    """Hours 2 to 6 against hours 20 to 24. The scans come at a steady rate throughout."""
    scenario = Path(__file__).with_name("soak.yaml")
    with rigged(folder, scenario, kind=PacedRig, rate=1000) as rig:
        rig.heard.clear()
        rig.sail_until(lambda: "supervisor" in rig.peers, limit=10)
        pids, samples = rig.pids(), {}
        for hour in (2, 2 + WINDOW, HOURS - WINDOW, HOURS):
            if not rig.sail_until(lambda h=hour: rig.stage.world.elapsed >= 3600 * h, limit=1800):
                yield Result(f"{HOURS} simulated hours", ["finished in time"], f"not hour {hour}")
                return
            samples[hour] = usage(rig.peers)
        start, early, late, end = samples.values()
        scans = 3600 * WINDOW
        costs = [
            1e3 * (b["tracker"].cpu - a["tracker"].cpu) / scans
            for a, b in ((start, early), (late, end))
        ]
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
            f"tracker {costs[0]:.2f} ms a scan, then {costs[1]:.2f} ms;"
            f" most growth {growth:.1f} MB ({grown})"
        )
        yield judge(f"{HOURS} simulated hours", checks, detail)
