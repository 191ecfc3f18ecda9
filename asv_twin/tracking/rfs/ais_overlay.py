"""AIS for the filters that have no place for identity.

A report says whose it is, so it needs no random finite set. The default filter tracks the AIS
vessels on their own, and here each is paired with the sensors' track of it, to be shown as one.
"""

from dataclasses import fields
from math import isfinite
from typing import Any

import numpy as np

from asv_twin.core.counts import Counts
from asv_twin.core.records import Array
from asv_twin.tracking.filter import Description, Estimates, create_filter
from asv_twin.tracking.settings import TrackerSettings

_AIS_LABELS = 2**40
_SPARE_LABELS = 2**41
_PAIR, _PART = 16.0, 50.0
"""The squared Mahalanobis distances within which two tracks pair, and beyond which they part."""
_OFFSET_SIGMA = 10.0
_VELOCITY_SIGMA = 1.0
_MEMORY = 50_000


class AisOverlay:
    """The AIS vessels, and the labels under which they and the sensors' tracks are shown."""

    def __init__(self, settings: TrackerSettings, counts: Counts, shown: list[int]) -> None:
        """`shown` are the labels of the sensors' tracks so far."""
        self.filter = create_filter(settings.model_copy(update={"filter": "pmb"}))
        self.filter.counts.dropped = counts.dropped
        self._partners: dict[int, int] = {}
        """The sensors' label for an AIS label."""
        self._aliases: dict[int, int] = {}
        self._shown_before = set(shown)
        self._spare = _SPARE_LABELS

    def shown_as(self, labels: Array) -> Array:
        """The labels that these are shown under."""
        return np.array([self._aliases.get(at, at) for at in labels.tolist()], dtype=np.int64)

    def combine(self, sensed: Estimates, stamp: float) -> Estimates:
        """One estimate for each vessel. A pair is shown by its more certain half."""
        heard = self.filter.estimate(stamp)
        heard.labels = heard.labels + _AIS_LABELS
        pairs = self._pair(sensed, heard) if len(sensed.labels) else []
        both = _stacked(sensed, heard)
        assert both.descriptions is not None
        kept = np.ones(len(both.labels), bool)
        for seen, row in pairs:
            named = len(sensed.labels) + row
            worse, better = sorted(
                (seen, named), key=lambda i: -both.covariances[i, :2, :2].trace()
            )
            both.descriptions[better] = _joined(both.descriptions[named], both.descriptions[seen])
            both.existence[better] = max(both.existence[seen], both.existence[named])
            kept[worse] = False
        self._shown_before = set(both.labels.tolist())
        both.labels = self.shown_as(both.labels)
        return _rows(both, np.flatnonzero(kept))

    def _pair(self, sensed: Estimates, heard: Estimates) -> list[tuple[int, int]]:
        """Rows of the two that are one vessel. Old pairs go first, and then the nearest."""
        distances = _distances(sensed, heard)
        seen_labels, ais_labels = sensed.labels.tolist(), heard.labels.tolist()
        rows = {label: row for row, label in enumerate(seen_labels)}
        pairs = []
        for row, label in enumerate(ais_labels):
            if (seen := rows.get(self._partners.get(label, 0))) is not None:
                if distances[seen, row] < _PART:
                    pairs.append((seen, row))
                else:
                    self._part(label)
        for seen, row in pairs:
            distances[seen] = distances[:, row] = np.inf
        near = np.argwhere(distances < _PAIR).tolist()
        for seen, row in sorted(near, key=lambda at: distances[at[0], at[1]]):
            if distances[seen, row] < _PAIR:
                distances[seen] = distances[:, row] = np.inf
                self._link(seen_labels[seen], ais_labels[row])
                pairs.append((seen, row))
        return pairs

    def _link(self, seen: int, named: int) -> None:
        """The vessel keeps the label that it was first shown under."""
        for other in [
            at for at, partner in self._partners.items() if named == at or partner == seen
        ]:
            self._part(other)
        self._partners[named] = seen
        first = seen in self._shown_before and named not in self._shown_before
        giver, taker = (seen, named) if first and named not in self._aliases else (named, seen)
        self._aliases[taker] = self._aliases.setdefault(giver, giver)
        while len(self._partners) > _MEMORY:
            self._part(next(iter(self._partners)))
        while len(self._aliases) > 4 * _MEMORY:
            del self._aliases[next(iter(self._aliases))]

    def _part(self, named: int) -> None:
        """The label stays with the AIS vessel."""
        self._spare += 1
        self._aliases[self._partners.pop(named)] = self._spare


def _distances(sensed: Estimates, heard: Estimates) -> Array:
    """Squared Mahalanobis distances (n, m), allowing for a return from anywhere on the hull."""
    lengths = np.array([about.length for about in heard.descriptions or ()])
    slack = _OFFSET_SIGMA**2 + np.nan_to_num(lengths / 4) ** 2
    d = np.moveaxis(sensed.means[:, None] - heard.means, 2, 0)
    ee, en, nn, uu, vv = (
        sensed.covariances[:, a, b, None] + heard.covariances[:, a, b]
        for a, b in ((0, 0), (0, 1), (1, 1), (2, 2), (3, 3))
    )
    ee, nn = ee + slack, nn + slack
    apart = (nn * d[0] ** 2 - 2 * en * d[0] * d[1] + ee * d[1] ** 2) / (ee * nn - en**2)
    return np.asarray(apart + (d[2] ** 2 + d[3] ** 2) / ((uu + vv) / 2 + _VELOCITY_SIGMA**2))


def _joined(named: Description, seen: Description) -> Description:
    stamps = filter(isfinite, (named.last_seen, seen.last_seen))
    return named._replace(sensors=named.sensors + seen.sensors, last_seen=max(stamps))


def _stacked(first: Estimates, second: Estimates) -> Estimates:
    """Both, each of which has all the optional parts."""
    pairs = zip(_parts(first), _parts(second), strict=True)
    parts: list[Any] = [a + b if isinstance(a, list) else np.concatenate((a, b)) for a, b in pairs]
    return Estimates(*parts)


def _rows(estimates: Estimates, rows: Array) -> Estimates:
    parts: list[Any] = [
        [part[i] for i in rows] if isinstance(part, list) else part[rows]
        for part in _parts(estimates)
    ]
    return Estimates(*parts)


def _parts(estimates: Estimates) -> list[Any]:
    return [getattr(estimates, part.name) for part in fields(estimates)]
