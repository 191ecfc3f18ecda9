"""DNV's traffic-situation JSON (dnv-opensource/maritime-schema) as a scenario.

The models here hold only what is used; the format's other entries are ignored.
"""

from itertools import pairwise
from math import pi
from typing import Any

from pydantic import BaseModel, ConfigDict, Field
from pydantic.alias_generators import to_camel

from asv_twin.core.angles import KNOT, yaw_from_compass
from asv_twin.core.errors import InputError
from asv_twin.core.frames import rotate
from asv_twin.core.geodesy import Datum
from asv_twin.core.validation import validate
from asv_twin.guidance.settings import MAX_WAYPOINTS
from asv_twin.simulation.scenario import MAX_SHIPS, OWN, Scenario

VESSEL = "viknes"
DEFAULT_SIZE = 50.0, 10.0
RADAR = {
    "period": 3.0,
    "sigma": 8.0,
    "sigma_bearing": 0.005,
    "p_detect": 0.9,
    "max_range": 12_000.0,
    "clutter_density": 4e-9,
}
"""A ship's radar on its 6 mile scale, with about two false plots a turn."""


class _Entry(BaseModel):
    model_config = ConfigDict(alias_generator=to_camel, allow_inf_nan=False)


class _Position(_Entry):
    lat: float = Field(ge=-90, le=90)
    lon: float = Field(ge=-180, le=180)


class _Value(_Entry):
    value: float | None = Field(default=None, ge=0)


class _LegData(_Entry):
    sog: _Value | None = None


class _Leg(_Entry):
    sog: float | None = Field(default=None, ge=0)
    data: _LegData | None = None


class _Waypoint(_Entry):
    position: _Position
    leg: _Leg | None = None

    @property
    def knots(self) -> float | None:
        leg = self.leg or _Leg()
        detailed = leg.data.sog.value if leg.data and leg.data.sog else None
        return leg.sog if detailed is None else detailed


class _Initial(_Entry):
    position: _Position | None = None
    sog: float | None = Field(default=None, ge=0)
    cog: float | None = None
    heading: float | None = None


class _Dimensions(_Entry):
    length: float | None = None
    width: float | None = None
    a: float | None = None
    b: float | None = None
    c: float | None = None
    d: float | None = None


class _Static(_Entry):
    name: str | None = None
    mmsi: int | None = None
    dimensions: _Dimensions | None = None
    init_delay: float | None = None


class _Ship(_Entry):
    initial: _Initial | None = None
    waypoints: list[_Waypoint] | None = Field(default=None, max_length=MAX_WAYPOINTS)
    static: _Static | None = None


class _Environment(_Entry):
    wind_speed: float | None = None
    wind_direction: float | None = None
    current_speed: float | None = None
    current_direction: float | None = None


class _Situation(_Entry):
    title: str | None = None
    description: str | None = None
    own_ship: _Ship
    target_ships: list[_Ship] | None = Field(default=None, max_length=MAX_SHIPS)
    environment: _Environment | None = None


def from_traffic_situation(document: dict[str, Any]) -> Scenario:
    """The datum is own ship's start. Own ship is the `vessel` setting, at the file's speeds."""
    situation = validate(_Situation, document, "entry")
    origin = _places(situation.own_ship, "ownShip")[0]
    datum = Datum(origin.lat, origin.lon)
    own = _motion(situation.own_ship, "ownShip", datum)
    route, speeds = own["waypoints"], own.get("leg_speeds", [])
    if not speeds or min(speeds) <= 0:
        raise InputError("ownShip needs two waypoints or more, and a `sog` above zero on each leg")
    names = {OWN}
    scenario = {
        "name": (situation.title or "traffic situation")[:200],
        "description": situation.description or "",
        "step": 0.5,
        "settings": {
            "vessel": VESSEL,
            "datum": {"latitude": origin.lat, "longitude": origin.lon},
            "route": {"leg_speeds": speeds},
        },
        "own_ship": {"route": route, "yaw": own["yaw"]},
        "traffic": [
            _target(ship, number, names, datum)
            for number, ship in enumerate(situation.target_ships or (), 1)
        ],
        "weather": _weather(situation.environment or _Environment()),
        "sensors": {"radar": RADAR},
    }
    return validate(Scenario, scenario, "entry")


def _places(ship: _Ship, label: str) -> list[_Position]:
    """Its waypoints. An initial position takes the place of the first."""
    places = [waypoint.position for waypoint in ship.waypoints or ()]
    if ship.initial and ship.initial.position:
        places[: len(places) > 1] = [ship.initial.position]
    if not places:
        raise InputError(f"{label} has neither waypoints nor an initial position")
    return places


def _motion(ship: _Ship, label: str, datum: Datum) -> dict[str, Any]:
    """A ship's `waypoints`, `yaw`, and `speed` or `leg_speeds`."""
    places, initial = _places(ship, label), ship.initial or _Initial()
    points = [datum.to_map(place.lat, place.lon) for place in places]
    points = points[:1] if len(set(points)) == 1 else points
    order = (initial.cog, initial.heading) if len(points) == 1 else (initial.heading, initial.cog)
    compass = next((angle for angle in order if angle is not None), None)
    convergence, _ = datum.distortion(places[0].lat, places[0].lon)
    yaw = None if compass is None else yaw_from_compass(compass) + convergence
    if len(points) == 1:
        return {"waypoints": points, "yaw": yaw, "speed": KNOT * (initial.sog or 0.0)}
    # The schema puts a leg's speed on the waypoint at its end; some files have it at its start.
    knots = [None, *(waypoint.knots for waypoint in ship.waypoints or ())][-len(points) :]
    speeds: list[float] = []
    for start, end in pairwise(knots):
        known = [KNOT * sog for sog in (end, start) if sog is not None] + speeds[-1:]
        if not known and initial.sog is None:
            raise InputError(f"{label} has no `sog`, on its first leg or in `initial`")
        speeds.append(known[0] if known else KNOT * (initial.sog or 0.0))
    return {"waypoints": points, "yaw": yaw, "leg_speeds": speeds}


def _target(ship: _Ship, number: int, names: set[str], datum: Datum) -> dict[str, Any]:
    static = ship.static or _Static()
    size = static.dimensions or _Dimensions()
    name = (static.name or f"target {number}")[:80]
    while name in names:
        name += f" ({number})"
    names.add(name)
    return _motion(ship, f"target ship {number}", datum) | {
        "name": name,
        "length": size.length or (size.a or 0) + (size.b or 0) or DEFAULT_SIZE[0],
        "width": size.width or (size.c or 0) + (size.d or 0) or DEFAULT_SIZE[1],
        "start": static.init_delay or 0.0,
        "ais": "A",
        "mmsi": static.mmsi or 0,
    }


def _weather(given: _Environment) -> dict[str, Any]:
    """Wind is named by where it comes from, and current by where it goes."""
    wind, current = given.wind_direction or 0.0, given.current_direction or 0.0
    return {
        "wind": rotate(given.wind_speed or 0.0, 0.0, yaw_from_compass(wind) + pi),
        "current": rotate(given.current_speed or 0.0, 0.0, yaw_from_compass(current)),
    }
