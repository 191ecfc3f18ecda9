"""Between WGS 84 and the `map` frame."""

from math import radians
from typing import TypeVar

from pyproj import Proj

from asv_twin.core.records import Array

Values = TypeVar("Values", float, Array)


class Datum:
    """The origin of `map`, which is the stereographic projection about it.

    That differs from a tangent plane by under a centimetre within 10 km. Unlike one, it keeps
    angles true at any distance, over the date line and the poles too, so a coastal AIS feed that
    spans a continent still tracks.
    """

    def __init__(self, latitude: float, longitude: float) -> None:
        self.latitude, self.longitude = latitude, longitude
        self._projection = Proj(proj="stere", lat_0=latitude, lon_0=longitude, ellps="WGS84")

    def to_map(self, latitude: Values, longitude: Values) -> tuple[Values, Values]:
        """East and north (m) of positions in degrees."""
        east, north = self._projection(longitude, latitude)
        return east, north

    def to_geodetic(self, east: Values, north: Values) -> tuple[Values, Values]:
        """Latitude and longitude (degrees) of positions in `map`."""
        longitude, latitude = self._projection(east, north, inverse=True)
        return latitude, longitude

    def distortion(self, latitude: float, longitude: float) -> tuple[float, float]:
        """What to add to a true yaw (rad), and to multiply a true length by, to get `map`'s."""
        factors = self._projection.get_factors(longitude, latitude)
        return radians(factors.meridian_convergence), factors.meridional_scale
