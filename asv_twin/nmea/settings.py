"""Settings of the NMEA input and of own ship's navigation."""

from asv_twin.core.settings import Section, setting


class AisSettings(Section):
    """The NMEA input."""


class OwnShipSettings(Section):
    """Own ship's position and heading."""


class DatumSettings(Section):
    """The origin of `map`. Unset, it is the first fix."""

    latitude: float | None = setting(None, "WGS 84 latitude.", "°", ge=-90, le=90)
    longitude: float | None = setting(None, "WGS 84 longitude.", "°", ge=-180, le=180)
