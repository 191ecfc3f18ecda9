"""Settings of sensor control."""

from asv_twin.core.settings import Section, setting


class SensorControlSettings(Section):
    """Choosing the most informative sensing action."""

    mode: str = setting("off", "`steering`, `selection` or `off`.")
