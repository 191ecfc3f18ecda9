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
from asv_twin.tracking import particles
from asv_twin.tracking.motion import constant_velocity
from asv_twin.tracking.scan import Scan


class Sighting(NamedTuple):
    """How a cloud of n particles explains a scan, of which k measurements are within its reach."""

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
        return Sighting(0.0, self.weights, np.empty(0, np.int64), np.empty(0), np.empty((0, 0)))

    def sight(self, scan: Scan, now: float) -> Sighting:
        """Compare the cloud, predicted to `now`, with a scan of that time or earlier."""
        ahead, lag = now - self.time, now - scan.stamp
        views = particles.observe(self.points, self.spread, ahead, lag, scan.sensor)
        return Sighting(
            *particles.weigh(views, self.weights, scan.sensor, scan.values, scan.covariances)
        )

    def given(
        self, scan: Scan, index: int, now: float, parents: Array, rng: np.random.Generator
    ) -> Array:
        """Points at `now`, one from each of `parents`, given that measurement of the scan."""
        z, R = scan.values[index], scan.covariances[index]
        ahead, lag = now - self.time, now - scan.stamp
        points = particles.scatter(self.points, parents, self.spread, ahead, rng)
        particles.steer(
            points, self.points, parents, self.spread, ahead, lag, scan.sensor, z, R, rng
        )
        return points

    def sample(self, time: float, count: int, rng: np.random.Generator) -> Array:
        """(count, 4) equally likely states at `time`."""
        parents = particles.resample(self.weights, count, rng.random())
        return particles.scatter(self.points, parents, self.spread, time - self.time, rng)[:, :4]

    @cached_property
    def _moments(self) -> tuple[Array, Array]:
        return particles.moments(self.points, self.weights)
