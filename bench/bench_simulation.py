"""How fast the simulator runs, alone and in the closed loop."""

from collections.abc import Iterator
from time import process_time

from asv_twin.simulation.run import Simulation, scenario_settings
from asv_twin.simulation.scenario_files import load_scenario
from asv_twin.simulation.stage import SimulatorStage
from bench.figure import Figure

SECONDS = 60


def _alone(name: str) -> float:
    """Simulated seconds for each second of CPU time, with every sensor running."""
    scenario = load_scenario(name)
    stage = SimulatorStage(scenario, scenario_settings(scenario), live=True)
    stage.warm_up()
    started = process_time()
    for step in range(round(SECONDS / scenario.step)):
        stage.tick(step * scenario.step)
    return stage.world.elapsed / (process_time() - started)


def _closed_loop(name: str) -> float:
    scenario = load_scenario(name)
    simulation = Simulation(scenario, scenario_settings(scenario))
    simulation.step()
    started = process_time()
    return simulation.run().duration / (process_time() - started)


def run() -> Iterator[Figure]:
    """Multiples of real time, on one core."""
    for name in ("crossing", "harbour", "busy-harbour"):
        yield Figure(f"{name}, simulator alone", _alone(name), "× real time")
    for name in ("crossing", "harbour"):
        yield Figure(f"{name}, with every stage", _closed_loop(name), "× real time")
