"""How a run went."""

from dataclasses import asdict, dataclass


@dataclass(frozen=True, slots=True)
class Outcome:
    """By the truth. Clearances are from hull to hull (m), and infinite with nothing there."""

    arrived: bool
    collided: bool
    ship_clearance: float
    land_clearance: float
    duration: float
    intervention_share: float
    """The share of the safety filter's steps in which it did not pass the command on."""

    @property
    def clearance(self) -> float:
        """The least distance to anything."""
        return min(self.ship_clearance, self.land_clearance)

    def summary(self) -> dict[str, float]:
        """Every figure by name."""
        return asdict(self) | {"clearance": self.clearance}
