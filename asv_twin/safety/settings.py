"""Settings of the safety filter."""

from asv_twin.core.settings import Section, setting


class SafetySettings(Section):
    """The safety filter."""

    enabled: bool = setting(True, "Check every command. If false, commands pass unchecked.")
    distance: float = setting(10.0, "Clearance to keep, from hull to hull.", "m", ge=0)


class LandSettings(Section):
    """Land and keep-out areas."""

    file: str = setting("", "A GeoJSON file of polygons.")
