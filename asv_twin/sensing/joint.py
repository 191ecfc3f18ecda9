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

_LEAST_VARIANCE = 1e-2


def bearing_information(forecast: Forecast, sensors: Sequence[Sensor]) -> tuple[Array, Array]:
    """Each group's own information on its position (g, 3), and what each sensor adds (g, 3, n).

    The 3 are the xx, xy and yy of a symmetric matrix, in 1/m².
    """
    means, covariances = forecast.means, forecast.covariances + _LEAST_VARIANCE * np.eye(2)
    prior = np.linalg.inv(covariances).reshape(-1, 4)[:, [0, 1, 3]]
    added = [_information(sensor, forecast.masses, means, covariances) for sensor in sensors]
    return np.ascontiguousarray(prior), np.stack(added, axis=-1)


@kernel
def best_cluster(
    masses: Array, prior: Array, added: Array, to_base: Array, to_head: Array, k: int
) -> Array:
    """The k sensors, head first, that minimise the share of error left plus the messages' prices.

    `to_base` (n,) and `to_head` (head, member) are those prices. Each sensor is tried as the head,
    and gathers its members greedily.
    """
    alone, errors = np.empty(len(to_base)), np.empty(len(to_base))
    _errors(masses, prior, np.zeros_like(added), errors)
    before = max(errors[0], 1e-12)
    _errors(masses, prior, added, alone)
    best, least = np.arange(k), inf
    for head in range(len(to_base)):
        cluster, known, price = np.full(k, head), prior.copy(), to_base[head]
        cost = alone[head] / before + price
        for slot in range(1, k):
            for g in range(len(known)):
                for part in range(3):
                    known[g, part] += added[g, part, cluster[slot - 1]]
            _errors(masses, known, added, errors)
            for member in cluster:
                errors[member] = inf
            cost = inf
            for sensor in range(len(errors)):
                trial = errors[sensor] / before + price + to_head[head, sensor]
                if trial < cost:
                    cost, cluster[slot] = trial, sensor
            price += to_head[head, cluster[slot]]
        if cost < least:
            best, least = cluster, cost
    return best


@kernel
def _errors(masses: Array, known: Array, added: Array, out: Array) -> None:
    """Fill `out` (n,) with the sum of mass times RMS position error (m) after each sensor."""
    for i in range(len(out)):
        out[i] = 0.0
    for g in range(len(masses)):
        mass, xx, xy, yy = masses[g], known[g, 0], known[g, 1], known[g, 2]
        more_xx, more_xy, more_yy = added[g, 0], added[g, 1], added[g, 2]
        for i in range(len(out)):
            a, b, c = xx + more_xx[i], xy + more_xy[i], yy + more_yy[i]
            out[i] += mass * sqrt((a + c) / (a * c - b * b))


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
