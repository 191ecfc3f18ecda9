"""Lasting identities for filters whose recursion has none.

CPHD and CBMeMBer weigh components, not objects, and one missed detection takes most of an object's
weight. So each component carries a label, each label claims at most one measurement a scan, and a
label has a probability of existence of its own.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from math import inf, nan
from typing import TypeVar

import numpy as np

from asv_twin.core.records import Array, Kind
from asv_twin.tracking.drift import Drift
from asv_twin.tracking.filter import Description
from asv_twin.tracking.look import Look
from asv_twin.tracking.pairs import Pairs
from asv_twin.tracking.rfs_settings import RfsSettings
from asv_twin.tracking.scan import Scan

HOLD = 0.3
"""A label stays confirmed until its existence falls to this."""
SUSTENANCE = 0.01
"""The weight that a lately lost object keeps, so that it can return under its label."""
_RETURN = 0.5
_SENSOR_MEMORY = 10.0
_PATIENCE, _PATIENCE_GAPS = 20.0, 6.0
"""A label that no sensor looks at is shown for this long (s), or this many of its usual gaps."""
_SETTLING_GAPS = 6.0
_RETURN_IN_COASTS = 4.0
_LEAST_CLAIM = 0.01
_SAME_PLACE, _SAME_VELOCITY = 30.0, 8.0

Key = TypeVar("Key")


@dataclass(slots=True)
class Entry:
    """What is known of one label."""

    existence: float
    confirmed: bool = False
    seen: dict[str, float] = field(default_factory=dict)
    """When each sensor last detected it."""
    first: float = inf
    last: float = -inf
    """When it was first, and last, detected while confirmed."""
    gap: float = 0.0
    """The usual time between its detections, erring on the long side."""
    drift: Drift = field(default_factory=Drift)

    def revise(self, existence: float, confirmation: float, detected_in: Scan | None) -> None:
        """Take a new probability of existence."""
        self.existence = existence
        if self.confirmed or self.last > -inf:
            confirmation = HOLD if self.confirmed else _RETURN
        self.confirmed = existence >= confirmation
        if scan := detected_in:
            before = max(self.seen.values(), default=scan.stamp)
            self.gap = max(scan.stamp - before, 0.9 * self.gap)
            self.seen[scan.name] = max(scan.stamp, self.seen.get(scan.name, -inf))
            if self.confirmed:
                self.first, self.last = min(self.first, scan.stamp), max(self.last, scan.stamp)

    @property
    def is_settled(self) -> bool:
        """Whether it has lasted for longer than a chance run of clutter does."""
        return self.confirmed and self.last - self.first >= _SETTLING_GAPS * self.gap

    def is_recent(self, now: float, span: float) -> bool:
        """Whether it was detected within `span` s, and within a quarter of its age."""
        return now - self.last < min(span, 0.25 * (self.last - self.first))

    def is_shown(self, now: float, survival: float, coast: float) -> bool:
        """Whether to report it. `survival` covers the time since the last scan."""
        if self.confirmed and self.existence * survival > HOLD:
            patience = max(_PATIENCE_GAPS * self.gap, min(_PATIENCE, self.last - self.first), coast)
            return not self.seen or now - self.last <= patience
        return self.is_recent(now, coast)

    def describe(self) -> Description:
        """When it was last seen, and by what."""
        last = max(self.seen.values(), default=nan)
        sensors = (name for name, stamp in self.seen.items() if stamp > last - _SENSOR_MEMORY)
        return Description(tuple(sorted(sensors)), last)


class Roster:
    """The labels in use."""

    def __init__(self, model: RfsSettings, coast: float) -> None:
        self.entries: dict[int, Entry] = {}
        self.detected: set[int] = set()
        """The labels that the last scan more likely held than missed."""
        self.explained: set[int] = set()
        """The measurements of the last scan that confirmed labels gave."""
        self._model = model
        self._coast = coast
        self._issued = 0

    def issue(self, existence: float) -> int:
        """A label that has never been used."""
        self._issued += 1
        self.entries[self._issued] = Entry(existence, existence >= self._model.confirmation)
        return self._issued

    def survive(self, survival: float) -> None:
        """Predict each label's existence."""
        for entry in self.entries.values():
            entry.existence *= survival

    def keep(self, labels: Iterable[int]) -> None:
        """Forget all other labels."""
        self.entries = {label: self.entries[label] for label in labels}

    def reported(self, now: float, survival: float) -> list[int]:
        """The labels to show, in order."""
        entries = self.entries.items()
        return sorted(label for label, at in entries if at.is_shown(now, survival, self._coast))

    def in_play(self, look: Look, labels: Array) -> Array:
        """Which of these labels the scan can tell about."""
        if not look.refines_only:
            return np.ones(len(labels), bool)
        return np.array([self.entries[label].confirmed for label in labels.tolist()], bool)

    def sustain(self, labels: Array, masses: Array, now: float) -> Array:
        """The masses of missed components, with each lately lost label's heaviest topped up."""
        masses = masses.copy()
        for label, entry in self.entries.items():
            lately = entry.confirmed or entry.is_recent(now, _RETURN_IN_COASTS * self._coast)
            if lately and label not in self.detected:
                entry.existence = max(entry.existence, SUSTENANCE)
                if len(own := np.flatnonzero(labels == label)):
                    heaviest = own[masses[own].argmax()]
                    masses[heaviest] = max(masses[heaviest], SUSTENANCE)
        return masses

    def update(
        self,
        look: Look,
        labels: Array,
        masses: Array,
        visible: Array,
        pairs: Pairs,
        shares: Array,
        gaussian: Callable[[int], tuple[Array, Array]],
    ) -> Array:
        """Take in a scan, and return the label (k,) of each pair's offspring.

        The n components have `labels`, `masses`, probabilities of detection `visible`, and a mean
        and covariance from `gaussian`. `shares` (k,) are the filter's weights of the offspring.
        """
        scan, parent_labels = look.scan, labels[pairs.parents]
        keys = list(zip(parent_labels.tolist(), pairs.measurements.tolist(), strict=True))
        claims = self._claim(_totals(keys, shares), np.bincount(pairs.measurements, shares))
        ratios = _totals(keys, masses[pairs.parents] * pairs.ratios)
        self.detected = set()
        seen = _totals(labels.tolist(), masses * visible)
        for label, mass in _totals(labels.tolist(), masses).items():
            ratio = ratios[label, claims[label]] if label in claims else 0.0
            if ratio and look.on_hull[claims[label]] and self.entries[label].last == -inf:
                ratio = min(ratio, seen[label])
            self._weigh(label, scan, seen[label] / mass, ratio / mass)

        self.explained = {claims[at] for at in self.detected if self.entries[at].is_settled}
        owners = {measurement: label for label, measurement in claims.items()}
        leads: dict[int, int] = {}
        for k in np.argsort(-shares, kind="stable").tolist():
            label, measurement = keys[k]
            if measurement not in owners:
                owners[measurement] = self.issue(self._model.birth_probability)
                leads[measurement] = k
            elif owners[measurement] == label:
                leads.setdefault(measurement, k)
        offspring = np.array([owners[measurement] for _, measurement in keys], dtype=np.int64)
        # Vessels that cross, or share a bearing, must not become one.
        for k in np.flatnonzero(offspring != parent_labels).tolist():
            label, measurement = keys[k]
            if self.entries[label].confirmed or scan.sensor.kind >= Kind.BEARING:
                lead, parent = pairs.parents[leads[measurement]], pairs.parents[k]
                if lead != parent and not _covers(*gaussian(lead), *gaussian(parent)):
                    offspring[k] = label
        return offspring

    def _claim(self, shares: dict[tuple[int, int], float], totals: Array) -> dict[int, int]:
        """Each label's measurement. The surest pairing goes first."""
        claims: dict[int, int] = {}
        taken = set()
        for label, at in sorted(shares, key=lambda k: -shares[k] * self.entries[k[0]].existence):
            free = label not in claims and at not in taken
            if free and shares[label, at] > _LEAST_CLAIM * totals[at]:
                claims[label] = at
                taken.add(at)
        return claims

    def _weigh(self, label: int, scan: Scan, visible: float, ratio: float) -> None:
        """The Bernoulli update of existence (Ristic, Vo, Vo and Farina 2013)."""
        entry = self.entries[label]
        present = entry.existence * (1.0 - visible + ratio)
        if ratio > 1.0 - visible:
            self.detected.add(label)
        existence = present / (present + 1.0 - entry.existence)
        entry.revise(existence, self._model.confirmation, scan if label in self.detected else None)


def _totals(keys: list[Key], values: Array) -> dict[Key, float]:
    totals: dict[Key, float] = defaultdict(float)
    for key, value in zip(keys, values.tolist(), strict=True):
        totals[key] += value
    return totals


def _covers(mean: Array, P: Array, other: Array, Q: Array) -> bool:
    """Whether the other Gaussian lies within the first, in mean squared Mahalanobis distance."""
    for a, limit in ((0, _SAME_PLACE), (2, _SAME_VELOCITY)):
        b = a + 1
        x, y = other[a] - mean[a], other[b] - mean[b]
        distance = P[b, b] * (Q[a, a] + x * x) + P[a, a] * (Q[b, b] + y * y)
        distance -= 2.0 * P[a, b] * (Q[a, b] + x * y)
        if distance > limit * (P[a, a] * P[b, b] - P[a, b] ** 2):
            return False
    return True
