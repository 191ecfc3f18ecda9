"""Stone Soup's particle Bernoulli filter, told the same model as ours."""

from collections.abc import Callable
from datetime import datetime, timedelta
from math import exp

import numpy as np

from asv_twin.core.records import Array
from asv_twin.tracking.rfs.births import samples_along
from asv_twin.tracking.scan import Scan
from asv_twin.tracking.sensors import BEARING, clutter_intensity
from asv_twin.tracking.settings import TrackerSettings

_EPOCH = datetime(2025, 1, 1)
_BIRTHS = 1000
_ORDER = [0, 2, 1, 3]


def stone_soup_bernoulli(
    settings: TrackerSettings, first: Scan, period: float, sigma_velocity: float
) -> Callable[[Scan], Array]:
    """A step from a scan to the mean position. Births are drawn round the scan before.

    It runs without its optional MCMC regulariser, which would only slow it.
    """
    from stonesoup.models.measurement.linear import LinearGaussian
    from stonesoup.models.measurement.nonlinear import Cartesian2DToBearing
    from stonesoup.models.transition import linear
    from stonesoup.predictor.particle import BernoulliParticlePredictor
    from stonesoup.resampler.particle import SystematicResampler
    from stonesoup.sampler import Sampler
    from stonesoup.types.array import StateVector, StateVectors
    from stonesoup.types.detection import Detection, MissedDetection
    from stonesoup.types.hypothesis import SingleHypothesis
    from stonesoup.types.multihypothesis import MultipleHypothesis
    from stonesoup.types.state import BernoulliParticleState, ParticleState
    from stonesoup.updater.particle import BernoulliParticleUpdater

    model, rng, last = settings.rfs, np.random.default_rng(0), first

    def newborn(count: int) -> dict[str, Array]:
        rows = len(last.values)
        if last.sensor.kind == BEARING:
            each = -(-count // rows)
            parts = [samples_along(last, row, each, sigma_velocity, rng) for row in range(rows)]
            states = np.concatenate(parts)[:count]
        else:
            places = rng.normal(last.values[np.arange(count) % rows], last.sensor.sigma)
            states = np.hstack((places, rng.normal(0.0, sigma_velocity, (count, 2))))
        weights = np.full(count, -np.log(count))
        return {"state_vector": StateVectors(states[:, _ORDER].T), "log_weight": weights}

    class Births(Sampler):
        def sample(self, *_: object, **__: object) -> ParticleState:
            return ParticleState(**newborn(_BIRTHS))

    axes = [linear.ConstantVelocity(model.process_noise)] * 2
    predictor = BernoulliParticlePredictor(
        linear.CombinedLinearGaussianTransitionModel(axes, seed=0),
        birth_probability=model.birth_probability,
        survival_probability=exp(-period / model.lifetime),
        birth_sampler=Births(),
    )
    updater = BernoulliParticleUpdater(
        None,
        resampler=SystematicResampler(),
        clutter_distribution=clutter_intensity(first.sensor, 0.0),
        detection_probability=first.sensor.p_detect,
        nsurv_particles=model.particles,
    )
    state = BernoulliParticleState(
        **newborn(model.particles),
        existence_probability=model.birth_probability,
        timestamp=_EPOCH + timedelta(seconds=first.stamp),
    )

    def step(scan: Scan) -> Array:
        nonlocal state, last
        time, sensor = _EPOCH + timedelta(seconds=scan.stamp), scan.sensor
        if sensor.kind == BEARING:
            place, noise = StateVector([sensor.east, sensor.north]), [[sensor.sigma_bearing**2]]
            meter = Cartesian2DToBearing(4, (0, 2), np.array(noise), translation_offset=place)
        else:
            meter = LinearGaussian(4, (0, 2), sensor.sigma**2 * np.eye(2))
        found = [
            Detection(z[: meter.ndim_meas], timestamp=time, measurement_model=meter)
            for z in scan.values
        ]
        predicted = predictor.predict(state, timestamp=time)
        pairs = [SingleHypothesis(predicted, z) for z in found or [MissedDetection(timestamp=time)]]
        state = updater.update(MultipleHypothesis(pairs))
        last = scan if found else last
        return np.asarray(state.mean, dtype=float)[::2, 0]

    return step
