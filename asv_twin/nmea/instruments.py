"""The sentences of GNSS receivers, compasses and anemometers, as readings in SI units.

A reader returns None for a sentence that says it has nothing valid, and raises one of `MALFORMED`
for one that breaks its format.
"""

from collections.abc import Callable
from math import cos, isfinite, nan, radians, sin
from typing import NamedTuple

from asv_twin.core.angles import KNOT, yaw_from_compass
from asv_twin.core.records import Wind
from asv_twin.nmea.sentences import Fields

MALFORMED = (ValueError, IndexError, KeyError, OverflowError)

_RANGE_ERRORS = {"2": 1.0, "4": 0.05, "5": 0.5}
"""Metres at unit dilution, by GGA's quality: differential, RTK and float RTK."""
_PLAIN_RANGE_ERROR = 3.0
_NOT_MEASURED = frozenset("NEMV")
"""The modes for no data, dead reckoning, manual input and not valid."""
_SPEED_UNITS = {"N": KNOT, "M": 1.0, "K": 1 / 3.6, "S": 0.44704}


class Reading(NamedTuple):
    """What one sentence tells of own ship. Directions are anticlockwise from true east."""

    latitude: float = nan
    longitude: float = nan
    sigma: float = nan
    time_of_day: float = nan
    speed: float = nan
    course: float = nan
    heading: float = nan
    magnetic_heading: float = nan
    variation: float = nan
    """Radians that magnetic north lies east of true north."""
    turn_rate: float = nan


def number(field: str, limit: float = 1e6) -> float:
    """A field's value, NaN if it is empty."""
    if not field:
        return nan
    value = float(field)
    if not abs(value) <= limit:
        raise ValueError(f"{field} is out of range")
    return value


def time_of_day(field: str) -> float:
    """Seconds since midnight of `hhmmss.ss`, NaN if it is empty."""
    if not field:
        return nan
    hours, minutes, seconds = int(field[:2]), int(field[2:4]), float(field[4:])
    if not (0 <= hours < 24 and 0 <= minutes < 60 and 0 <= seconds < 61):
        raise ValueError(f"{field} is no time of day")
    return 3600 * hours + 60 * minutes + seconds


def read_wind(fields: Fields, stamp: float) -> Wind | None:
    """The apparent wind of an MWV sentence, which names where it blows from."""
    if fields[2] != "R" or fields[5:6] == ["V"] or not fields[1] or not fields[3]:
        return None
    angle, speed = radians(number(fields[1], 360)), number(fields[3], 500) * _SPEED_UNITS[fields[4]]
    return Wind(stamp, -speed * cos(angle), speed * sin(angle))


def _rmc(fields: Fields) -> Reading | None:
    if fields[2] != "A" or _NOT_MEASURED.intersection(fields[12:13]):
        return None
    return Reading(
        *_position(fields[3:7]),
        time_of_day=time_of_day(fields[1]),
        speed=number(fields[7], 200) * KNOT,
        course=_direction(fields[8]),
        variation=_easterly(*fields[10:12]),
    )


def _gga(fields: Fields) -> Reading | None:
    if fields[6] in ("", "0", "6", "7"):  # no fix, dead reckoning or manual input
        return None
    dilution = number(fields[8])
    sigma = dilution * _RANGE_ERRORS.get(fields[6], _PLAIN_RANGE_ERROR) if dilution > 0 else nan
    return Reading(*_position(fields[2:6]), sigma, time_of_day(fields[1]))


def _gll(fields: Fields) -> Reading | None:
    if _NOT_MEASURED.intersection(fields[6:8]):
        return None
    return Reading(*_position(fields[1:5]), time_of_day=time_of_day("".join(fields[5:6])))


def _vtg(fields: Fields) -> Reading | None:
    if _NOT_MEASURED.intersection(fields[9:10]):
        return None
    return Reading(speed=number(fields[5], 200) * KNOT, course=_direction(fields[1]))


def _true_heading(fields: Fields) -> Reading | None:
    """HDT, and THS, which has a mode where HDT has `T`."""
    if not fields[1] or _NOT_MEASURED.intersection(fields[2:3]):
        return None
    return Reading(heading=_direction(fields[1]))


def _hdg(fields: Fields) -> Reading | None:
    if not fields[1]:
        return None
    deviation = _easterly(*fields[2:4])
    heading = _direction(fields[1]) - (deviation if isfinite(deviation) else 0.0)
    return Reading(magnetic_heading=heading, variation=_easterly(*fields[4:6]))


def _rot(fields: Fields) -> Reading | None:
    return Reading(turn_rate=-radians(number(fields[1], 1e4)) / 60) if fields[2] == "A" else None


def _position(fields: Fields) -> tuple[float, float]:
    latitude, north_south, longitude, east_west = fields
    return (
        _degrees(latitude, 90) * {"N": 1, "S": -1}[north_south],
        _degrees(longitude, 180) * {"E": 1, "W": -1}[east_west],
    )


def _degrees(field: str, limit: float) -> float:
    whole, minutes = divmod(float(field), 100.0)
    if not (minutes <= 60.0 and 0.0 <= whole + minutes / 60 <= limit):
        raise ValueError(f"{field} is not degrees and minutes")
    return whole + minutes / 60


def _direction(field: str) -> float:
    return yaw_from_compass(number(field, 360))


def _easterly(field: str = "", side: str = "") -> float:
    return radians(number(field, 180)) * (-1 if side == "W" else 1)


READERS: dict[str, Callable[[Fields], Reading | None]] = {
    "RMC": _rmc,
    "GGA": _gga,
    "GLL": _gll,
    "VTG": _vtg,
    "HDT": _true_heading,
    "THS": _true_heading,
    "HDG": _hdg,
    "ROT": _rot,
}
"""The sentences about own ship, by their address without the talker."""
