"""The kernels of the particle filters. `cloud.Cloud` explains points, weights and spread.

`ahead` is the time (s) from the cloud's to now, and `lag` is how much older than now the scan is.
"""

from math import exp, inf, sqrt, tau

import numpy as np

from asv_twin.core.jit import kernel
from asv_twin.core.records import Array
from asv_twin.tracking.matrices import cholesky
from asv_twin.tracking.motion import acceleration_noise, constant_velocity
from asv_twin.tracking.sensors import (
    Sensor,
    detection_probability,
    jacobian,
    measure,
    residual,
)

GATE = 7.0
"""Standard deviations beyond which a likelihood is taken as zero."""


@kernel
def resample(weights: Array, count: int, offset: float) -> Array:
    """`count` sorted indices, by systematic resampling (Kitagawa 1996). `offset` is in [0, 1)."""
    total, last = 0.0, 0
    for i in range(len(weights)):
        total += weights[i]
        if weights[i] > 0.0:
            last = i
    chosen = np.empty(count, np.int64)
    i, reached = 0, weights[0]
    for k in range(count):
        mark = (k + offset) / count * total
        while reached <= mark and i < last:
            i += 1
            reached += weights[i]
        chosen[k] = i
    return chosen


@kernel
def moments(points: Array, weights: Array) -> tuple[Array, Array]:
    """The mean (5,) of the points, and the covariance (4, 4) of their states."""
    mean, covariance = np.zeros(5), np.zeros((4, 4))
    for i in range(len(points)):
        for a in range(5):
            mean[a] += weights[i] * points[i, a]
    for i in range(len(points)):
        for a in range(4):
            for b in range(4):
                covariance[a, b] += weights[i] * (points[i, a] - mean[a]) * (points[i, b] - mean[b])
    return mean, covariance


@kernel
def shrink(points: Array, weights: Array, bandwidth: float) -> Array:
    """Draw the points in towards their mean, and return the spread that makes up for it."""
    mean, spread = moments(points, weights)
    kept = sqrt(1.0 - bandwidth**2)
    for i in range(len(points)):
        for a in range(4):
            points[i, a] = mean[a] + kept * (points[i, a] - mean[a])
    for a in range(4):
        for b in range(4):
            spread[a, b] *= bandwidth**2
    return spread


@kernel
def observe(points: Array, spread: Array, ahead: float, lag: float, sensor: Sensor) -> Array:
    """What a sensor would make of each particle, as (n, 6).

    A row has the probability of detection, the measurement, and its covariance without noise.
    """
    C, noise = _cross_covariances(spread, ahead, lag)
    ee, en, nn = C[0, 0] - lag * C[2, 0], C[0, 1] - lag * C[2, 1], C[1, 1] - lag * C[3, 1]
    views = np.zeros((len(points), 6))
    for i in range(len(points)):
        east = points[i, 0] + (ahead - lag) * points[i, 2]
        north = points[i, 1] + (ahead - lag) * points[i, 3]
        views[i, 0] = detection_probability(sensor, east, north)
        if views[i, 0] > 0.0:
            views[i, 1], views[i, 2] = measure(sensor, east, north)
            added = points[i, 4] * (noise[0] - lag * noise[1])
            views[i, 3], views[i, 4], views[i, 5] = _project(
                jacobian(sensor, east, north), ee + added, en, nn + added
            )
    return views


@kernel
def weigh(
    views: Array, weights: Array, sensor: Sensor, values: Array, covariances: Array
) -> tuple[float, Array, Array, Array, Array]:
    """The fields of a `cloud.Sighting`, from what `observe` returned."""
    count = len(weights)
    visible, missed = 0.0, np.empty(count)
    for i in range(count):
        visible += weights[i] * views[i, 0]
    for i in range(count):
        missed[i] = weights[i] * (1.0 - views[i, 0]) / (1.0 - visible)

    near = _within_reach(views, sensor, values, covariances)
    densities, terms = np.zeros(len(near)), np.zeros((len(near), count))
    for k in range(len(near)):
        z, R = values[near[k]], covariances[near[k]]
        for i in range(count):
            r0, r1 = residual(sensor, z[0], z[1], views[i, 1], views[i, 2])
            s00, s01, s11 = views[i, 3] + R[0, 0], views[i, 4] + R[0, 1], views[i, 5] + R[1, 1]
            determinant = s00 * s11 - s01 * s01
            distance = s11 * r0 * r0 - 2.0 * s01 * r0 * r1 + s00 * r1 * r1
            if 0.0 <= distance < GATE**2 * determinant:
                density = exp(-0.5 * distance / determinant) / (tau * sqrt(determinant))
                terms[k, i] = weights[i] * views[i, 0] * density
                densities[k] += terms[k, i]
    return visible, missed, near, densities, terms


