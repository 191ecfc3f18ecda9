"""Settings of the COLREGs planner."""

from asv_twin.core.settings import Section, setting


class ColregsSettings(Section):
    """The COLREGs planner."""
