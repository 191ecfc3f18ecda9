"""Settings of route following."""

from asv_twin.core.settings import Section, setting


class RouteSettings(Section):
    """The route, unless one arrives on the `route` topic."""

    waypoints: tuple[tuple[float, float], ...] = setting((), "East and north in `map`.", "m")
