"""Birth from lone bearings or ranges, each of which puts an object on a line or on a circle.

A candidate is one Bernoulli component with a bank of hypotheses along that curve (after Peach
1995). It becomes a track once other sensors, or own motion, have settled where it is.
"""

from collections.abc import Iterable
from math import tau

import numpy as np

from asv_twin.core.jit import kernel
from asv_twin.core.records import Array
from asv_twin.tracking.pmb.association import EDGE, associate, run_end
from asv_twin.tracking.pmb.gating import Detections, gate
from asv_twin.tracking.pmb.imm import predict, start
from asv_twin.tracking.pmb.lifecycle import LEAST_EXISTENCE, open_track
from asv_twin.tracking.pmb.model import Model
from asv_twin.tracking.pmb.report import moments
from asv_twin.tracking.pmb.table import SIZE, TRACK
from asv_twin.tracking.pmb.update import update_motion
from asv_twin.tracking.sensors import BEARING, Sensor, detection_probability

_BANK = 16
_MOST_CANDIDATES = 200
_FIRST_EXISTENCE = 0.02
_NEAREST = 20.0
_LEAST_HITS = 6.0
_MOST_DOUBT = 0.15
_LEAST_BASELINE = 0.1
"""Shares of a candidate's range. Without a baseline, a range that seems settled is an artefact."""

_CANDIDATE = np.dtype(
    [
        ("existence", "f8"),
        ("hits", "f8"),
        ("expires", "f8"),
        ("weights", "f8", (_BANK,)),
        ("origin", "f8", (2,)),  # where it was first seen from
        ("baseline", "f8"),  # the furthest from there that it has been seen from
    ]
)


class Nursery:
    """The candidates."""

    def __init__(self) -> None:
        self._candidates = np.zeros(0, _CANDIDATE)
        self._banks = np.zeros((0, _BANK), TRACK)

    def update(self, model: Model, scan: Detections, rivals: Array, patience: float) -> Array:
        """Take in a scan, in which `rivals` (m,) is the intensity of all other explanations.

        Returns the chances (m,) that no candidate gave each measurement.
        """
        self._keep(self._candidates["expires"] >= scan.stamp)
        candidates, free = self._candidates, np.ones(len(rivals))
        if not len(candidates):
            return free
        everyone = np.arange(self._banks.size)
        predicted = predict(self._banks.ravel(), everyone, model, scan.stamp)
        places = moments(predicted, everyone, model, scan.stamp)[0]
        in_sight = 0.95 * _detection_chances(scan.sensor, places).reshape(-1, _BANK)
        weights, existence = candidates["weights"], candidates["existence"]

        edges = gate(predicted, model, scan)
        pairs = edges["track"] // _BANK, edges["measurement"]
        parts = (weights * in_sight).ravel()[edges["track"]] * edges["likelihood"]
        likelihoods = np.full((len(candidates), len(rivals)), 1e-300)
        np.add.at(likelihoods, pairs, parts)
        unseen = 1.0 - existence * (weights * in_sight).sum(axis=1)
        claims = _claims((existence / unseen)[:, None] * likelihoods / rivals)

        edges["share"] = claims[pairs] * parts / likelihoods[pairs]
        detected = claims.sum(axis=1)
        found = np.bincount(edges["track"], edges["share"], len(predicted)).reshape(-1, _BANK)
        joint = found + ((1.0 - detected) * existence / unseen)[:, None] * weights * (1 - in_sight)
        joint += 1e-300
        _refine(predicted, edges, (found / joint).ravel(), model, scan)
        self._banks = predicted.reshape(-1, _BANK)
        candidates["existence"] = np.minimum(joint.sum(axis=1), 1.0 - 1.0 / model.lifetime)
        candidates["weights"] = joint / joint.sum(axis=1, keepdims=True)
        candidates["hits"] += detected
        seen = detected > 0.5 * candidates["existence"]
        away = np.hypot(*(candidates["origin"] - (scan.sensor.east, scan.sensor.north)).T)
        candidates["baseline"] = np.maximum(candidates["baseline"], seen * away)
        candidates["expires"][seen] = scan.stamp + patience
        self._keep(candidates["existence"] > 5.0 * LEAST_EXISTENCE)
        return np.maximum(free - claims.sum(axis=0), 0.0)

    def sow(
        self, model: Model, scan: Detections, free: Array, locators: list[Sensor], patience: float
    ) -> None:
        """Start a candidate on each measurement that is probably `free` (m,).

        None starts where one of the `locators` looks, for that would see the object itself.
        """
        parents = np.flatnonzero(free > 0.5)[: _MOST_CANDIDATES - len(self._candidates)]
        if not len(parents):
            return
        spots = _spots(scan, parents)
        places = np.ascontiguousarray(spots[:, :4])
        weights = _detection_chances(scan.sensor, places) * _uncovered(locators, places)
        weights = weights.reshape(-1, _BANK)
        possible = weights.sum(axis=1) > 0.0
        if not possible.any():
            return
        candidates = np.zeros(possible.sum(), _CANDIDATE)
        candidates["existence"] = _FIRST_EXISTENCE * free[parents[possible]]
        candidates["weights"] = weights[possible] / weights[possible].sum(axis=1, keepdims=True)
        candidates["origin"] = scan.sensor.east, scan.sensor.north
        candidates["expires"] = scan.stamp + patience
        banks = np.zeros((len(candidates), _BANK), TRACK)
        _plant(banks.ravel(), spots[np.repeat(possible, _BANK)], model, scan.stamp)
        self._candidates = np.concatenate([self._candidates, candidates])
        self._banks = np.concatenate([self._banks, banks], dtype=TRACK)

    def harvest(self, model: Model, stamp: float, locators: list[Sensor]) -> Array:
        """Remove the candidates that surely exist and are placed, and return them as tracks."""
        candidates = self._candidates
        sure = (candidates["existence"] > model.confirmation) & (candidates["hits"] > _LEAST_HITS)
        ripe, tracks = np.zeros(len(candidates), bool), []
        for i in np.flatnonzero(sure).tolist():
            candidate, bank = candidates[i], self._banks[i]
            means, covariances, _, _ = moments(bank, np.arange(_BANK), model, stamp)
            best = int(candidate["weights"].argmax())
            offsets = means - means[best]
            spread = np.einsum("k,ki,kj->ij", candidate["weights"], offsets, offsets)
            doubt = np.sqrt(np.trace((covariances[best] + spread)[:2, :2]))
            distance = np.hypot(*(means[best, :2] - candidate["origin"]))
            ripe[i] = doubt / _MOST_DOUBT < distance < candidate["baseline"] / _LEAST_BASELINE
            if ripe[i] and _uncovered(locators, means)[best]:
                bank["covariances"][best, :, :4, :4] += spread
                bank["existence"], bank["hits"] = candidate["existence"], candidate["hits"]
                bank["seen"] = bank["checked"] = bank["since"] = stamp
                bank["confirmed"], bank["expires"] = True, candidate["expires"]
                tracks.append(bank[best])
        self._keep(~ripe)
        return np.array(tracks, TRACK)

    def mixtures(self, stamp: float) -> tuple[Array, Array, Array]:
        """The candidates' existence (c,), weights (c, k) and hypotheses (c * k,) as tracks."""
        alive = self._candidates["expires"] >= stamp
        candidates = self._candidates[alive]
        return candidates["existence"], candidates["weights"], self._banks[alive].ravel()

    def _keep(self, kept: Array) -> None:
        if not kept.all():
            self._candidates, self._banks = self._candidates[kept], self._banks[kept]


