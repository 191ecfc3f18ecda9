"""Settings of the COLREGs planner."""

from asv_twin.core.settings import Section, setting


class ColregsSettings(Section):
    """The COLREGs planner."""

    period: float = setting(2.0, "Time between plans.", "s", ge=0.2, le=10)
    passing_distance: float | None = setting(
        None,
        "Room to give a ship under way, hull to hull. Unset, it follows from sizes and speeds.",
        "m",
        gt=0,
        le=10_000,
    )
    information_weight: float = setting(
        0.0, "What the most informative course of `sensor_plan` is worth in cost.", ge=0, le=10
    )
