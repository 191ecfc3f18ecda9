"""What a controller is, and which ones there are."""

from dataclasses import dataclass
from importlib import import_module
from typing import Any

from asv_twin.core.records import GuidancePlan, OutlineSet, SensorPlan, TrackSet
from asv_twin.guidance.autopilot import Autopilot
from asv_twin.guidance.route import Route
from asv_twin.vessel.motion import State, Vector

CONTROLLERS = {
    "waypoints": ("asv_twin.guidance.waypoints", "WaypointController", "route"),
    "colregs": ("asv_twin.guidance.colregs.planner", "ColregsController", "colregs"),
    "policy": ("asv_twin.guidance.policy.controller", "PolicyController", "policy"),
}
"""For each choice of `guidance`: its module, its class, and its section of settings."""


@dataclass(slots=True)
class Situation:
    """All that a controller may know. An input that is stale or was never heard is None."""

    now: float
    state: State
    route: Route
    course: float
    speed: float
    """What to sail if nothing were in the way: along the route, or as sensor control asks."""
    disturbance: Vector
    tracks: TrackSet | None = None
    land: OutlineSet | None = None
    outlines: OutlineSet | None = None
    sensor_plan: SensorPlan | None = None


class Controller:
    """Steers from a route's start to its end. Holding station there is not its job."""

    def __init__(self, autopilot: Autopilot, settings: Any, distance: float) -> None:
        """`autopilot` has the vessel and the period; `distance` is the clearance to keep (m)."""
        self.autopilot, self.settings, self.distance = autopilot, settings, distance

    def command(self, situation: Situation) -> tuple[Vector, GuidancePlan]:
        """The wrench for the next period, and the plan behind it."""
        raise NotImplementedError

    def warm_up(self) -> None:
        """Compile its own kernels."""

    def reset(self) -> None:
        """Forget the past, because the route is new or time has jumped."""


def controller_class(name: str) -> tuple[type[Controller], str]:
    """A controller's class, imported only now, and the name of its section of settings."""
    module, kind, section = CONTROLLERS[name]
    return getattr(import_module(module), kind), section
