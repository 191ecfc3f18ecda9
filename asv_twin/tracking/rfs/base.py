"""What the `bernoulli`, `cbmember` and `cphd` filters have in common."""

from abc import abstractmethod
from math import exp, inf

import numpy as np

from asv_twin.core.records import Array, Belief, Kind
from asv_twin.tracking.filter import Estimates, Filter, Transponder
from asv_twin.tracking.rfs.ais_overlay import AisOverlay
from asv_twin.tracking.rfs.history import History
from asv_twin.tracking.rfs.look import Look, Lookout
from asv_twin.tracking.rfs.roster import Roster
from asv_twin.tracking.scan import Scan
from asv_twin.tracking.settings import BirthSite, TrackerSettings

MANOEUVRE_SHARE = 0.2
"""The share of its time that a vessel spends in manoeuvres."""

MOST_COMPONENTS = 5000
"""Beyond this many Gaussians or clouds, the lightest are dropped."""

_FASTEST_IN_SIGMAS = 2.5


class RfsFilter(Filter):
    """Keeps the time, decides where objects are born, and reports the roster's labels."""

    def __init__(self, settings: TrackerSettings, seed: int = 0) -> None:
        super().__init__(settings, seed)
        self.model = settings.rfs
        self.roster = Roster(settings)
        self.time = -inf
        self.sigma_velocity = settings.max_speed / _FASTEST_IN_SIGMAS
        """The spread of a new object's velocity on each axis."""
        self._lookout = Lookout(settings)
        self._ais: AisOverlay | None = None

    def update(self, scan: Scan) -> None:
        if scan.stamp > self.time:
            self._advance(scan.stamp)
            for site in self.settings.births:
                self._add(site)
        look = self._lookout.look(scan, self._survey(scan))
        if look.refines_only:
            self._refine(look)
        else:
            self._correct(look)
            self._lookout.learn(scan, self.roster.explained)

    def introduce(self, stamp: float, site: BirthSite) -> None:
        """Add one object that is known of beforehand."""
        if stamp > self.time:
            self._advance(stamp)
        self._add(site)

    def update_ais(self, report: Transponder) -> None:
        if self._ais is None:
            self._ais = AisOverlay(self.settings, self.counts, self._reported(self.time))
        self._ais.filter.update_ais(report)

    def forget(self, now: float) -> None:
        if self._ais:
            self._ais.filter.forget(now)

    def estimate(self, stamp: float) -> Estimates:
        labels = self._reported(stamp)
        histories = [self.roster.histories[label] for label in labels]
        means, covariances = self._gaussians(labels, stamp)
        sensed = Estimates(
            np.array(labels, dtype=np.int64),
            self.survival(stamp) * np.array([self.roster.existence[label] for label in labels]),
            means[:, :4],
            covariances[:, :4, :4],
            [history.describe() for history in histories],
            stationary=self._stationary(histories, means, covariances),
            turn_rates=np.zeros(len(labels)),
            agility=np.full(len(labels), self.model.process_noise),
        )
        return self._ais.combine(sensed, stamp) if self._ais else sensed

    def belief(self, stamp: float) -> Belief:
        """The density of what the sensors have seen. AIS has no part in it."""
        belief = self._density(stamp)
        if self._ais:
            belief.ids = self._ais.shown_as(belief.ids)
        return belief

    def survival(self, stamp: float) -> float:
        """The probability that an object lasts from the filter's time to `stamp`."""
        return exp(-max(stamp - self.time, 0.0) / self.model.lifetime)

    def _advance(self, stamp: float) -> None:
        survival = self.survival(stamp)
        self._predict(stamp, survival)
        self.roster.survive(survival)
        self.time = stamp

    def _survey(self, scan: Scan) -> Array:
        """The states (n, 4) of the shown objects when a scan of positions was taken."""
        labels = self._reported(self.time) if scan.sensor.kind < Kind.BEARING else []
        states = self._gaussians(labels, self.time)[0][:, :4].copy()
        for label, (east, north) in zip(labels, states[:, :2].tolist(), strict=True):
            self.roster.histories[label].drift.add(self.time, east, north)
        states[:, :2] -= (self.time - scan.stamp) * states[:, 2:]
        return states

    def _stationary(self, histories: list[History], means: Array, covariances: Array) -> Array:
        """Those that have stayed in place, and whose velocity doesn't say otherwise."""
        speeds, limit = np.hypot(means[:, 2], means[:, 3]), self.settings.stationary_speed
        drifts = [at.drift.speed(now) for at, now in zip(histories, speeds.tolist(), strict=True)]
        doubts = 2.0 * np.sqrt(covariances[:, 2, 2] + covariances[:, 3, 3])
        return np.asarray((np.array(drifts) < limit) & (speeds < limit + doubts))

    def _reported(self, stamp: float) -> list[int]:
        return self.roster.reported(stamp, self.survival(stamp))

    @abstractmethod
    def _density(self, stamp: float) -> Belief:
        """The density, predicted to `stamp`."""

    @abstractmethod
    def _predict(self, stamp: float, survival: float) -> None:
        """Predict from `time` to `stamp`."""

    @abstractmethod
    def _add(self, site: BirthSite) -> None:
        """Add what may have been born at a site."""

    @abstractmethod
    def _correct(self, look: Look) -> None:
        """Take in a scan of `time` or earlier."""

    @abstractmethod
    def _refine(self, look: Look) -> None:
        """Take in a scan, leaving each label's weight as it is."""

    @abstractmethod
    def _gaussians(self, labels: list[int], stamp: float) -> tuple[Array, Array]:
        """The means (n, d) and covariances (n, d, d) of these labels at `stamp`, with d >= 4."""
