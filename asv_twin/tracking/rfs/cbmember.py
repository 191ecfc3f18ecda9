"""The particle CBMeMBer filter (Vo, Vo and Cantoni 2009), updated by one sensor after another."""

import numpy as np

from asv_twin.core.records import Array, Belief
from asv_twin.tracking.rfs.cloud import Cloud
from asv_twin.tracking.rfs.look import Look
from asv_twin.tracking.rfs.pairs import Pairs
from asv_twin.tracking.rfs.particle_filter import LEAST_MASS, Evidence, Hypothesis, ParticleFilter
from asv_twin.tracking.settings import BirthSite, TrackerSettings


def cbmember_update(
    existence: Array, visible: Array, pairs: Pairs, measurements: int
) -> tuple[Array, Array, Array]:
    """The weights of one update: (19) to (27) of Jiang et al. 2023.

    Returns the existence (n,) of the missed tracks, then each pair's part (k,) of the existence of
    its measurement's track, and its weight (k,) in that track's density.
    """
    unseen = 1.0 - existence * visible
    r, miss = existence[pairs.parents], unseen[pairs.parents]
    odds = r * pairs.ratios / miss
    evidence = 1.0 + np.bincount(pairs.measurements, odds, measurements)
    shares = odds * (1.0 - r) / miss / evidence[pairs.measurements]
    return existence * (1.0 - visible) / unseen, shares, r / (1.0 - r) * pairs.ratios


class CbmemberFilter(ParticleFilter):
    """Any number of objects, as independent Bernoullis."""

    name = "cbmember"
    default_particles = 1000
    most_mass = 0.99

    def __init__(self, settings: TrackerSettings, seed: int = 0) -> None:
        super().__init__(settings, seed)
        self._best: dict[int, Cloud] = {}

    def _density(self, stamp: float) -> Belief:
        return self._bernoullis(stamp, [[hypothesis] for hypothesis in self.hypotheses])

    def _add(self, site: BirthSite) -> None:
        existence = min(site.existence, self.most_mass)
        label, cloud = self.roster.issue(existence), self._site_cloud(site)
        self.hypotheses.append(Hypothesis(label, existence, cloud))
        self._best[label] = cloud

    def _correct(self, look: Look) -> None:
        evidence = Evidence(self.hypotheses, look, self.roster, self.time)
        masses, visible, pairs = evidence.masses, evidence.visible, evidence.pairs
        legacy, shares, weights = cbmember_update(masses, visible, pairs, len(look.clutter))
        labels = self.roster.update(
            look,
            evidence.labels,
            masses,
            visible,
            pairs,
            shares,
            lambda index: evidence.clouds[index].gaussian(self.time),
        )
        legacy = self.roster.sustain(evidence.labels, legacy, self.time)
        missed = self._missed(evidence, legacy, LEAST_MASS)
        detected = self._tracks(evidence, labels, shares, weights)
        self._settle(detected + missed + self._births(look, evidence))
        self._choose_best(detected)

    def _refine(self, look: Look) -> None:
        super()._refine(look)
        self._choose_best([])

    def _births(self, look: Look, evidence: Evidence) -> list[Hypothesis]:
        """A new track at each measurement, in so far as no old one explains it."""
        scan, pairs = evidence.scan, evidence.pairs
        odds = (evidence.masses / (1.0 - evidence.masses * evidence.visible))[pairs.parents]
        explained = np.bincount(pairs.measurements, odds * pairs.ratios, len(scan.values))
        chances = look.births / (1.0 + explained)
        rows = np.flatnonzero(chances > 0.1 * look.births)
        return self._newborn(scan, rows, chances[rows], self._count(0.0))

    def _choose_best(self, detected: list[Hypothesis]) -> None:
        """Each label is shown by its heaviest cloud, or by the detected one if it was detected.

        CBMeMBer leaves much of a sure track's weight with the missed cloud even then.
        """
        seen = [at for at in detected if at.label in self.roster.detected]
        ranked = (sorted(tracks, key=lambda at: at.mass) for tracks in (self.hypotheses, seen))
        self._best = {label: cloud for tracks in ranked for label, _, cloud in tracks}

    def _gaussians(self, labels: list[int], stamp: float) -> tuple[Array, Array]:
        means, covariances = np.empty((len(labels), 4)), np.empty((len(labels), 4, 4))
        for row, label in enumerate(labels):
            means[row], covariances[row] = self._best[label].gaussian(stamp)
        return means, covariances
