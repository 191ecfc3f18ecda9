"""One object's density as weighted particles.

Each particle is the centre of a small Gaussian, as in a regularised particle filter (Musso,
Oudjane and Le Gland 2001). That lets a cloud be predicted without moving it, and lets the next be
drawn from the optimal importance density, so a sharp measurement after a long gap can't starve it.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from asv_twin.core.records import Array
from asv_twin.tracking.motion import constant_velocity
from asv_twin.tracking.rfs import particles
from asv_twin.tracking.scan import Scan

_NORMALS = np.random.default_rng(0).standard_normal(2**18)


class Sighting(NamedTuple):
    """How a cloud of n particles explains a scan, of which k measurements are within its reach."""

    views: Array
    """(n, 10), as `particles.observe` explains."""
    visible: float
    """The probability of detection."""
    missed: Array
    """(n,) weights, given no detection."""
    measurements: Array
    """(k,) indices into the scan."""
    densities: Array
    """(k,): of the object's being detected as each."""
    terms: Array
    """(k, n): each particle's part of those."""


@dataclass(frozen=True)
class Cloud:
    """Particles as they were at `time`."""

    time: float
    points: Array
    """(n, 5): a state, and the density of acceleration noise (m²/s³) that the particle follows."""
    weights: Array
    """(n,), which sum to 1."""
    spread: Array
    """(4, 4): the covariance round each point."""

    @classmethod
    def of_samples(cls, time: float, points: Array, smoothing: float = 1.0) -> "Cloud":
        """Equal samples, smoothed by that share of Silverman's bandwidth. It keeps `points`.

        They shrink towards their mean, which preserves their covariance (Liu and West 2001).
        """
        weights = np.full(len(points), 1.0 / len(points))
        bandwidth = smoothing * (1.5 * len(points)) ** -0.125
        return cls(time, points, weights, particles.shrink(points, weights, bandwidth))

    def gaussian(self, time: float) -> tuple[Array, Array]:
        """The mean (4,) and covariance (4, 4), predicted to `time`."""
        centre, scatter = self._moments
        mean, covariance = centre[:4].copy(), scatter + self.spread
        constant_velocity(mean, covariance, centre[4], time - self.time)
        return mean, covariance

    def unseen(self) -> Sighting:
        """What a scan that can't hold the object makes of it."""
        none = np.empty((0, 0))
        return Sighting(none, 0.0, self.weights, np.empty(0, np.int64), np.empty(0), none)

    def sight(self, scan: Scan, now: float) -> Sighting:
        """Compare the cloud, predicted to `now`, with a scan of that time or earlier."""
        ahead, lag = now - self.time, now - scan.stamp
        views = particles.observe(self.points, self.spread, ahead, lag, scan.sensor)
        weighed = particles.weigh(views, self.weights, scan.sensor, scan.values, scan.covariances)
        return Sighting(views, *weighed)

    def reweighted(self, weights: Array, most: int, rng: np.random.Generator) -> "Cloud":
        """The cloud with new weights, thinned to `most` particles if it has over twice that."""
        if len(weights) <= 2 * most:
            return Cloud(self.time, self.points, weights, self.spread)
        points = self.points[particles.resample(weights, most, rng.random())]
        return Cloud(self.time, points, np.full(most, 1.0 / most), self.spread)

    def given(
        self,
        scan: Scan,
        now: float,
        sighting: Sighting,
        which: int,
        count: int,
        rng: np.random.Generator,
    ) -> Array:
        """(count, 5) points at `now`, given that it gave measurement `which` of its sighting."""
        parents = particles.resample(sighting.terms[which], count, rng.random())
        row = sighting.measurements[which]
        motion = self.spread, now - self.time, now - scan.stamp
        measured = scan.sensor, scan.values[row], scan.covariances[row]
        normals = _normals(count, rng)
        return particles.propose(self.points, parents, *motion, sighting.views, *measured, normals)

    def sample(self, time: float, count: int, rng: np.random.Generator) -> Array:
        """(count, 4) equally likely states at `time`."""
        parents = particles.resample(self.weights, count, rng.random())
        normals = _normals(count, rng)
        return particles.scatter(self.points, parents, self.spread, time - self.time, normals)[
            :, :4
        ]

    @cached_property
    def _moments(self) -> tuple[Array, Array]:
        return particles.moments(self.points, self.weights)


def _normals(count: int, rng: np.random.Generator) -> Array:
    """(count, 10) normal deviates. Fresh ones would take a third of the filter's time."""
    spare = len(_NORMALS) - 10 * count
    if spare < len(_NORMALS) // 2:
        return rng.standard_normal((count, 10))
    start = int(rng.random() * spare)
    return _NORMALS[start : start + 10 * count].reshape(count, 10)
