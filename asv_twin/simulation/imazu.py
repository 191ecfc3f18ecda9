"""Imazu's 22 encounters (1987), built so that every ship meets own ship at one point.

The courses are those of Waltz and Okhrin's implementation (github.com/MarWaltz/TUD_RL), which
follows Sawada et al. (2021). There, cases 5 and 8 are the same. Speed, time and size are ours.
"""

from asv_twin.core.angles import KNOT, yaw_from_compass
from asv_twin.core.frames import rotate
from asv_twin.core.validation import validate
from asv_twin.simulation.scenario import Scenario
from asv_twin.simulation.traffic_situation import RADAR, VESSEL

SPEED = 10 * KNOT
TIME_TO_MEET = 900.0
SHIP = {"length": 100.0, "width": 16.0, "ais": "A"}

_COURSES = (
    (180,),
    (270,),
    (0,),
    (45,),
    (180, 270),
    (350, 315),
    (0, 315),
    (180, 270),
    (330, 270),
    (270, 15),
    (90, 330),
    (180, 315, 350),
    (180, 10, 45),
    (350, 315, 270),
    (0, 315, 270),
    (45, 90, 270),
    (0, 10, 315),
    (225, 345, 330),
    (15, 345, 225),
    (0, 345, 270),
    (345, 15, 270),
    (0, 315, 270),
)

IMAZU_CASES = {f"imazu-{number}": courses for number, courses in enumerate(_COURSES, 1)}
"""The other ships' compass courses. Own ship sails north; one that does too is half as fast."""


def imazu_scenario(name: str) -> Scenario:
    """One of `IMAZU_CASES`. The ships meet at the origin, half way along own ship's route."""
    run = SPEED * TIME_TO_MEET
    scenario = {
        "name": name,
        "description": "One of Imazu's encounters. Unless own ship acts, all meet at one point.",
        "step": 0.5,
        "design_speed": SPEED,
        "settings": {"vessel": VESSEL, "route": {"leg_speeds": [SPEED]}},
        "own_ship": {"route": [(0.0, -run), (0.0, run)]},
        "traffic": [_ship(number, course) for number, course in enumerate(IMAZU_CASES[name], 1)],
        "sensors": {"radar": RADAR},
    }
    return validate(Scenario, scenario, "entry")


def _ship(number: int, course: float) -> dict[str, object]:
    speed, yaw = SPEED if course else 0.5 * SPEED, yaw_from_compass(course)
    start = rotate(-speed * TIME_TO_MEET, 0.0, yaw)
    return SHIP | {"name": f"target {number}", "waypoints": [start], "yaw": yaw, "speed": speed}