@kernel
def scatter(
    points: Array, parents: Array, spread: Array, ahead: float, rng: np.random.Generator
) -> Array:
    """A new point (5,) from the prediction of each parent."""
    root = cholesky(spread)
    position, cross, velocity = acceleration_noise(1.0, ahead)
    along = cross / sqrt(position) if position > 0.0 else 0.0
    position, velocity = sqrt(position), sqrt(max(velocity - along * along, 0.0))
    drawn = np.empty((len(parents), 5))
    for k in range(len(parents)):
        for a in range(5):
            drawn[k, a] = points[parents[k], a]
        for b in range(4):
            normal = rng.standard_normal()
            for a in range(b, 4):
                drawn[k, a] += root[a, b] * normal
        sigma = sqrt(drawn[k, 4])
        for axis in range(2):
            first, second = sigma * rng.standard_normal(), sigma * rng.standard_normal()
            drawn[k, axis] += ahead * drawn[k, axis + 2] + position * first
            drawn[k, axis + 2] += along * first + velocity * second
    return drawn


@kernel
def steer(
    drawn: Array,
    points: Array,
    parents: Array,
    spread: Array,
    ahead: float,
    lag: float,
    sensor: Sensor,
    z: Array,
    R: Array,
    rng: np.random.Generator,
) -> None:
    """Turn what `scatter` drew into draws given measurement z, of covariance R.

    Each gets its parent's Kalman gain on a perturbed measurement (Burgers et al. 1998).
    """
    C, noise = _cross_covariances(spread, ahead, lag)
    ee, en, nn = C[0, 0] - lag * C[2, 0], C[0, 1] - lag * C[2, 1], C[1, 1] - lag * C[3, 1]
    root = cholesky(R)
    for k in range(len(parents)):
        i = parents[k]
        east = points[i, 0] + (ahead - lag) * points[i, 2]
        north = points[i, 1] + (ahead - lag) * points[i, 3]
        J = jacobian(sensor, east, north)
        added = points[i, 4] * (noise[0] - lag * noise[1])
        s00, s01, s11 = _project(J, ee + added, en, nn + added)
        s00, s01, s11 = s00 + R[0, 0], s01 + R[0, 1], s11 + R[1, 1]

        h0, h1 = measure(sensor, east, north)
        r0, r1 = residual(sensor, z[0], z[1], h0, h1)
        x, y = drawn[k, 0] - lag * drawn[k, 2] - east, drawn[k, 1] - lag * drawn[k, 3] - north
        first, second = rng.standard_normal(), rng.standard_normal()
        r0 += root[0, 0] * first - J[0] * x - J[1] * y
        r1 += root[1, 0] * first + root[1, 1] * second - J[2] * x - J[3] * y

        inverse = 1.0 / (s00 * s11 - s01 * s01)
        u0, u1 = (s11 * r0 - s01 * r1) * inverse, (s00 * r1 - s01 * r0) * inverse
        pull = (J[0] * u0 + J[2] * u1, J[1] * u0 + J[3] * u1)
        for a in range(4):
            own = points[i, 4] * noise[a // 2] * pull[a % 2]
            drawn[k, a] += C[a, 0] * pull[0] + C[a, 1] * pull[1] + own


@kernel
def _cross_covariances(
    spread: Array, ahead: float, lag: float
) -> tuple[Array, tuple[float, float]]:
    """The covariance (4, 2) of a particle's state now with its position at the scan.

    Also what acceleration noise of unit density adds to that on each axis, for position and speed.
    """
    predicted, C = spread.copy(), np.empty((4, 2))
    constant_velocity(np.zeros(4), predicted, 0.0, ahead)
    for a in range(4):
        for axis in range(2):
            C[a, axis] = predicted[a, axis] - lag * predicted[a, axis + 2]
    position, cross, velocity = acceleration_noise(1.0, ahead)
    return C, (position - lag * cross, cross - lag * velocity)


@kernel
def _project(
    J: tuple[float, float, float, float], ee: float, en: float, nn: float
) -> tuple[float, float, float]:
    """J P Jᵀ, for the covariance P of a position."""
    a, b = J[0] * ee + J[1] * en, J[0] * en + J[1] * nn
    last = J[2] * (J[2] * ee + J[3] * en) + J[3] * (J[2] * en + J[3] * nn)
    return a * J[0] + b * J[1], a * J[2] + b * J[3], last


@kernel
def _within_reach(views: Array, sensor: Sensor, values: Array, covariances: Array) -> Array:
    """The measurements that are near a box round the visible particles' own."""
    low0, low1, high0, high1, widest0, widest1 = inf, inf, -inf, -inf, 0.0, 0.0
    first = -1
    for i in range(len(views)):
        if views[i, 0] > 0.0:
            first = i if first < 0 else first
            r0, r1 = residual(sensor, views[i, 1], views[i, 2], views[first, 1], views[first, 2])
            low0, low1, high0, high1 = min(low0, r0), min(low1, r1), max(high0, r0), max(high1, r1)
            widest0, widest1 = max(widest0, views[i, 3]), max(widest1, views[i, 5])
    near, count = np.empty(len(values), np.int64), 0
    if first < 0:
        return near[:0]
    middle0, middle1 = views[first, 1] + (low0 + high0) / 2, views[first, 2] + (low1 + high1) / 2
    for j in range(len(values)):
        r0, r1 = residual(sensor, values[j, 0], values[j, 1], middle0, middle1)
        reach0 = (high0 - low0) / 2 + GATE * sqrt(widest0 + covariances[j, 0, 0])
        reach1 = (high1 - low1) / 2 + GATE * sqrt(widest1 + covariances[j, 1, 1])
        if abs(r0) < reach0 and abs(r1) < reach1:
            near[count] = j
            count += 1
    return near[:count]
