"""Small beliefs and sensors, for tests of sensor control."""

import numpy as np

from asv_twin.core.records import Belief, Kind
from asv_twin.core.sensor_settings import SensorSettings
from asv_twin.sensing.forecast import forecast_of
from asv_twin.tracking.sensors import Sensor


def gaussians(places, sigmas, masses=0.9, bernoulli=True, velocity=(0.0, 0.0), stamp=0.0):
    """One Gaussian group at each place, with `sigmas` east and north."""
    count = len(places)
    return Belief(
        stamp,
        "test",
        ids=np.arange(1, count + 1),
        bernoulli=np.full(count, bernoulli),
        masses=np.full(count, masses),
        offsets=np.arange(count + 1),
        weights=np.ones(count),
        means=[(*place, *velocity) for place in places],
        covariances=[np.diag([*np.full(2, sigmas) ** 2, 0.0, 0.0])] * count,
    )


def forecast(belief, size=256, ahead=0.0):
    return forecast_of(belief, ahead, np.zeros((1, 2)), size)


def sensor(east=0.0, north=0.0, kind=Kind.BEARING, yaw=0.0, **settings):
    return Sensor.of(SensorSettings(**settings), kind, east, north, yaw)
