"""The safety filter: any controller's command goes in, and a safe one comes out."""

from typing import Any

from asv_twin.core.errors import InputError
from asv_twin.core.records import SafetyMode, SafetyStatus, Wrench
from asv_twin.pipeline.settings import Settings
from asv_twin.pipeline.stage import Outputs, Stage


class SafetyFilterStage(Stage):
    """Sends a command every period."""

    def __init__(self, settings: Settings, *, live: bool = False) -> None:
        super().__init__(settings, live=live)
        if settings.safety.enabled:
            raise InputError("only safety.enabled=false is supported so far")
        self.period = settings.safety.period
        self._command = Wrench(0.0, 0.0, 0.0, 0.0)

    def receive(self, topic: str, record: Any) -> Outputs:
        if topic == "cmd_wrench":
            self._command = record
        return ()

    def tick(self, now: float) -> Outputs:
        return [
            ("cmd_wrench_safe", Wrench(now, *self._command.vector.tolist())),
            ("safety_status", SafetyStatus(now, SafetyMode.DISABLED)),
        ]
