"""Settings of the learned policy."""

from asv_twin.core.settings import Section, setting


class PolicySettings(Section):
    """The learned policy."""
