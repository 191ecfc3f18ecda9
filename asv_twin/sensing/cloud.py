"""Any filter's belief in the one form that rewards need: equally likely positions, by group.

Sensors measure positions only, so a scan changes the whole density as much as it changes that of
position.
"""

from functools import cache
from math import pi, sqrt
from typing import NamedTuple

import numpy as np

from asv_twin.core.records import Array, Belief

POINTS = 256
MAX_GROUPS = 64
LEAST_MASS = 1e-3
_NEAR = 100.0


class Cloud(NamedTuple):
    """g independent groups of n points each."""

    masses: Array
    """(g,): probability of existence, or expected number of objects."""
    bernoulli: Array
    """(g,): it holds one object at most, or else a Poisson number."""
    points: Array
    """(g, n, 2): east and north."""

    @property
    def means(self) -> Array:
        """(g, 2)."""
        return self.points.mean(axis=1)

    @property
    def covariances(self) -> Array:
        """(g, 2, 2)."""
        offsets = self.points - self.means[:, None]
        return offsets.transpose(0, 2, 1) @ offsets / self.points.shape[1]


def cloud_of(belief: Belief, ahead: float, around: Array, size: int = POINTS) -> Cloud:
    """Where the belief puts its objects `ahead` s after its stamp, at constant velocity.

    Groups that are negligible or not finite are left out. Past `MAX_GROUPS`, those that are
    likeliest and nearest to the places `around` (k, 2) are kept. Nothing here is random.
    """
    positions = belief.means[:, :2] + ahead * belief.means[:, 2:]
    groups = _relevant(belief, positions, around)
    levels = (np.arange(size) + 0.5) / size
    picks = np.empty((len(groups), size), np.int64)
    for row, group in enumerate(groups):
        start, end = belief.offsets[group : group + 2]
        total = np.cumsum(belief.weights[start:end])
        picks[row] = start + np.searchsorted(total[:-1], levels * total[-1])
    points = positions[picks]
    if len(belief.covariances):
        points += _scatter(belief.covariances, ahead, picks)
    sound = np.isfinite(points).all(axis=(1, 2))
    groups = groups[sound]
    bernoulli, masses = belief.bernoulli[groups], belief.masses[groups]
    return Cloud(np.where(bernoulli, np.minimum(masses, 1.0), masses), bernoulli, points[sound])


def _relevant(belief: Belief, positions: Array, around: Array) -> Array:
    """The indices of the groups to keep."""
    owners = np.repeat(np.arange(len(belief.masses)), np.diff(belief.offsets))
    totals = np.bincount(owners, belief.weights, len(belief.masses))
    groups = np.flatnonzero(
        (belief.masses >= LEAST_MASS) & (totals > 0) & np.isfinite(belief.masses + totals)
    )
    if len(groups) > MAX_GROUPS:
        offsets = positions[belief.offsets[groups], None] - around
        distances = np.hypot(offsets[..., 0], offsets[..., 1]).min(axis=1)
        ranks = np.argsort(np.maximum(distances, _NEAR) / belief.masses[groups], kind="stable")
        groups = groups[ranks[:MAX_GROUPS]]
    return groups


def _scatter(covariances: Array, ahead: float, picks: Array) -> Array:
    """Offsets (g, n, 2) that spread each point as its Gaussian component does."""
    P = covariances
    spread = P[:, :2, :2] + ahead * (P[:, :2, 2:] + P[:, 2:, :2]) + ahead**2 * P[:, 2:, 2:]
    east = np.sqrt(np.maximum(spread[:, 0, 0], 1e-12))
    shared = spread[:, 0, 1] / east
    north = np.sqrt(np.maximum(spread[:, 1, 1] - shared**2, 0.0))
    first, second = _normal_points(picks.shape[1])
    return np.stack([east[picks] * first, shared[picks] * first + north[picks] * second], axis=-1)


@cache
def _normal_points(size: int) -> Array:
    """(2, size) points on a sunflower spiral, with a standard normal's mean and covariance.

    They are shuffled, so that the run of them which a mixture's component takes is fair too.
    """
    index = np.random.default_rng(0).permutation(size)
    radius, angle = np.sqrt(-2.0 * np.log((index + 0.5) / size)), index * pi * (3.0 - sqrt(5.0))
    points = radius * np.array([np.cos(angle), np.sin(angle)])
    points -= points.mean(axis=1, keepdims=True)
    return np.linalg.solve(np.linalg.cholesky(points @ points.T / size), points)
