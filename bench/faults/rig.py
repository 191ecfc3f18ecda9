"""The test rig: a simulated world whose sensors can be spoiled, and that watches the graph."""

import json
import os
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

from asv_twin.core.records import Record, SafetyMode
from asv_twin.nodes.memory import settle
from asv_twin.nodes.ports import Delivery
from asv_twin.nodes.process import running
from asv_twin.nodes.simulator import SimulatorNode
from asv_twin.pipeline.config import as_layer
from asv_twin.recordings.messages import decode
from bench.processes import ASV_TWIN, Process

PATROL = Path(__file__).with_name("patrol.yaml")
WORKING = (SafetyMode.PASSED, SafetyMode.MODIFIED)
FALLBACK = (SafetyMode.LAST_PLAN, SafetyMode.BRAKING)
LONGEST_GAP = 0.3
"""Seconds between two commands: three periods of the safety filter."""
STALL = 1 / 3
"""Seconds for which Fast DDS may block a publisher that finds a dead process's shared memory."""

Spoiler = Callable[[str, Any], Iterable[Record | bytes]]
"""Gives what is to be published in place of a record."""


class Result(NamedTuple):
    """One row of the table. `failures` names each check that did not hold."""

    fault: str
    failures: list[str]
    detail: str


def judge(fault: str, checks: dict[str, object], detail: str) -> Result:
    """The result of some named checks."""
    return Result(fault, [name for name, held in checks.items() if not held], detail)


class Rig(SimulatorNode):
    """The simulator, which here waits for no node, as the sea would not."""

    PACED = False

    def __init__(self) -> None:
        super().__init__("rig")
        self.spoiler: Spoiler | None = None
        self.clock_offset = 0.0
        self.heard: dict[str, list[tuple[float, Any]]] = {}
        """Since `forget`, each watched topic's records with their wall-clock times of arrival."""
        self.picture: Any = None
        self._commanded_at: deque[float] = deque(maxlen=10_000)
        self._done: Callable[[], object] = bool
        self.ros.destroy_publisher(self.outlets.pop("datum").publisher)  # it is the first fix

    def watch(self, *topics: str) -> None:
        """Keep the records of some topics."""
        self.subscribe(set(topics) - self.inlets.keys(), min_depth=100)
        self.heard |= {topic: [] for topic in topics}

    def forget(self) -> None:
        """Start a new trial."""
        for records in (*self.heard.values(), self._commanded_at):
            records.clear()

    def sail_until(self, condition: Callable[[], object], limit: float) -> bool:
        """Run until `condition` holds, for `limit` real seconds at most."""
        deadline = time.monotonic() + limit
        self._done, self.stopping = lambda: time.monotonic() > deadline or condition(), False
        self.run()
        if not self._done():
            raise KeyboardInterrupt
        return bool(condition())

    def sail(self, seconds: float) -> None:
        """Run for some simulated seconds."""
        self.sail_until(bool, seconds / self.parameters["rate"])

    def recovers(self, limit: float = 30.0) -> bool:
        """Whether the filter comes to work on a fresh picture, for ten commands on end."""
        start = len(self.heard["safety_status"])

        def working() -> bool:
            last = [status for _, status in self.heard["safety_status"][start:][-10:]]
            steady = len(last) == 10 and all(status.mode in WORKING for status in last)
            return steady and self.picture and self.picture.tracks

        return self.sail_until(working, limit)

    def kill(self, name: str, number: int) -> bool:
        """Send a node a signal, and sail until another process has taken its place."""
        pid = self.pids()[name]
        os.kill(pid, number)
        return self.sail_until(lambda: self.pids()[name] != pid, limit=60)

    def modes(self) -> set[SafetyMode]:
        """What the filter has done in this trial."""
        return {status.mode for _, status in self.heard["safety_status"]}

    def longest_gap(self) -> float:
        """The most seconds between the arrivals of two commands, by the vessel's own clock."""
        times = [*self._commanded_at, self.time if self.clock.simulated else time.time()]
        return max((after - before for before, after in pairwise(times)), default=float("inf"))

    def pids(self) -> dict[str, int]:
        """The process of each node but this one."""
        return {name: peer.values["pid"] for name, peer in self.peers.items() if name != "rig"}

    def dropped(self, prefix: str = "") -> int:
        """How many records the nodes have dropped, for causes that start with `prefix`."""
        counts = [peer.counts.dropped for name, peer in self.peers.items() if name != "rig"]
        return sum(n for count in counts for cause, n in count.items() if cause.startswith(prefix))

    def on_turn(self) -> float:
        self.stopping |= bool(self._done())
        return super().on_turn()

    def on_message(self, delivery: Delivery) -> None:
        if delivery.topic in self.heard:
            record = decode(delivery.data, delivery.msgtype)
            self.heard[delivery.topic].append((delivery.received, record))
            self.picture = record if delivery.topic == "tracks" else self.picture
        if delivery.topic == "cmd_wrench_safe" and self.time:
            self._commanded_at.append(self.time if self.clock.simulated else delivery.received)
        super().on_message(delivery)

    def on_record(self, topic: str, record: Any) -> None:
        super().on_record(topic, replace(record, stamp=record.stamp - self.clock_offset))

    def publish_clock(self, now: float) -> None:
        super().publish_clock(now + self.clock_offset)

    def publish(self, outputs: Iterable[tuple[str, Any]]) -> None:
        for topic, record in outputs:
            record = replace(record, stamp=record.stamp + self.clock_offset)
            for item in self.spoiler(topic, record) if self.spoiler else [record]:
                if isinstance(item, bytes):
                    self.outlets[topic].publisher.publish(item)
                else:
                    super().publish([(topic, item)])


class PacedRig(Rig):
    """A rig that goes as fast as the nodes keep up."""

    PACED = True


@contextmanager
def rigged(
    folder: Path,
    scenario: Path | str = PATROL,
    *,
    kind: type[Rig] = Rig,
    sim_time: bool = True,
    rate: float = 1.0,
    hosts: Sequence[Sequence[object]] = ((*ASV_TWIN, "up"),),
) -> Iterator[Rig]:
    """A rig under way, with an `asv-twin up` command running for each host."""
    parameters = {"scenario": scenario, "use_sim_time": sim_time, "rate": float(rate)}
    parameters["wait_for"] = "[ais, own_ship, lidar, tracker, guidance, observer, safety_filter]"
    arguments = [word for item in parameters.items() for word in ("-p", "{}:={}".format(*item))]
    with running(kind, ["--ros-args", *arguments]) as rig, ExitStack() as stack:
        layer = as_layer(rig.settings)
        del layer["datum"]
        (folder / "settings.yaml").write_text(json.dumps(layer))
        options = ["--config", folder / "settings.yaml", *["--use-sim-time"] * sim_time]
        ups = [
            stack.enter_context(Process([*command, *options], folder / f"up{index}.log"))
            for index, command in enumerate(hosts)
        ]
        rig.watch("safety_status", "tracks")
        if not rig.recovers(limit=300):
            raise RuntimeError("the graph did not start:\n" + "".join(up.output for up in ups))
        settle()
        yield rig