def _claims(weights: Array) -> Array:
    """The probabilities (c, m) that each candidate gave each measurement."""
    pairs = np.nonzero(weights > 1e-12)
    edges = np.zeros(len(pairs[0]), EDGE)
    (edges["track"], edges["measurement"]), edges["weight"] = pairs, weights[pairs]
    associate(edges, *weights.shape)
    claims = np.zeros_like(weights)
    claims[pairs] = edges["probability"]
    return claims


def _spots(scan: Detections, parents: Array) -> Array:
    """East, north and covariance (ee, en, nn) of each parent's hypotheses, (n * _BANK, 5)."""
    sensor, steps = scan.sensor, (np.arange(_BANK) + 0.5) / _BANK
    values, variances = scan.values[parents, :1], scan.noises[parents, :1]
    if sensor.kind == BEARING:
        nearest = max(sensor.min_range, min(_NEAREST, 0.1 * sensor.max_range))
        span = np.log(sensor.max_range / nearest)
        distances, bearings = nearest * np.exp(span * steps), values + sensor.yaw
        along, across = (0.5 * distances * span / _BANK) ** 2, distances**2 * variances
    else:
        distances, bearings = values, sensor.yaw + sensor.field_of_view * (steps - 0.5)
        angle = 0.5 * min(sensor.field_of_view, tau) / _BANK
        along, across = variances + (distances * angle**2) ** 2, (distances * angle) ** 2 + 1e-4
    c, s = np.cos(bearings), np.sin(bearings)
    columns = (
        sensor.east + distances * c,
        sensor.north + distances * s,
        c * c * along + s * s * across,
        c * s * (along - across),
        s * s * along + c * c * across,
    )
    return np.stack(columns, axis=-1).reshape(-1, 5)


def _uncovered(locators: Iterable[Sensor], states: Array) -> Array:
    """Which of the states (n, 4) none of the sensors is likely to detect."""
    uncovered = np.ones(len(states), bool)
    for sensor in locators:
        uncovered &= _detection_chances(sensor, states) < 0.1
    return uncovered


@kernel
def _detection_chances(sensor: Sensor, states: Array) -> Array:
    chances = np.empty(len(states))
    for i in range(len(states)):
        chances[i] = detection_probability(sensor, states[i, 0], states[i, 1])
    return chances


@kernel
def _plant(hypotheses: Array, spots: Array, model: Model, stamp: float) -> None:
    for i in range(len(hypotheses)):
        open_track(hypotheses[i], 0, 1.0, stamp, stamp)
        start(hypotheses[i], model, spots[i, 0], spots[i, 1], spots[i, 2], spots[i, 3], spots[i, 4])


@kernel
def _refine(
    hypotheses: Array, edges: Array, detected: Array, model: Model, scan: Detections
) -> None:
    scratch = np.empty((SIZE, 2))
    end = 0
    for i in range(len(hypotheses)):
        first, end = end, run_end(edges, end, i)
        if detected[i] > 0.01:
            update_motion(hypotheses[i], model, scan, edges[first:end], detected[i], scratch)
