"""Settings of lidar processing."""

from asv_twin.core.settings import Section, setting


class LidarSettings(Section):
    """From points to hulls."""
