"""Other libraries' trackers, set up as their manuals do and told the true model of `traffic`."""

from datetime import datetime, timedelta

import numpy as np

from asv_twin.core.records import Array
from bench.traffic import ACCELERATION_NOISE, DENSITY, P_DETECT, SIGMA, SPEED_SIGMA, Step

_EPOCH = datetime(2025, 1, 1)


def nrl_tracker() -> Step:
    """nrl-tracker's `MultiTargetTracker`: global nearest neighbour, with its default logic."""
    from pytcl.trackers import MultiTargetTracker

    tracker = MultiTargetTracker(
        state_dim=4,
        meas_dim=2,
        F=np.kron(np.eye(2), [[1.0, 1.0], [0.0, 1.0]]),
        H=np.eye(4)[::2],
        Q=ACCELERATION_NOISE * np.kron(np.eye(2), [[1 / 3, 1 / 2], [1 / 2, 1.0]]),
        R=SIGMA**2 * np.eye(2),
        init_covariance=np.diag([SIGMA**2, SPEED_SIGMA**2] * 2),
    )

    def step(stamp: float, scan: Array) -> Array:
        tracker.process(list(scan), dt=1.0)
        return np.array([track.state[::2] for track in tracker.confirmed_tracks])

    return step


def stone_soup_phd(side: float) -> Step:
    """Stone Soup's Gaussian-mixture PHD filter, with one birth component over the square."""
    from stonesoup.hypothesiser.distance import DistanceHypothesiser
    from stonesoup.hypothesiser.gaussianmixture import GaussianMixtureHypothesiser
    from stonesoup.measures import Mahalanobis
    from stonesoup.mixturereducer.gaussianmixture import GaussianMixtureReducer
    from stonesoup.models.measurement.linear import LinearGaussian
    from stonesoup.models.transition import linear
    from stonesoup.predictor.kalman import KalmanPredictor
    from stonesoup.types.detection import Detection
    from stonesoup.types.state import TaggedWeightedGaussianState
    from stonesoup.updater.kalman import KalmanUpdater
    from stonesoup.updater.pointprocess import PHDUpdater

    axes = [linear.ConstantVelocity(ACCELERATION_NOISE)] * 2
    predictor = KalmanPredictor(linear.CombinedLinearGaussianTransitionModel(axes))
    sensor = LinearGaussian(ndim_state=4, mapping=(0, 2), noise_covar=SIGMA**2 * np.eye(2))
    kalman = KalmanUpdater(sensor)
    updater = PHDUpdater(
        kalman, clutter_spatial_density=DENSITY, prob_detection=P_DETECT, prob_survival=0.99
    )
    hypothesiser = GaussianMixtureHypothesiser(
        DistanceHypothesiser(predictor, kalman, Mahalanobis(), missed_distance=4),
        order_by_detection=True,
    )
    reducer = GaussianMixtureReducer(prune_threshold=1e-3, merge_threshold=4)
    components: list[TaggedWeightedGaussianState] = []

    def step(stamp: float, scan: Array) -> Array:
        time = _EPOCH + timedelta(seconds=stamp)
        birth = TaggedWeightedGaussianState(
            np.zeros(4),
            np.diag([(side / 2) ** 2, SPEED_SIGMA**2] * 2),
            weight=2.0,
            tag=TaggedWeightedGaussianState.BIRTH,
            timestamp=time,
        )
        detections = {Detection(z, timestamp=time, measurement_model=sensor) for z in scan}
        hypotheses = hypothesiser.hypothesise([*components, birth], detections, time)
        reduced = reducer.reduce(updater.update(hypotheses))
        components[:] = [part for part in reduced if part.covar[0, 0] < (side / 10) ** 2]
        return np.array([part.state_vector[::2, 0] for part in components if part.weight > 0.5])

    return step
