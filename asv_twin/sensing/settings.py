"""Settings of sensor control."""

from typing import Literal

from asv_twin.core.settings import Section, setting

Divergence = Literal["renyi", "cauchy_schwarz"]
Method = Literal["csc_tc", "cs", "random", "exact", "joint"]


class SteeringSettings(Section):
    """Choosing the course on which the sensors learn most."""

    reward: Divergence = setting("renyi", "Steering: the measure of information.")
    alpha: float = setting(0.8, "Steering: the order of the Rényi divergence.", gt=0, lt=1)
    scans: int = setting(20, "Steering: future scans sampled for each course.", ge=1, le=5000)
    courses: int = setting(24, "Steering: candidates, evenly spaced.", ge=2, le=360)


class SelectionSettings(Section):
    """Choosing which sensors of a network to switch on, and what their radios spend."""

    active: int = setting(3, "Selection: sensors switched on at a time.", ge=1, le=8)
    bearing_threshold: float = setting(
        0.1, "Selection: a sensor confuses objects whose bearings are closer.", "rad", ge=0
    )
    distance_threshold: float = setting(
        200.0, "Selection: confusing objects further apart rules a sensor out.", "m", ge=0
    )
    energy_weight: float = setting(
        4.5, "Selection by `joint`: the price of energy against accuracy.", ge=0
    )
    battery: float = setting(20.0, "Selection: each sensor's energy at the start.", "J", gt=0)
    base_station: tuple[float, float] = setting(
        (0.0, 0.0), "Selection: east and north of the receiver of all reports.", "m"
    )
    packet_bits: int = setting(500, "Selection: the size of a radio message.", "bit", ge=1)
    electronics_energy: float = setting(
        5e-8, "Selection: the cost of sending or receiving.", "J/bit", ge=0
    )
    amplifier_energy: float = setting(
        1.3e-15, "Selection: the further cost of sending over a distance.", "J/bit/m⁴", ge=0
    )


class SensorControlSettings(SelectionSettings, SteeringSettings):
    """Choosing the most informative sensing action."""

    mode: Literal["off", "steering", "selection"] = setting(
        "off", "`steering` picks a course; `selection` picks among the sensors at fixed places."
    )
    period: float | None = setting(
        None, "Time between plans: by default 10 for steering, 1 for selection.", "s", ge=0.1
    )
    follow: bool = setting(False, "Steering: guidance leaves the route for the chosen course.")
    horizon: float = setting(
        60.0, "Steering: how far ahead a course is judged.", "s", gt=0, le=3600
    )
    speed: float = setting(1.0, "Steering: own speed is taken to be at least this.", "m/s", gt=0)
    method: Method = setting("joint", "Selection: how the sensors are picked.")

    @property
    def interval(self) -> float:
        """Seconds between plans."""
        return self.period or (1.0 if self.mode == "selection" else 10.0)
