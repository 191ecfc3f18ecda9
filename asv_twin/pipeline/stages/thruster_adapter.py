"""Safe wrenches as one set point a thruster, on the topics that VRX uses."""

from collections.abc import Sequence
from typing import Any

from asv_twin.core.records import Thrust, Wrench
from asv_twin.pipeline.latest import Latest
from asv_twin.pipeline.settings import Settings
from asv_twin.pipeline.stage import Health, Level, Outputs, Stage
from asv_twin.vessel.description import load_vessel
from asv_twin.vessel.motion import allocate


class ThrusterAdapterStage(Stage):
    """Allocates each command as it comes. Without a fresh one it publishes zeros every period."""

    period = 0.1

    def __init__(self, settings: Settings, *, live: bool = False) -> None:
        super().__init__(settings, live=live)
        self._actuation = load_vessel(settings.vessel).actuation
        self._command = Latest[Wrench]("command", settings.thruster_adapter.timeout, self.counts)
        self._now: float | None = None

    def warm_up(self) -> None:
        self._set_points(Wrench(0.0, 0.0, 0.0, 0.0))

    def receive(self, topic: str, record: Any) -> Outputs:
        if not self._command.offer(record, *record.components):
            return ()
        if self._now is not None and self._command.at(self._now + self.period) is None:
            self.counts.dropped["command_stale"] += 1
            return ()
        return self._set_points(record)

    def tick(self, now: float) -> Outputs:
        self._now = now
        return () if self._command.at(now) else self._set_points(Wrench(now, 0.0, 0.0, 0.0))

    def reset(self) -> None:
        self._command.clear()
        self._now = None

    def health(self, now: float) -> Health:
        if self._command.at(now) is None:
            return Health(Level.WARN, "no fresh command from the safety filter: thrust is zero")
        return Health()

    def parting(self, now: float) -> Outputs:
        return self._set_points(Wrench(now, 0.0, 0.0, 0.0))

    def extra_outputs(self) -> Sequence[str]:
        return [topic for topic, _ in self._set_points(Wrench(0.0, 0.0, 0.0, 0.0))]

    def _set_points(self, wrench: Wrench) -> Outputs:
        inputs = allocate(wrench.components, self._actuation.table)
        outputs = []
        for thruster, force, angle in self._actuation.set_points(inputs):
            outputs.append((f"thrusters/{thruster.name}/thrust", Thrust(wrench.stamp, force)))
            if thruster.steerable:
                outputs.append((f"thrusters/{thruster.name}/pos", Thrust(wrench.stamp, angle)))
        return outputs
