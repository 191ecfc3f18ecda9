"""The plan as advice to a person: the alternatives, and the reason in plain words."""

from math import degrees, inf, nan

import numpy as np

from asv_twin.core.angles import wrap
from asv_twin.core.jit import kernel
from asv_twin.core.records import Array, GuidancePlan, Track
from asv_twin.guidance.colregs.encounters import Duty, Encounter
from asv_twin.guidance.colregs.manoeuvres import Manoeuvre
from asv_twin.guidance.colregs.rollout import COURSE, SPEED
from asv_twin.guidance.colregs.weighing import Weighed, WhatIf

MAX_ALTERNATIVES = 8
PATH_POINTS = 7

_PURPOSES = {
    Duty.HEAD_ON: "to pass {} port to port (rule 14)",
    Duty.GIVE_WAY: "to give way to {} and pass astern (rule 15)",
    Duty.OVERTAKING: "to overtake {} well clear (rule 13)",
    Duty.STAND_ON: "because {} is not giving way (rule 17)",
    Duty.OVERTAKEN: "because {} is overtaking too close (rule 17)",
}


def purpose(world: WhatIf, troubles: Array) -> str:
    """Why to act, from one manoeuvre's `troubles`. The nearest ship is named."""
    if not troubles.any():
        return "to see more"
    index = int(np.argmax(troubles))
    if index == len(world.encounters):
        return "to keep off the shore"
    encounter = world.encounters[index]
    words = _PURPOSES[encounter.duty] if encounter else "to keep clear of {}"
    return words.format(_name(world.ships.tracks[index]))


def reason(world: WhatIf, doing: Manoeuvre, now: float, returning: bool) -> str:
    """What own ship is doing, and why."""
    if now < doing.until:
        return f"{_action(world, doing)} {doing.why}"
    met = [encounter for encounter in world.encounters if encounter]
    if not doing.rejoins:
        waiting = f"{_name(met[0].sighting.track)} is past and clear" if met else "the way is clear"
        return f"keeping parallel to the route until {waiting}"
    if returning:
        return "returning to the route"
    for encounter in met:
        if encounter.duty.stands_on and not encounter.due:
            return f"standing on for {_name(encounter.sighting.track)} (rule 17)"
    return "keeping course"


def advise(world: WhatIf, weighed: Weighed, chosen: int, now: float, text: str) -> GuidancePlan:
    """The chosen manoeuvre first, then the best of each other course and speed, by cost."""
    plans, shown = weighed.plans, [chosen]
    orders = {_order(plans[chosen])}
    for index in np.argsort(weighed.costs).tolist():
        if len(shown) == MAX_ALTERNATIVES:
            break
        if (order := _order(plans[index])) not in orders:
            orders.add(order)
            shown.append(index)
    met: list[Encounter] = [encounter for encounter in world.encounters if encounter]
    cpas = weighed.cpas[shown]
    return GuidancePlan(
        now,
        float(wrap(plans[chosen, COURSE])),
        float(plans[chosen, SPEED]),
        text,
        chosen=0,
        courses=wrap(plans[shown, COURSE]),
        speeds=plans[shown, SPEED],
        cpas=np.where(np.isfinite(cpas), cpas, nan),
        costs=weighed.costs[shown],
        paths=_corners(weighed.paths.points[shown], PATH_POINTS),
        track_ids=np.array([encounter.sighting.track.id for encounter in met], dtype=np.uint64),
        encounters=tuple(encounter.duty.value for encounter in met),
    )


@kernel
def _corners(paths: Array, count: int) -> Array:
    """Cut (n, k, 2) paths down to `count` points, in place (Visvalingam and Whyatt 1993)."""
    for path in paths:
        for size in range(len(path), count, -1):
            least, dropped = inf, 1
            for k in range(1, size - 1):
                ax, ay = path[k, 0] - path[k - 1, 0], path[k, 1] - path[k - 1, 1]
                bx, by = path[k + 1, 0] - path[k, 0], path[k + 1, 1] - path[k, 1]
                if abs(ax * by - ay * bx) < least:
                    least, dropped = abs(ax * by - ay * bx), k
            for k in range(dropped, size - 1):
                path[k, 0], path[k, 1] = path[k + 1, 0], path[k + 1, 1]
    return paths[:, :count]


def _order(plan: Array) -> tuple[int, int]:
    """Course and speed, coarsely enough that near twins are one."""
    return round(wrap(plan[COURSE]) / 0.15), round(10.0 * plan[SPEED])


def _action(world: WhatIf, doing: Manoeuvre) -> str:
    turn = 5 * round(degrees(wrap(doing.course - world.direction)) / 5)
    if doing.speed == 0.0:
        return "stopping"
    steering = f"steering {abs(turn)}° to {'port' if turn > 0 else 'starboard'}"
    if doing.speed < 0.75 * world.way.speed:
        return f"{steering} at half speed" if turn else "slowing to half speed"
    return steering if turn else "holding course"


def _name(track: Track) -> str:
    return track.name or f"track {track.id}"
