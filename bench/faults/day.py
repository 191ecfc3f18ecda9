"""A whole day of the same traffic through the same stages, in one process, which is far quicker."""

from collections.abc import Iterator
from pathlib import Path

import psutil

from asv_twin.simulation.run import Simulation, scenario_settings
from asv_twin.simulation.scenario_files import load_scenario
from bench.faults.rig import Result, judge
from bench.faults.soak import GROWTH, SCENARIO, SHARES, SLOWING

DAY = 86_400.0


def run(folder: Path) -> Iterator[Result]:
    """The tracker's time is taken over the simulator's, which a busy machine slows as much."""
    scenario = load_scenario(SCENARIO)
    day = Simulation(scenario, scenario_settings(scenario), truth=False)
    timing, samples = day.pipeline.timing, []
    for share in SHARES:
        timing.clear()
        while day.now < share * DAY:
            day.step()
        medians = (1e3 * timing[name].percentile(50) for name in ("tracker", "simulator"))
        samples.append((psutil.Process().memory_info().rss / 1e6, *medians))
    (memory, cost, pace), (last_memory, last_cost, last_pace) = samples[1], samples[3]
    checks = {
        "flat memory": last_memory - memory < GROWTH,
        "flat time a scan": last_cost / last_pace < SLOWING * cost / pace,
        "no collision": not day.outcome().collided,
    }
    detail = (
        f"tracker {cost:.2f} ms, then {last_cost:.2f}; simulator {pace:.2f}, then {last_pace:.2f};"
        f" {memory:.0f} MB, then {last_memory:.0f} MB; nearest {day.outcome().clearance:.1f} m"
    )
    yield judge("24 simulated hours, offline", checks, detail)
