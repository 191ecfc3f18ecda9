"""What the player and the simulator share: they keep the time, and pace it to the other nodes."""

import time
from collections.abc import Iterable
from dataclasses import dataclass
from math import inf
from typing import Any, ClassVar

from asv_twin.core.errors import InputError
from asv_twin.core.records import Record
from asv_twin.nodes.base import BaseNode
from asv_twin.nodes.ports import Delivery, message_class
from asv_twin.recordings.messages import peek_stamp
from asv_twin.recordings.messages.definitions import make, time_message, typestore

_CLOCK_TYPE = "rosgraph_msgs/msg/Clock"
_INTERVAL, _SHORTEST_INTERVAL = 0.02, 0.002
_LONGEST_STEP = 0.5
"""Readings of `/clock` come within both this much simulated time and that much real time."""
_SETTLE = 1.0
"""Seconds for DDS to finish matching at the start, and for the last messages at the end."""
_GIVE_UP = 3.0
"""Seconds after which time goes on without a node that has stopped answering."""


@dataclass(slots=True)
class _Follower:
    """A topic that shows how far a node has come. Time keeps within `lag` of its stamps."""

    lag: float
    stamp: float
    asked: float = inf
    """For a node that only answers: the stamp of the last question."""
    blocked_since: float = inf


class SourceNode(BaseNode):
    """Publishes sensor data at `rate` times real time, with `/clock` under `use_sim_time`.

    It starts when the nodes in `wait_for` are ready. Simulated time slows down for a node that
    lags, so a slow computer loses nothing.
    """

    PARAMETERS: ClassVar[dict[str, Any]] = {"rate": 1.0, "wait_for": []}
    PACED = True

    def __init__(self, name: str) -> None:
        super().__init__(name)
        if not self.parameters["rate"] > 0:
            raise InputError("parameter 'rate' must be above 0")
        self.time: float | None = None
        self._followers: dict[str, _Follower] = {}
        self._ready_at = self._finished_at = inf
        self._turned_at, self._told_at, self._origin = 0.0, 0.0, (0.0, 0.0)
        self._clock_publisher = None
        if self.clock.simulated:
            self._clock_publisher = self.ros.create_publisher(
                message_class(_CLOCK_TYPE), "/clock", 1
            )
        self.watch_peers()

    def begin(self) -> float:
        """Get going, and return the first stamp."""
        raise NotImplementedError

    def next_stamp(self) -> float | None:
        """When `emit` is next due; None at the end."""
        raise NotImplementedError

    def emit(self) -> Iterable[tuple[str, Record]]:
        """The records that are due at `next_stamp`."""
        raise NotImplementedError

    def on_message(self, delivery: Delivery) -> None:
        if follower := self._followers.get(delivery.topic):
            follower.stamp, follower.blocked_since = peek_stamp(delivery.data), inf

    def on_turn(self) -> float:
        wall = time.monotonic()
        if self.time is None:
            if not self._others_ready(wall):
                return 0.1
            self._turned_at = wall
            self._jump_to(self.begin())
            return 0.0
        rate, stamp = self.parameters["rate"], self.next_stamp()
        # Answers wake this node too. Each would otherwise become a /clock that wakes all others.
        interval = min(_INTERVAL, max(_LONGEST_STEP / rate, _SHORTEST_INTERVAL))
        if stamp is not None:
            interval = min(interval, max((stamp - self.time) / rate, _SHORTEST_INTERVAL))
        if wall - self._turned_at < interval:
            return interval - (wall - self._turned_at)
        self._advance(self.time, wall)
        return 0.0

    def publish_clock(self, now: float) -> None:
        """Tell the other nodes the time."""
        if self._clock_publisher:
            self.clock.set_simulated(now)
            clock = make("rosgraph_msgs/Clock", time_message(now))
            self._clock_publisher.publish(bytes(typestore().serialize_cdr(clock, _CLOCK_TYPE)))

    def _others_ready(self, wall: float) -> bool:
        if self._ready_at == inf and self.peers.keys() >= set(self.parameters["wait_for"]):
            self._ready_at = wall + _SETTLE
        return wall >= self._ready_at

    def _jump_to(self, stamp: float) -> None:
        self.time, self._origin = stamp, (stamp, time.monotonic())
        self.publish_clock(stamp)
        if self.clock.simulated and self.PACED:
            lags = {
                "tracker": ("tracks", 1.5 * self.settings.tracker.period),
                "safety_filter": ("safety_status", 2.5 * self.settings.safety.period),
                "lidar": ("outlines", 0.2),
            }
            self._followers = {
                topic: _Follower(lag, stamp, -inf if node == "lidar" else inf)
                for node, (topic, lag) in lags.items()
                if node in self.parameters["wait_for"]
            }
            self.subscribe(self._followers.keys() - self.inlets.keys(), min_depth=100)

    def _advance(self, now: float, wall: float) -> None:
        elapsed, self._turned_at = wall - self._turned_at, wall
        if self.clock.simulated:
            goal = now + self.parameters["rate"] * min(elapsed, 5 * _INTERVAL)
        else:  # the wall clock doesn't wait, so time that was lost is made up
            goal = self._origin[0] + self.parameters["rate"] * (wall - self._origin[1])
        while (stamp := self.next_stamp()) is not None:
            if stamp < now or stamp > now + 3600.0:  # the recording's own clock jumped
                self._jump_to(stamp)
                return
            limit = max(now, min(goal, self._limit(goal, wall)))
            now = min(stamp, limit)
            if stamp > limit or time.monotonic() - wall > _INTERVAL:
                break
            self._send(stamp)
        else:
            self._finished_at = min(self._finished_at, wall)
            self.stopping |= wall > self._finished_at + _SETTLE
        if now != self.time or wall - self._told_at > 5 * _INTERVAL:
            self.time, self._told_at = now, wall
            self.publish_clock(now)

    def _send(self, stamp: float) -> None:
        outputs = list(self.emit())
        self.publish(outputs)
        lidar = self._followers.get("outlines")
        if lidar and any(topic in ("points", "scan") for topic, _ in outputs):
            lidar.asked = stamp - 1e-6

    def _limit(self, goal: float, wall: float) -> float:
        """The latest time that leaves no node behind."""
        limit = inf
        for follower in self._followers.values():
            allowed = follower.stamp + follower.lag
            if allowed < goal and follower.stamp < follower.asked:
                follower.blocked_since = min(follower.blocked_since, wall)
                if wall - follower.blocked_since < _GIVE_UP:
                    limit = min(limit, allowed)
        return limit
