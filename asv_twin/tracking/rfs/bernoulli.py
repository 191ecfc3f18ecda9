"""The particle Bernoulli filter (Ristic, Vo, Vo and Farina 2013; Wang et al. 2019)."""

from collections import defaultdict

import numpy as np

from asv_twin.core.records import Array, Belief
from asv_twin.tracking.rfs.look import Look
from asv_twin.tracking.rfs.matrices import match_moments
from asv_twin.tracking.rfs.particle_filter import (
    LEAST_MASS,
    Evidence,
    Hypothesis,
    ParticleFilter,
    grouped,
)
from asv_twin.tracking.scan import Scan
from asv_twin.tracking.settings import BirthSite, TrackerSettings

PRUNE = 1e-4
"""The least share of the density that a new cloud is made for."""


class BernoulliFilter(ParticleFilter):
    """At most one object. Its hypotheses exclude each other, so their masses sum to existence."""

    name = "bernoulli"
    default_particles = 5000

    def __init__(self, settings: TrackerSettings, seed: int = 0) -> None:
        super().__init__(settings, seed)
        self._vacancy = 1.0
        """The probability that there was no object before the prediction, and none is born yet."""

    @property
    def existence(self) -> float:
        """The probability that there is an object."""
        return min(sum(hypothesis.mass for hypothesis in self.hypotheses), 1.0)

    def _density(self, stamp: float) -> Belief:
        heaviest_first = sorted(self.hypotheses, key=lambda at: -at.mass)
        return self._bernoullis(stamp, [heaviest_first] if heaviest_first else [])

    def _predict(self, stamp: float, survival: float) -> None:
        self._vacancy = 1.0 - self.existence
        super()._predict(stamp, survival)

    def _add(self, site: BirthSite) -> None:
        if (mass := site.existence * min(self._vacancy, 1.0 - self.existence)) > 0.0:
            self._vacancy -= mass
            label = self.roster.issue(mass)
            self.hypotheses.append(Hypothesis(label, mass, self._site_cloud(site)))

    def _correct(self, look: Look) -> None:
        """Equations (22) to (24) of Wang et al. 2019."""
        evidence = Evidence(self.hypotheses, look, self.roster, self.time)
        missed = evidence.masses * (1.0 - evidence.visible)
        shares = evidence.masses[evidence.pairs.parents] * evidence.pairs.ratios
        present = missed.sum() + shares.sum()
        total = present + 1.0 - self.existence
        existence, missed = present / total, missed / total
        if existence < 0.5:
            missed = self.roster.sustain(evidence.labels, missed, self.time)

        detected = self._detections(evidence, shares / total, existence)
        posterior = detected + self._missed(evidence, missed, LEAST_MASS, existence)
        self._settle(posterior + self._births(look, existence))
        self._revise_labels(look.scan, detected)
        self.roster.explained = set(evidence.pairs.measurements[shares > total / 2].tolist())

    def _detections(self, evidence: Evidence, shares: Array, existence: float) -> list[Hypothesis]:
        """A cloud for each measurement, under the label of its likeliest parent."""
        clouds = []
        for group in grouped(evidence.pairs.measurements.tolist()):
            weights = shares[group]
            if (mass := float(weights.sum())) > PRUNE * existence:
                label = evidence.labels[evidence.pairs.parents[group[weights.argmax()]]]
                cloud = self._detected(evidence, group, weights, self._count(mass / existence))
                clouds.append(Hypothesis(int(label), mass, cloud))
        return clouds

    def _births(self, look: Look, existence: float) -> list[Hypothesis]:
        """Were there no object, one might appear at any of the scan's measurements."""
        masses = look.births * (1.0 - existence) / max(len(look.births), 1)
        rows = np.flatnonzero(masses > PRUNE * existence)
        if not len(rows):
            return []
        size = self._count(masses.max() / (existence + masses.sum()))
        return self._newborn(look.scan, rows, masses[rows], size)

    def _revise_labels(self, scan: Scan, detected: list[Hypothesis]) -> None:
        found: dict[int, float] = defaultdict(float)
        for label, mass, _ in detected:
            found[label] += mass
        for group in grouped(hypothesis.label for hypothesis in self.hypotheses):
            label = self.hypotheses[group[0]].label
            mass = min(sum(self.hypotheses[index].mass for index in group), 1.0)
            detected_in = scan if found[label] > mass / 2 else None
            self.roster.revise(label, mass, detected_in)

    def _reported(self, stamp: float) -> list[int]:
        return sorted(super()._reported(stamp), key=self.roster.existence.__getitem__)[-1:]

    def _gaussians(self, labels: list[int], stamp: float) -> tuple[Array, Array]:
        if not labels:
            return np.empty((0, 4)), np.empty((0, 4, 4))
        mean, covariance = self.gaussian(stamp, labels[0])
        return mean[None], covariance[None]

    def gaussian(self, stamp: float, label: int | None = None) -> tuple[Array, Array]:
        """The mean and covariance of the density, confirmed or not; or of one label's part."""
        parts = [at for at in self.hypotheses if label in (None, at.label)]
        if not parts:
            return np.full(4, np.nan), np.full((4, 4), np.nan)
        means, covariances = zip(*(at.cloud.gaussian(stamp) for at in parts), strict=True)
        masses = np.array([at.mass for at in parts])
        return match_moments(masses, np.array(means), np.array(covariances))
