"""Settings of the observer and the adapters."""

from asv_twin.core.settings import Section, setting


class ObserverSettings(Section):
    """The disturbance observer."""


class TwistAdapterSettings(Section):
    """From velocity commands to wrenches."""

    enabled: bool = setting(False, "Take commands from `cmd_vel`.")


class ThrusterAdapterSettings(Section):
    """From safe wrenches to thruster set points."""

    enabled: bool = setting(False, "Publish one `Float64` a thruster.")
