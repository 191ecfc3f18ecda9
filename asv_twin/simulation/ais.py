"""Other ships' AIS transponders, as own ship's receiver hears them."""

from math import hypot, nan, radians

import numpy as np

from asv_twin.core.angles import KNOT
from asv_twin.core.geodesy import Datum
from asv_twin.core.records import AisReport, Odometry, Sentence, Station
from asv_twin.nmea.encode import position_sentences, static_sentences
from asv_twin.simulation.scenario import AisReceiver
from asv_twin.simulation.traffic import EAST, NORTH, SPEED, TURN
from asv_twin.simulation.world import World

STATIC_INTERVAL = 360.0
FIRST_HEARD = 3
"""A new ship is heard within this many seconds, as if the receiver had been listening before."""
TURNING = radians(5) / 30
UNDER_WAY, MOORED = 0, 5
COURSE_SIGMA, SPEED_SIGMA = radians(0.5), 0.03

_STATIONS = {"A": Station.CLASS_A, "B": Station.CLASS_B, "aid": Station.AID}


def report_interval(station: Station, speed: float, turn_rate: float) -> float:
    """Seconds between position reports (ITU-R M.1371, annex 1). A ship at rest is moored."""
    knots, turning = speed / KNOT, abs(turn_rate) > TURNING
    if station == Station.CLASS_B:
        return 30.0 if knots > 2 else 180.0
    if station == Station.AID or speed == 0:
        return 180.0
    if knots <= 14:
        return 10 / 3 if turning else 10.0
    return 2.0 if turning or knots > 23 else 6.0


class SimulatedAis:
    """Encodes each ship's reports when they are due, and loses some."""

    def __init__(
        self, model: AisReceiver, world: World, datum: Datum, rng: np.random.Generator
    ) -> None:
        self._model, self._world, self._datum, self._rng = model, world, datum, rng
        self._due: dict[int, tuple[int, float, float]] = {}
        """By row: the ship's id, and when its position and its static data are next sent."""
        self._sequence = 0

    def listen(self, own: Odometry) -> list[Sentence]:
        """What arrives in this second."""
        traffic, now, lines = self._world.traffic, self._world.elapsed, []
        for row in traffic.present(now).tolist():
            if traffic.ships[row].ais == "none":
                continue
            number, position_due, static_due = self._due.get(row, (0, 0.0, 0.0))
            if number != traffic.ids[row]:
                position_due = static_due = now + int(self._rng.integers(FIRST_HEARD))
            if now >= min(position_due, static_due):
                report, entry = self._report(row, own.stamp), traffic.table[row]
                distance = hypot(entry[EAST] - own.east, entry[NORTH] - own.north)
                if now >= static_due:
                    static_due += STATIC_INTERVAL
                    self._sequence += 1
                    if self._arrives(distance):
                        lines += static_sentences(report, self._sequence)
                if now >= position_due:
                    interval = report_interval(report.station, entry[SPEED], entry[TURN])
                    position_due += interval * self._rng.uniform(0.9, 1.1)
                    if self._arrives(distance):
                        lines += position_sentences(report)
            self._due[row] = traffic.ids[row], position_due, static_due
        return [Sentence(own.stamp, line) for line in lines]

    def _arrives(self, distance: float) -> bool:
        return self._rng.random() >= self._model.loss and distance <= self._model.max_range

    def _report(self, row: int, stamp: float) -> AisReport:
        """The antenna is at the hull's centre."""
        traffic, sigma = self._world.traffic, self._model.position_sigma
        east, north, yaw, length, width, speed, turn = traffic.table[row, : TURN + 1].tolist()
        ship, errors = traffic.ships[row], self._rng.standard_normal(4).tolist()
        place = self._datum.to_geodetic(east + sigma * errors[0], north + sigma * errors[1])
        convergence, scale = self._datum.distortion(*place)
        to_bow, to_port = max(1, round(length / 2)), max(1, round(width / 2))
        return AisReport(
            stamp,
            ship.mmsi,
            station=_STATIONS[ship.ais],
            latitude=place[0],
            longitude=place[1],
            position_sigma=sigma,
            speed=abs(speed / scale + SPEED_SIGMA * errors[2]),
            course=yaw - convergence + COURSE_SIGMA * errors[3] if speed else nan,
            heading=yaw - convergence,
            turn_rate=turn,
            status=UNDER_WAY if speed else MOORED,
            name=ship.name,
            to_bow=to_bow,
            to_stern=max(1, round(length) - to_bow),
            to_port=to_port,
            to_starboard=max(1, round(width) - to_port),
        )
