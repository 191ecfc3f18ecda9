"""The `ais` node, which can also read a port or a file."""

from collections import Counter

from asv_twin.core.records import Sentence
from asv_twin.nmea.times import stated_time
from asv_twin.nmea.transports import open_source
from asv_twin.nodes.stage_node import StageNode
from asv_twin.nodes.status import Status
from asv_twin.pipeline.stage import Health, Level

_POLL_INTERVAL, _LINES_A_TURN = 0.02, 100


class AisNode(StageNode):
    """Also reads `ais.source` onto the `nmea` topic, where other nodes hear it too."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self._source = open_source(self.settings.ais.source)
        if self._source:
            self.advertise(["nmea"])

    def on_turn(self) -> float:
        if self._source is None:
            return super().on_turn()
        for line in self._source.lines(_LINES_A_TURN):
            stamp = stated_time(line)
            self.publish([("nmea", Sentence(self.clock.own() if stamp is None else stamp, line))])
        return min(super().on_turn(), _POLL_INTERVAL)

    def status(self) -> Status:
        status = super().status()
        if self._source:
            source = self._source.status()
            status.values["dropped"] = self.counts.dropped + Counter(source.dropped)
            status.values["source"] = source.message
            if not source.connected:
                status.health = Health(Level.ERROR, source.message)
        return status

    def close(self) -> None:
        if self._source:
            self._source.close()
        super().close()
