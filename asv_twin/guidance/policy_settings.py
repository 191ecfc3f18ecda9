"""Settings of the learned policy."""

from asv_twin.core.settings import Section, setting


class PolicySettings(Section):
    """The learned policy."""

    file: str = setting("", "A `policy.json` from `asv-twin train`. Empty, the one that ships.")
