"""An ordinary rclpy node that talks to the graph from outside."""

import time
from collections import defaultdict
from collections.abc import Callable
from typing import Any

import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import QoSProfile


class Probe:
    """Keeps what it hears, as generated message objects."""

    def __init__(self) -> None:
        self._context = rclpy.Context()
        rclpy.init(context=self._context, signal_handler_options=rclpy.SignalHandlerOptions.NO)
        self.node = rclpy.create_node("probe", context=self._context)
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.node)
        self.heard: dict[str, list[Any]] = defaultdict(list)
        self.health: dict[str, Any] = {}
        """Each node's newest `DiagnosticStatus`, by its full name."""
        self.node.create_subscription(DiagnosticArray, "/diagnostics", self._keep_health, 100)

    def __enter__(self) -> "Probe":
        return self

    def __exit__(self, *_: object) -> None:
        self.node.destroy_node()
        self._context.shutdown()

    def listen(self, message_class: type, topic: str, qos: QoSProfile | int = 100) -> list[Any]:
        """The list to which a topic's messages will be added."""
        self.node.create_subscription(message_class, topic, self.heard[topic].append, qos)
        return self.heard[topic]

    def value(self, node: str, key: str) -> str | None:
        """One of the values in a node's diagnostics."""
        pairs = self.health[node].values if node in self.health else ()
        return next((pair.value for pair in pairs if pair.key == key), None)

    def until(
        self, condition: Callable[[], object], doing: Callable[[], None] | None = None
    ) -> None:
        """Spin until `condition` holds, calling `doing` ten times a second."""
        deadline, due = time.monotonic() + 240, 0.0
        while not condition():
            if time.monotonic() > deadline:
                health = {name: status.message for name, status in self.health.items()}
                raise TimeoutError(f"it did not happen; diagnostics: {health}")
            if doing and time.monotonic() >= due:
                due = time.monotonic() + 0.1
                doing()
            self._executor.spin_once(timeout_sec=0.02)

    def _keep_health(self, array: Any) -> None:
        self.health.update({status.name: status for status in array.status})
