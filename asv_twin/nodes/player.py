"""The node that plays a recording."""

from collections.abc import Iterable
from math import inf
from pathlib import Path
from typing import Any, ClassVar

from asv_twin.core.records import Record
from asv_twin.nodes.source import SourceNode
from asv_twin.nodes.status import Status
from asv_twin.pipeline.config import as_layer
from asv_twin.recordings.inputs import Inputs


class PlayerNode(SourceNode):
    """Publishes the input topics of `bag`, which may be any recording that `replay` reads."""

    PARAMETERS: ClassVar[dict[str, Any]] = SourceNode.PARAMETERS | {"bag": ""}

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self._inputs = Inputs([Path(self.parameters["bag"])], as_layer(self.settings))
        self._records = iter(self._inputs)
        self._next: tuple[str, Record] | None = next(self._records)
        self.advertise(self._inputs.topics)

    def begin(self) -> float:
        return self._next[1].stamp if self._next else inf

    def next_stamp(self) -> float | None:
        return self._next[1].stamp if self._next else None

    def emit(self) -> Iterable[tuple[str, Record]]:
        due, self._next = self._next, next(self._records, None)
        return [due] if due else []

    def status(self) -> Status:
        status, counts = super().status(), self._inputs.counts
        counts.add(self.counts)
        status.values |= {"read": counts.read, "dropped": counts.dropped}
        status.values |= {"notes": self._inputs.notes, "progress": self._inputs.progress}
        return status
