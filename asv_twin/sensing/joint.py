"""Choosing a cluster by what its bearings tell together, against what its reports cost.

Rewards of single sensors can't tell that two of them look along the same line. Here a set is
judged by the position error that its summed Fisher information would leave.
"""

from collections.abc import Sequence
from math import exp, inf, sqrt

import numpy as np

from asv_twin.core.jit import kernel
from asv_twin.core.records import Array
from asv_twin.sensing.forecast import Forecast
from asv_twin.tracking.sensors import Sensor, detection_probability, jacobian, measure, residual

HEADS = 100
"""Only so many sensors are tried as the head: those that reach the base station most cheaply."""

_LEAST_VARIANCE = 1e-2


def bearing_information(forecast: Forecast, sensors: Sequence[Sensor]) -> tuple[Array, Array]:
    """Each group's own information on its position (g, 3), and what each sensor adds (n, g, 3).

    A row holds the xx, xy and yy of a symmetric matrix, in 1/m².
    """
    means, covariances = forecast.means, forecast.covariances + _LEAST_VARIANCE * np.eye(2)
    prior = np.linalg.inv(covariances).reshape(-1, 4)[:, [0, 1, 3]]
    added = [_information(sensor, forecast.masses, means, covariances) for sensor in sensors]
    return np.ascontiguousarray(prior), np.array(added)


@kernel
def best_cluster(
    masses: Array, prior: Array, added: Array, to_base: Array, to_peer: Array, heads: Array, k: int
) -> Array:
    """The k sensors, head first, that minimise the share of error left plus the messages' prices.

    `to_base` (n,) and `to_peer` (n, n) are those prices. Each of `heads` gathers members greedily.
    """
    best, least = np.zeros(k, np.int64), inf
    before = max(_error(masses, prior, np.zeros_like(prior)), 1e-12)
    for head in heads:
        cluster, known, price = np.full(k, head), prior.copy(), to_base[head]
        taken = np.zeros(len(added), np.bool_)
        cost = _error(masses, known, added[head]) / before + price
        for slot in range(1, k):
            taken[cluster[slot - 1]] = True
            for g in range(len(known)):
                for part in range(3):
                    known[g, part] += added[cluster[slot - 1], g, part]
            cost = inf
            for sensor in range(len(added)):
                trial = price + to_peer[sensor, head]
                if not taken[sensor] and trial < cost:
                    trial += _error(masses, known, added[sensor]) / before
                    if trial < cost:
                        cost, cluster[slot] = trial, sensor
            price += to_peer[cluster[slot], head]
        if cost < least:
            best, least = cluster, cost
    return best


@kernel
def _error(masses: Array, known: Array, added: Array) -> float:
    """The sum over groups of mass times RMS position error (m), with information (g, 3) added."""
    total = 0.0
    for g in range(len(masses)):
        xx, xy, yy = known[g, 0] + added[g, 0], known[g, 1] + added[g, 1], known[g, 2] + added[g, 2]
        total += masses[g] * sqrt((xx + yy) / (xx * yy - xy * xy))
    return total


@kernel
def _information(sensor: Sensor, masses: Array, means: Array, covariances: Array) -> Array:
    """A bearing's Fisher information (g, 3), scaled by the chance that it is had and told apart."""
    groups = len(masses)
    bearings, variances, added = np.empty(groups), np.empty(groups), np.empty((groups, 3))
    noise = sensor.sigma_bearing**2
    for g in range(groups):
        east, north, P = means[g, 0], means[g, 1], covariances[g]
        x, y, _, _ = jacobian(sensor, east, north)
        bearings[g] = measure(sensor, east, north)[0]
        variances[g] = noise + x * x * P[0, 0] + 2.0 * x * y * P[0, 1] + y * y * P[1, 1]
        # Inside the group's own spread, a bearing is no line across it: the gain is capped.
        blur = (x * x + y * y) * (P[0, 0] + P[1, 1])
        weight = detection_probability(sensor, east, north) / (noise * (1.0 + blur))
        added[g, 0], added[g, 1], added[g, 2] = weight * x * x, weight * x * y, weight * y * y
    for g in range(groups):
        rivals = 0.0
        for other in range(groups):
            if other != g:
                gap = residual(sensor, bearings[g], 0.0, bearings[other], 0.0)[0]
                rivals += masses[other] * exp(-0.5 * gap * gap / (variances[g] + variances[other]))
        for part in range(3):
            added[g, part] /= 1.0 + rivals
    return added
