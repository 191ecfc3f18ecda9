"""Settings of the tracker."""

from asv_twin.core.settings import Section, setting


class TrackerSettings(Section):
    """The tracker."""

    period: float = setting(
        1.0, "Longest time between two pictures; also the step of `tracks.csv`.", "s", gt=0
    )
