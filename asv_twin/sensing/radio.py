"""What reporting costs a network's batteries (Jiang et al. 2023, section 4)."""

import numpy as np

from asv_twin.core.records import Array
from asv_twin.sensing.settings import SelectionSettings


class Radio:
    """The energy (J) of each message that sensors at `places` (n, 2) can send."""

    def __init__(self, places: Array, settings: SelectionSettings) -> None:
        amplifier = settings.packet_bits * settings.amplifier_energy
        self.receive = settings.packet_bits * settings.electronics_energy
        self.to_base = self.receive + amplifier * _fourth_power(places - settings.base_station)
        self.to_peer = self.receive + amplifier * _fourth_power(places[:, None] - places)

    def cost(self, chosen: Array, head: int | None) -> Array:
        """What each chosen sensor spends on one scan.

        Each hears the call to wake, and sends one packet: to the cluster's head, or with none to
        the base station. The head merges what it hears into its own packet.
        """
        if head is None:
            return self.receive + self.to_base[chosen]
        relay = self.to_base[head] + self.receive * (len(chosen) - 1)
        return self.receive + np.where(chosen == head, relay, self.to_peer[chosen, head])


def _fourth_power(offsets: Array) -> Array:
    return np.sum(offsets**2, axis=-1) ** 2
