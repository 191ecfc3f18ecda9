"""Boats on known paths, watched by a simple radar and heard on AIS."""

from math import atan2, hypot

import numpy as np

from asv_twin.core.geodesy import Datum
from asv_twin.core.records import AisReport, MeasurementSet
from asv_twin.core.sensor_settings import SensorSettings
from asv_twin.tracking.settings import TrackerSettings
from asv_twin.tracking.tracker import Tracker

DATUM = Datum(60.0, 5.0)


def straight(east, north, v_east=0.0, v_north=0.0):
    """A path: from a time to a state."""
    return lambda t: np.array([east + v_east * t, north + v_north * t, v_east, v_north])


def steered(east, north, speed, turn_rate, seconds=130):
    """A path that starts eastwards and turns at `turn_rate(t)`."""
    times = np.arange(0.0, seconds, 0.01)
    velocity = speed * np.exp(0.01j * np.cumsum([turn_rate(t) for t in times]))
    place = east + 1j * north + 0.01 * np.cumsum(velocity)
    states = np.c_[place.real, place.imag, velocity.real, velocity.imag]
    return lambda t: states[round(100 * t)]


class Radar:
    """Positions with noise and misses, in uniform clutter over two kilometres square."""

    def __init__(self, name="radar", sigma=5.0, p_detect=0.9, clutter=5.0, seed=0):
        self.name, self.sigma, self.p_detect, self.clutter = name, sigma, p_detect, clutter
        self.random = np.random.default_rng(seed)

    def tracker(self, **settings):
        density = self.clutter / 4e6
        told = SensorSettings(sigma=self.sigma, p_detect=self.p_detect, clutter_density=density)
        return Tracker(TrackerSettings(**settings), sensors={self.name: told})

    def scan(self, stamp, points, extra=()):
        points = np.reshape([point[:2] for point in points], (-1, 2))
        detected = self.random.random(len(points)) < self.p_detect
        seen = self.random.normal(points, self.sigma)[detected]
        false = self.random.uniform(-1000, 1000, (self.random.poisson(self.clutter), 2))
        values = np.vstack([seen, false, np.reshape(extra, (-1, 2))])
        return MeasurementSet(float(stamp), self.name, values=values)


def watch(tracker, scans, settle=15):
    """The pictures after each scan, from time `settle` on."""
    pictures = []
    for scan in scans:
        tracker.add_scan(scan)
        tracker.filter.forget(tracker.stamp)
        pictures.append(tracker.picture(tracker.stamp))
    return [picture for picture in pictures if picture.stamp >= settle]


def follow(pictures, path, within=40.0):
    """The track nearest to a path in each picture that has one, and their RMS error."""
    tracks, errors = [], []
    for picture in pictures:
        true = path(picture.stamp)[:2]
        near = [(hypot(*(track.state[:2] - true)), track.id, track) for track in picture.tracks]
        if near and min(near)[0] < within:
            errors.append(min(near)[0])
            tracks.append(min(near)[2])
    return tracks, np.sqrt(np.mean(np.square(errors))) if errors else np.inf


def ids(tracks):
    return {track.id for track in tracks}


def mean_count(pictures):
    return np.mean([len(picture.tracks) for picture in pictures])


def report(stamp, state, mmsi=257000001, **fields):
    """The AIS report of an antenna in this state."""
    latitude, longitude = DATUM.to_geodetic(state[0], state[1])
    motion = {"speed": hypot(state[2], state[3]), "course": atan2(state[3], state[2])}
    return AisReport(float(stamp), mmsi, latitude=latitude, longitude=longitude, **motion | fields)
