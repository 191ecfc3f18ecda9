"""Interacting motion models (Blom and Bar-Shalom 1988): still, cruising and manoeuvring."""

from math import exp
from typing import Any

import numpy as np

from asv_twin.core.jit import kernel
from asv_twin.core.records import Array
from asv_twin.tracking.motion import (
    acceleration_noise,
    constant_velocity,
    coordinated_turn,
    turn_terms,
)
from asv_twin.tracking.pmb.model import Model, transitions
from asv_twin.tracking.pmb.table import CRUISE, MANOEUVRE, MODES, SIZE, STILL

STILL_VARIANCE = 0.1**2
"""(m/s)², of a still object's velocity."""
_LONGEST_SWITCH = 20.0
"""A vessel that changes its ways reports sooner, so a longer silence is no sign of a change."""


@kernel
def start(
    track: Any, model: Model, east: float, north: float, ee: float, en: float, nn: float
) -> None:
    """Set a track's motion from one position and its covariance. Any velocity is possible."""
    for mode in range(MODES):
        mean, P = track.means[mode], track.covariances[mode]
        for i in range(SIZE):
            mean[i] = 0.0
            for k in range(SIZE):
                P[i, k] = 0.0
        mean[0], mean[1], P[0, 0], P[0, 1], P[1, 0], P[1, 1] = east, north, ee, en, en, nn
        speed = model.max_speed * (0.2 if mode == CRUISE else 0.5)
        P[2, 2] = P[3, 3] = STILL_VARIANCE if mode == STILL else speed * speed
        P[4, 4] = model.turn_sigma**2
    track.modes[STILL], track.modes[CRUISE], track.modes[MANOEUVRE] = 0.3, 0.5, 0.2


@kernel
def blend(track: Any, weights: Array, mean: Array, P: Array) -> None:
    """Write the moments of the modes under `weights` into `mean` (d,) and `P` (d, d), d <= 5."""
    x, C, (a, b, c) = track.means, track.covariances, (weights[0], weights[1], weights[2])
    for i in range(len(mean)):
        mean[i] = centre = a * x[0, i] + b * x[1, i] + c * x[2, i]
        u, v, w = a * (x[0, i] - centre), b * (x[1, i] - centre), c * (x[2, i] - centre)
        for k in range(i + 1):
            within = a * C[0, i, k] + b * C[1, i, k] + c * C[2, i, k]
            between = u * (x[0, k] - mean[k]) + v * (x[1, k] - mean[k]) + w * (x[2, k] - mean[k])
            P[i, k] = P[k, i] = within + between


@kernel
def state_at(track: Any, stamp: float) -> tuple[float, float, float, float]:
    """East, north, v_east and v_north at `stamp`, averaged over the modes, on a straight line."""
    east = north = v_east = v_north = 0.0
    for mode in range(MODES):
        east += track.modes[mode] * track.means[mode, 0]
        north += track.modes[mode] * track.means[mode, 1]
        v_east += track.modes[mode] * track.means[mode, 2]
        v_north += track.modes[mode] * track.means[mode, 3]
    dt = stamp - track.stamp
    return east + dt * v_east, north + dt * v_north, v_east, v_north


@kernel
def predict(tracks: Array, rows: Array, model: Model, stamp: float) -> Array:
    """Copies of `tracks[rows]`, predicted to `stamp`. Those that are newer stay as they are."""
    predicted = np.empty(len(rows), tracks.dtype)
    origins = np.empty((MODES, MODES))
    for i in range(len(rows)):
        before = tracks[rows[i]]
        predicted[i] = before
        track, dt = predicted[i], stamp - before.stamp
        if dt > 0.0:
            _switch(track, model, dt, origins)
            for mode in range(MODES):
                blend(before, origins[mode], track.means[mode], track.covariances[mode])
                _move(track.means[mode], track.covariances[mode], model, mode, dt)
            track.stamp = stamp
    return predicted


@kernel
def _switch(track: Any, model: Model, dt: float, origins: Array) -> None:
    """Predict the modes' chances. Row k of `origins` (3, 3) gets those of mode k's origins."""
    for origin in range(MODES):
        speed_squared = track.means[origin, 2] ** 2 + track.means[origin, 3] ** 2
        chances = transitions(model, origin, min(dt, _LONGEST_SWITCH), speed_squared)
        for mode in range(MODES):
            origins[mode, origin] = max(track.modes[origin] * chances[mode], 1e-30)
    for mode in range(MODES):
        track.modes[mode] = total = origins[mode, 0] + origins[mode, 1] + origins[mode, 2]
        for origin in range(MODES):
            origins[mode, origin] /= total


@kernel
def _move(mean: Array, P: Array, model: Model, mode: int, dt: float) -> None:
    """Predict one mode's Gaussian in place."""
    if mode == MANOEUVRE:
        _turn(mean, P, model, dt)
        return
    # A mode that doesn't turn holds the prior of a turn that may begin.
    _redraw(mean, P, 4, model.turn_sigma**2)
    if mode == CRUISE:
        constant_velocity(mean, P, model.cruise_noise, dt)
        return
    for axis in range(2):
        _redraw(mean, P, axis + 2, STILL_VARIANCE)
        P[axis, axis] += model.drift * dt


@kernel
def _redraw(mean: Array, P: Array, index: int, variance: float) -> None:
    """Make one part of the state zero-mean and independent of the rest."""
    for k in range(SIZE):
        P[index, k] = P[k, index] = 0.0
    mean[index], P[index, index] = 0.0, variance


@kernel
def _turn(mean: Array, P: Array, model: Model, dt: float) -> None:
    """The extended Kalman prediction of a coordinated turn whose rate dies away."""
    decay = exp(-dt / model.turn_time)
    share = (1.0 - decay) * model.turn_time / dt
    rate, v_east, v_north = share * mean[4], mean[2], mean[3]
    along, across = turn_terms(rate, dt)
    c, s = 1.0 - rate * across, rate * along
    mean[0], mean[1], mean[2], mean[3] = coordinated_turn(
        mean[0], mean[1], v_east, v_north, rate, dt
    )
    mean[4] *= decay
    if abs(rate * dt) < 1e-4:
        d_along, d_across = 0.0, 0.5 * dt * dt
    else:
        d_along, d_across = (dt * c - along) / rate, (dt * s - across) / rate
    d_east, d_north = d_along * v_east - d_across * v_north, d_across * v_east + d_along * v_north
    for _ in range(2):  # P becomes (F P)', twice
        for k in range(SIZE):
            u, v, w = P[2, k], P[3, k], share * P[4, k]
            P[0, k] += along * u - across * v + d_east * w
            P[1, k] += across * u + along * v + d_north * w
            P[2, k] = c * u - s * v - dt * mean[3] * w
            P[3, k] = s * u + c * v + dt * mean[2] * w
            P[4, k] *= decay
        for i in range(SIZE):
            for k in range(i):
                P[i, k], P[k, i] = P[k, i], P[i, k]
    position, cross, velocity = acceleration_noise(model.manoeuvre_noise, dt)
    for axis in range(2):
        P[axis, axis] += position
        P[axis, axis + 2] += cross
        P[axis + 2, axis] += cross
        P[axis + 2, axis + 2] += velocity
    P[4, 4] += model.turn_sigma**2 * (1.0 - decay * decay)
