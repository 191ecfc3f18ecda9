"""Steering along a route with the chosen controller."""

from math import inf, isfinite
from typing import Any

import numpy as np

from asv_twin.core.records import GuidancePlan, Path, SensorPlan, Wrench
from asv_twin.guidance.autopilot import NO_DISTURBANCE, Autopilot
from asv_twin.guidance.controller import Controller, Situation, controller_class
from asv_twin.guidance.route import Route
from asv_twin.guidance.settings import MAX_COORDINATE, MAX_WAYPOINTS
from asv_twin.pipeline.latest import Latest, LatestMotion
from asv_twin.pipeline.settings import Settings
from asv_twin.pipeline.stage import Health, Level, Outputs, Stage
from asv_twin.vessel.description import load_vessel
from asv_twin.vessel.motion import State, Vector

TIMEOUTS = {"tracks": 10.0, "outlines": 5.0, "disturbance": 5.0}
"""How long (s) each input stays in use."""
NEW_ROUTE = 5.0
"""A route stamped longer ago (s) may be half sailed already, so it is resumed."""
PLAN_PERIOD = 1.0
"""The least time (s) between two plans that give the same reason."""


class GuidanceStage(Stage):
    """Publishes a wrench every period while it has a route and a pose, and is silent otherwise."""

    period: float

    def __init__(self, settings: Settings, *, live: bool = False) -> None:
        super().__init__(settings, live=live)
        self.period = settings.route.period
        self.autopilot = Autopilot(load_vessel(settings.vessel), self.period)
        kind, section = controller_class(settings.guidance)
        own_settings = getattr(settings, section)
        self.controller: Controller = kind(self.autopilot, own_settings, settings.safety.distance)
        self._motion = LatestMotion(self.counts)
        timeouts = TIMEOUTS | {"sensor_plan": 3 * settings.sensor_control.interval}
        self._latest: dict[str, Latest[Any]] = {
            topic: Latest(topic, timeout, self.counts) for topic, timeout in timeouts.items()
        }
        self._land = None
        self._waypoints = np.array(settings.route.waypoints, dtype=float).reshape(-1, 2)
        self._route_stamp = -inf
        self._route: Route | None = None
        self._plan: GuidancePlan | None = None

    def warm_up(self) -> None:
        state = (0.0, 500.0, 0.0, 0.0, 0.0, 0.0)
        route = Route(np.eye(2), state, self.autopilot.vessel, self.settings.route, resume=True)
        self.autopilot.steer(state, *route.follow(0.0, 0.0), NO_DISTURBANCE)
        self.autopilot.hold(state, route.goal, 1.0, NO_DISTURBANCE)
        self.controller.warm_up()

    def receive(self, topic: str, record: Any) -> Outputs:
        if topic == "odom":
            self._motion.add(record)
        elif topic == "route":
            self._take_route(record)
        elif topic == "land":
            self._land = record
        elif topic == "disturbance":
            self._latest[topic].offer(record, record.surge, record.sway, record.yaw)
        else:
            self._latest[topic].offer(record)
        return ()

    def tick(self, now: float) -> Outputs:
        pose = self._motion.at(now)
        if pose is None or not len(self._waypoints):
            return ()
        self.autopilot.allow_for(self._motion.interval)
        wrench, plan = self._command(self._situation(now, pose.state))
        outputs: list[Any] = [("cmd_wrench", Wrench(now, *wrench))]
        last = self._plan
        if last is None or plan.reason != last.reason or now - last.stamp > PLAN_PERIOD - 1e-3:
            self._plan = plan
            outputs.append(("guidance_plan", plan))
        return outputs

    def reset(self) -> None:
        for latest in (self._motion, *self._latest.values()):
            latest.clear()
        self._route, self._route_stamp, self._plan = None, -inf, None
        self.autopilot.crab = 0.0

    def health(self, now: float) -> Health:
        if not len(self._waypoints):
            return Health(message="no route")
        if self._motion.at(now) is None:
            return Health(Level.ERROR, "no fresh odometry with a heading, so no commands")
        return Health(message=self._plan.reason if self._plan else "ok")

    def _take_route(self, path: Path) -> None:
        """An empty route cancels the last. The same one again keeps its progress."""
        waypoints = path.poses[:, :2]
        if len(waypoints) > MAX_WAYPOINTS or not (np.abs(waypoints) <= MAX_COORDINATE).all():
            self.counts.dropped["route_invalid"] += 1
        elif self._route is None or not np.array_equal(waypoints, self._waypoints):
            self._waypoints, self._route_stamp, self._route = waypoints, path.stamp, None

    def _situation(self, now: float, state: State) -> Situation:
        if self._route is None:
            resume = now - self._route_stamp > NEW_ROUTE
            vessel = self.autopilot.vessel
            self._route = Route(self._waypoints, state, vessel, self.settings.route, resume=resume)
            self.controller.reset()
        course, speed = self._route.follow(state[0], state[1])
        tracks, outlines, force, plan = [latest.at(now) for latest in self._latest.values()]
        if (chosen := self._sensing_course(plan)) is not None:
            course, speed = chosen, self._route.leg_speed
        disturbance = force.components if force else NO_DISTURBANCE
        return Situation(
            now, state, self._route, course, speed, disturbance, tracks, self._land, outlines, plan
        )

    def _sensing_course(self, plan: SensorPlan | None) -> float | None:
        if plan is None or not self.settings.sensor_control.follow:
            return None
        if len(plan.chosen) != 1 or len(plan.courses) != len(plan.actions):
            return None
        course = float(plan.courses[plan.chosen[0]])
        return course if isfinite(course) else None

    def _command(self, situation: Situation) -> tuple[Vector, GuidancePlan]:
        route, state = situation.route, situation.state
        if not route.arrived or self._sensing_course(situation.sensor_plan) is not None:
            return self.controller.command(situation)
        wrench = self.autopilot.hold(state, route.goal, route.arrival_radius, situation.disturbance)
        return wrench, GuidancePlan(situation.now, state[2], 0.0, "holding station", arrived=True)
