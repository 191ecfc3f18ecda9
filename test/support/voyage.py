"""A made-up harbour crossing with a record of every kind that the charts draw."""

from math import atan2, cos, sin

import numpy as np

from asv_twin.core import records
from asv_twin.core.records import Kind, MeasurementSet, SafetyMode, Track, TrackSet

START = 1_750_000_000.0
TAG_NAME = "<img src=x onerror=alert(1)>"
SCRIPT_NAME = "</script><b id=x>$title"
FIRST_ID = 17_500_000_001
STEPS_IN = (40.0, 52.0)
"""Seconds after the start between which the safety filter modifies the command."""

LAND = records.OutlineSet.of(
    START,
    [
        np.array([[-300, -400], [700, -400], [700, -150], [330, -120], [150, -160], [-300, -90]]),
        np.array([[300, 150], [350, 120], [410, 140], [400, 200], [330, 210]]),
    ],
    closed=True,
)
ROUTE = records.Path(START, [[0, 0, 0], [250, 0, 0], [480, 60, 0]])


def ship(id, east, north, v_east=0.0, v_north=0.0, **fields):
    times = np.arange(1, 13) * 5.0
    return Track(
        id,
        np.array([east, north, v_east, v_north]),
        path_times=times,
        path=np.column_stack([east + v_east * times, north + v_north * times]),
        path_covariances=(1 + 0.25 * times[:, None, None]) ** 2 * np.eye(2),
        **fields,
    )


def own_ship(t):
    swerve = np.exp(-(((t - 60) / 15) ** 2))
    yaw = atan2(swerve * 40 * (t - 60) / 225, 3.0)
    return records.Odometry(START + t, 3.0 * t, -20 * swerve, yaw, 3.0, 0.0, 0.0)


def traffic(t):
    hull = {"length": 40.0, "width": 9.0, "yaw": np.pi, "bow_known": True}
    closing = {"cpa": 12.0, "tcpa": 62 - t, "sensors": ("ais", "radar")}
    return (
        ship(FIRST_ID, 310 - 2 * t, 8, -2, name=TAG_NAME, mmsi=257000001, **hull, **closing),
        ship(FIRST_ID + 1, 60 + t, 190 - t, 1, -1, name=SCRIPT_NAME, mmsi=257000002),
        ship(FIRST_ID + 2, 420 - t, -70, -1, 0, sensors=("radar",)),
        ship(FIRST_ID + 3, 120, -60, stationary=True),
    )


def moment(t):
    """The (topic, record) pairs of `t` seconds after the start."""
    now, own, ships = START + t, own_ship(t), traffic(t)
    here, steps = np.array([own.east, own.north]), np.linspace(0, 20, 21)
    offsets = np.array([track.state[:2] for track in ships]) - here
    polar = np.column_stack([np.hypot(*offsets.T) + 2, np.arctan2(*offsets.T[::-1]) - own.yaw])
    courses = np.radians(np.arange(-60, 61, 15))
    fan = [here + np.outer(1.5 * steps, [3 * cos(c), 3 * sin(c)]) for c in courses]
    plan = [[pose.east, pose.north, pose.yaw] for pose in map(own_ship, t + steps)]
    clearances = 9.0 + np.abs(t + steps - 60)
    status = records.SafetyStatus(
        now, SafetyMode.PASSED, "", "", 0, min(clearances), 10, clearances
    )
    if STEPS_IN[0] <= t <= STEPS_IN[1]:
        status.mode, status.obstacle = SafetyMode.MODIFIED, TAG_NAME
        status.reason = "the command would pass too near"
    yield "odom", own
    yield "measurements", MeasurementSet(now, "radar", Kind.RANGE_BEARING, polar)
    yield "measurements", MeasurementSet(now, "camera", Kind.BEARING, polar[:2, 1])
    yield "measurements", MeasurementSet(now, "sonar", Kind.RANGE, polar[3:, 0])
    yield "measurements", MeasurementSet(now, "lidar", Kind.POSITION, here + offsets[0] + 3)
    quay = np.array([[100, -150], [150, -157], [220, -142]])
    yield "outlines", records.OutlineSet.of(now, [quay], closed=False, sensor="lidar")
    yield "tracks", TrackSet(now, ships)
    yield "truth", TrackSet(now, (*ships[:3], Track(9, [*here, 3, 0], name="own")))
    rewards, actions = 1 + np.cos(3 * courses), tuple(f"course {i}" for i in range(len(courses)))
    yield "sensor_plan", records.SensorPlan(now, "renyi", actions, rewards, courses, chosen=[4])
    guidance = records.GuidancePlan(
        now, courses[3], 3.0, "head-on: altering to starboard", False, 3, courses
    )
    guidance.speeds, guidance.cpas = np.full(len(courses), 3.0), 4 + 60 * np.abs(courses)
    guidance.paths, guidance.track_ids = np.array(fan), np.array([FIRST_ID])
    guidance.encounters = ("head_on",)
    yield "guidance_plan", guidance
    yield "disturbance", records.Wrench(now, -40.0, 90.0, 12.0)
    yield "safety_status", status
    yield "safe_path", records.Path(now, plan)


def voyage(seconds=120, step=1.0):
    yield "land", LAND
    yield "route", ROUTE
    for t in np.arange(0, seconds + step / 2, step):
        yield from moment(float(t))
