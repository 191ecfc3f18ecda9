"""Thrusters, and the wrenches that they can give together."""

from collections.abc import Iterator, Sequence
from math import atan2, cos, hypot, pi, sin
from typing import Literal, NamedTuple

import numpy as np
from pydantic import model_validator

from asv_twin.core.records import Array
from asv_twin.core.settings import Section, setting

AZIMUTH_BOX = (0.8, 0.6)
"""The share of an azimuth thruster's force used along and across: a rectangle inside its circle."""

YAW_PRIORITY = 5.0
"""When thrust runs out, an error in yaw moment counts this many times one in force."""

# The columns of `Actuation.table`.
EFFECT, INVERSE, DESCENT, LOWER, UPPER = 0, 3, 6, 9, 10


class Axis(NamedTuple):
    """One direction in which a thruster pushes: the wrench of one newton, and its limits (N)."""

    effect: tuple[float, float, float]
    lower: float
    upper: float


class Thruster(Section):
    """A fixed propeller or tunnel, an azimuth thruster, or a rudder taken as a side force."""

    name: str = setting(..., "Its name in topics.", pattern=r"^[A-Za-z][A-Za-z0-9_]{0,39}$")
    kind: Literal["fixed", "azimuth", "rudder"] = setting("fixed", "How it pushes.")
    x: float = setting(0.0, "Position, forward.", "m", ge=-500, le=500)
    y: float = setting(0.0, "Position, to the left.", "m", ge=-500, le=500)
    angle: float = setting(0.0, "A fixed one's direction, anticlockwise from ahead.", "rad")
    max_force: float = setting(..., "The most that it gives.", "N", gt=0, le=1e8)
    min_force: float | None = setting(
        None, "A fixed one's limit astern; unset, -max.", "N", ge=-1e8, le=0
    )
    max_angle: float = setting(0.61, "A rudder's angle at `max_force`.", "rad", gt=0, le=pi / 2)

    @model_validator(mode="after")
    def _check_kind(self) -> "Thruster":
        if self.kind != "fixed" and (self.min_force is not None or self.angle):
            raise ValueError("`angle` and `min_force` are for the kind `fixed` only")
        return self

    @property
    def steerable(self) -> bool:
        """Whether it takes an angle as well as a force."""
        return self.kind != "fixed"

    def axes(self) -> list[Axis]:
        """Two for an azimuth thruster, or else one."""
        most = self.max_force
        if self.kind == "azimuth":
            along, across = (share * most for share in AZIMUTH_BOX)
            return [self._axis(0.0, -along, along), self._axis(pi / 2, -across, across)]
        if self.kind == "rudder":
            return [self._axis(pi / 2, -most, most)]
        return [self._axis(self.angle, -most if self.min_force is None else self.min_force, most)]

    def set_point(self, forces: Sequence[float]) -> tuple[float, float]:
        """Force (N) and angle (rad, anticlockwise) that give `forces` along its axes.

        A rudder turned anticlockwise swings its trailing edge to starboard, and pushes to port.
        """
        if self.kind == "azimuth":
            return hypot(*forces), atan2(forces[1], forces[0])
        if self.kind == "rudder":
            return forces[0], self.max_angle * forces[0] / self.max_force
        return forces[0], self.angle

    def _axis(self, angle: float, lower: float, upper: float) -> Axis:
        c, s = round(cos(angle), 4), round(sin(angle), 4)
        return Axis((c, s, self.x * s - self.y * c), lower, upper)


class Actuation:
    """The feasible wrenches, τ = B u with `lower` ≤ u ≤ `upper` (N), for B of shape (3, m).

    Thruster axes with the same effect make one input, so m is 2 or 3 for most boats.
    """

    def __init__(self, thrusters: Sequence[Thruster]) -> None:
        self._thrusters = thrusters
        axes = [axis for thruster in thrusters for axis in thruster.axes()]
        self._effects = list(dict.fromkeys(axis.effect for axis in axes))
        groups = [[axis for axis in axes if axis.effect == effect] for effect in self._effects]
        self.B = np.ascontiguousarray(np.array(self._effects).T)
        self.lower = np.array([sum(axis.lower for axis in group) for group in groups])
        self.upper = np.array([sum(axis.upper for axis in group) for group in groups])
        ends = self.B * self.lower, self.B * self.upper
        self.wrench_min = np.minimum(*ends).sum(axis=1)
        self.wrench_max = np.maximum(*ends).sum(axis=1)
        """The extremes of surge, sway and yaw, each on its own."""
        if np.linalg.matrix_rank(self.B[::2], tol=1e-3) < 2 or self.wrench_max[0] <= 0:
            raise ValueError("the thrusters must be able to drive ahead and to turn, independently")
        self.fully_actuated = bool(np.linalg.matrix_rank(self.B, tol=1e-3) == 3)
        """If not, sway force is whatever comes with the surge and yaw that are asked for."""
        self.table = self._table()
        """(m, 11): all that `asv_twin.vessel.motion.allocate` needs."""

    def set_points(self, inputs: Array) -> Iterator[tuple[Thruster, float, float]]:
        """Each thruster with its force and angle. Those of one input share it by their limits."""
        for thruster in self._thrusters:
            forces = []
            for axis in thruster.axes():
                j = self._effects.index(axis.effect)
                share = axis.lower / self.lower[j] if inputs[j] < 0 else axis.upper / self.upper[j]
                forces.append(float(share * inputs[j]))
            yield thruster, *thruster.set_point(forces)

    def _table(self) -> Array:
        span = np.maximum(self.wrench_max - self.wrench_min, 1e-9)
        weights = np.array([1.0, float(self.fully_actuated), YAW_PRIORITY]) / span
        weighted = weights[:, None] * self.B
        strength = self.upper - self.lower
        inverse = strength[:, None] * np.linalg.pinv(weighted * strength) * weights
        descent = weighted.T * weights / np.maximum((weighted**2).sum(axis=0), 1e-300)[:, None]
        return np.ascontiguousarray(
            np.column_stack([self.B.T, inverse, descent, self.lower, self.upper])
        )
