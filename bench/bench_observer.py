"""How well the disturbance observer finds a steady force, on noisy odometry, through turns."""

from collections.abc import Iterator
from math import hypot, pi

import numpy as np

from asv_twin.core.frames import rotate
from asv_twin.core.geodesy import Datum
from asv_twin.core.records import Odometry, Wrench
from asv_twin.guidance.autopilot import NO_DISTURBANCE, Autopilot
from asv_twin.pipeline.config import build_settings
from asv_twin.pipeline.stages.observer import ObserverStage
from asv_twin.simulation.scenario import Navigation
from asv_twin.simulation.sensors import SimulatedNavigation
from asv_twin.vessel.description import load_vessel
from asv_twin.vessel.motion import advance
from bench.figure import Figure

STEP, SETTLING, DURATION, RUNS = 0.1, 30.0, 150.0, 8
DRAG_SHARE = 0.5
"""The force, as a share of the vessel's drag at its cruise speed."""


def errors(name: str, seed: int) -> np.ndarray:
    """The length of the estimate's error over that of the force, at each estimate once settled."""
    vessel, rng = load_vessel(name), np.random.default_rng(seed)
    size = DRAG_SHARE * vessel.damping.resistance(0)(vessel.cruise_speed)
    force = rotate(size, 0.0, rng.uniform(-pi, pi))
    observer, autopilot = ObserverStage(build_settings({"vessel": name})), Autopilot(vessel, STEP)
    navigation = SimulatedNavigation(Navigation(), Datum(0.0, 0.0), STEP, rng)
    state, found = (0.0, 0.0, 0.0, vessel.cruise_speed, 0.0, 0.0), []
    for now in np.arange(0.0, DURATION, STEP):
        ((_, pose),) = navigation.read(Odometry(now, *state))
        X, Y = rotate(*force, -state[2])
        for _, estimate in observer.receive("odom", pose):
            if now >= SETTLING:
                found.append(hypot(estimate.surge - X, estimate.sway - Y) / size)
        course = pi / 2 * (now // 50)
        thrust = autopilot.steer(pose.state, course, vessel.cruise_speed, NO_DISTURBANCE)
        observer.receive("cmd_wrench_safe", Wrench(now, *thrust))
        X, Y = rotate(*force, -state[2] - state[5] * STEP / 2)
        state = advance(state, (thrust[0] + X, thrust[1] + Y, thrust[2]), STEP, vessel.parameters)
    return np.array(found)


def run() -> Iterator[Figure]:
    """The root mean square error of single estimates, for each preset."""
    for name in ("milliampere", "viknes", "otter", "cybership2"):
        found = 100 * np.concatenate([errors(name, seed) for seed in range(RUNS)])
        yield Figure(
            f"steady force on {name}, RMS error",
            float(np.sqrt(np.mean(found**2))),
            "%",
            at_most=5.0,
            detail=f"99th percentile {np.percentile(found, 99):.1f}%",
        )
