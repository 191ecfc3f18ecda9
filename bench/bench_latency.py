"""The whole graph in real time, with a 10 Hz lidar of 30,000 points, a radar and 200 AIS ships."""

import time
from bisect import bisect_left
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from asv_twin.nodes.base import BaseNode
from asv_twin.nodes.ports import Delivery
from asv_twin.nodes.process import running
from asv_twin.recordings.messages import decode, peek_stamp
from bench.figure import Figure
from bench.processes import ASV_TWIN, Process, own_domain, usage

SETTLING, SECONDS = 30.0, 60.0
LIDAR_PERIOD = 0.1


class Stopwatch(BaseNode):
    """Notes each scan's stamp, and when each command arrives with the newest scan that it used."""

    def __init__(self) -> None:
        super().__init__("stopwatch")
        self.sweeps: list[float] = []
        self.other_scans: set[float] = set()
        self.commands: list[tuple[float, float]] = []
        self._until = 0.0
        self.subscribe(["measurements", "safety_status"], min_depth=200)
        self.watch_peers()

    def on_message(self, delivery: Delivery) -> None:
        record: Any = decode(delivery.data, delivery.msgtype)
        if delivery.topic == "safety_status":
            if np.isfinite(record.scan_stamp):
                self.commands.append((record.scan_stamp, delivery.received))
        elif record.sensor == "lidar":
            self.sweeps.append(peek_stamp(delivery.data))
        else:
            self.other_scans.add(record.stamp)

    def on_chores(self) -> None:
        self.stopping = time.monotonic() > self._until

    def listen(self, seconds: float) -> None:
        """Run for a while."""
        self._until, self.stopping = time.monotonic() + seconds, False
        self.run()

    def latencies(self, start: float, end: float) -> np.ndarray:
        """From each sweep's stamp to the first command that used it, in seconds.

        A sweep that shares its stamp with a radar scan is left out: either could be the one used.
        """
        used = np.maximum.accumulate([scan for scan, _ in self.commands]).tolist()
        sweeps = [s for s in self.sweeps if start <= s < end and s not in self.other_scans]
        return np.array([self.commands[bisect_left(used, s - 1e-4)][1] - s for s in sweeps])


def run() -> Iterator[Figure]:
    """Latency, drops, and each node's CPU and memory. The simulator shares the same cores."""
    with TemporaryDirectory() as scratch, own_domain():
        options = ["--no-use-sim-time", "--view", "--port", 0, "--record", f"{scratch}/bag"]
        command = [*ASV_TWIN, "up", "--scenario", "busy-harbour", *options]
        with Process(command, Path(scratch, "log")) as up, running(Stopwatch, []) as watch:
            while not watch.sweeps:
                if up.handle.poll() is not None:
                    raise RuntimeError(up.output)
                watch.listen(1.0)
            watch.listen(SETTLING)
            nodes = {name: peer for name, peer in watch.peers.items() if name != "stopwatch"}
            before, start = usage(nodes), time.time()
            watch.listen(SECONDS)
            after, end = usage(nodes), time.time()
            watch.listen(3.0)

    latencies = 1e3 * watch.latencies(start, end)
    overruns = sum(
        count
        for peer in watch.peers.values()
        for cause, count in peer.counts.dropped.items()
        if cause.startswith("overrun")
    )
    unanswered = round((watch.sweeps[-1] - watch.sweeps[0]) / LIDAR_PERIOD) + 1 - len(watch.sweeps)
    yield Figure("scan to command, median", np.median(latencies), "ms")
    yield Figure(
        "scan to command, 99th percentile", np.percentile(latencies, 99), "ms", at_most=200
    )
    yield Figure("messages dropped by any node", overruns, at_most=0)
    yield Figure("sweeps with no measurements", unanswered, at_most=0)
    for name in sorted(after):
        limit = None if name in ("safety_filter", "simulator") else 200
        load = (after[name].cpu - before[name].cpu) / (end - start)
        yield Figure(name, after[name].memory, "MB", at_most=limit, detail=f"{load:.1%} of a core")
