"""The lidar stage's speed against DBSCAN with an ellipse fit, and its results on real sweeps."""

from collections.abc import Iterator
from math import cos, sin, tau

import numpy as np
from skimage.measure import EllipseModel
from sklearn.cluster import DBSCAN

from asv_twin.core.records import Array, Odometry
from asv_twin.lidar.unpacking import pack_cloud, unpack_cloud
from asv_twin.pipeline.settings import Settings
from asv_twin.pipeline.stages.lidar import LidarStage
from asv_twin.recordings.messages import decode, encode
from asv_twin.simulation.lidar import Hull, LidarModel, SimulatedLidar
from bench.figure import Figure, data_folder, median_time
from bench.lidar_scenes import FORMS, MAST, follow_model_car, read_pcd

CLOUD = "sensor_msgs/msg/PointCloud2"
HULLS = 10
SETTINGS = Settings(sensors={"lidar": MAST})


def cloud_messages(*counts: int) -> list[bytes]:
    """Clouds of one scene with ten hulls at 25-70 m, thinned at random to each count of points."""
    rng = np.random.default_rng(1)
    hulls = []
    for i in range(HULLS):
        bearing, distance = i * tau / HULLS, 25.0 + 5.0 * i
        place, length = (distance * cos(bearing), distance * sin(bearing)), 0.42 * distance
        yaw = bearing + rng.uniform(1.0, 2.1)
        hulls.append(Hull(*place, yaw, length, length / 3.5, FORMS[i % 3], height=4.0))
    model = LidarModel(output="points", columns=8192, beams=128, lowest_beam=-0.06, spray=1e-4)
    sweep = SimulatedLidar(model, MAST, rng).sweep(Odometry(0.0, 0.0, 0.0, 0.0), hulls)
    points = unpack_cloud(sweep)
    picks = (np.sort(rng.choice(len(points), count, replace=False)) for count in counts)
    return [encode(pack_cloud(0.0, "lidar", points[pick])) for pick in picks]


def ours(stage: LidarStage, message: bytes) -> Array:
    """The centres in a message."""
    return dict(stage.receive("points", decode(message, CLOUD)))["measurements"].values


def peer(message: bytes, eps: float, axes: int) -> list[object]:
    """The ellipses in a message, from DBSCAN on two or three coordinates."""
    points = unpack_cloud(decode(message, CLOUD))
    points = points[points[:, 2] > SETTINGS.lidar.wave_height - MAST.z]
    labels = DBSCAN(eps=eps, min_samples=5).fit_predict(points[:, :axes])
    return [EllipseModel.from_estimate(points[labels == k, :2]) for k in range(labels.max() + 1)]


def speed() -> Iterator[Figure]:
    """The peer gets its fastest settings among those that find the ten hulls."""
    messages, stage = cloud_messages(3_000, 30_000, 300_000), LidarStage(SETTINGS)
    small, usual, large = (median_time(lambda m=m: ours(stage, m), 31) for m in messages)
    found = len(ours(LidarStage(SETTINGS), messages[1]))
    yield Figure("hulls found in 30,000 points", found, at_least=HULLS, at_most=HULLS)
    yield Figure("from message bytes to measurements", 1e3 * usual, "ms")
    best, eps, axes = min(
        (median_time(lambda eps=eps, axes=axes: peer(messages[1], eps, axes), 3), eps, axes)
        for eps in (0.15, 0.25, 0.5, 1.0)
        for axes in (2, 3)
        if len(peer(messages[1], eps, axes)) == HULLS
    )
    detail = f"{1e3 * best:.0f} ms with eps {eps} m in {axes}-D"
    yield Figure(
        "speed over DBSCAN and EllipseModel", best / usual, "x", at_least=10, detail=detail
    )
    yield Figure("time for 30,000 points over 3,000", usual / small, "x", at_most=12)
    yield Figure("time for 300,000 points over 30,000", large / usual, "x", at_most=12)


def real_sweeps() -> Iterator[Figure]:
    """A model car that crosses in front of another, and a cloud taken indoors."""
    rows = follow_model_car(data_folder("bags") / "laser-ros1" / "intersection.bag")
    held = rows[rows[:, 0] < 0.5]
    detail = f"of {len(rows)} pictures while it moves, under {len(set(held[:, 1]))} id(s)"
    yield Figure("model car: a track within 0.5 m", 100 * len(held) / len(rows), "%", detail=detail)
    yield Figure("model car: RMSE of that track", np.sqrt(np.mean(held[:, 0] ** 2)), "m")
    yield Figure("model car: other tracks not flagged stationary", rows[:, 2].mean())

    cloud, stage = read_pcd(data_folder("bags") / "velodyne" / "vlp16.pcd"), LidarStage(Settings())
    found = dict(stage.receive("points", cloud))
    detail = f"{len(found['measurements'].values)} hulls, {len(found['outlines'].closed)} outlines"
    time = median_time(lambda: stage.receive("points", cloud))
    yield Figure(f"Velodyne cloud of {cloud.width:,} points", 1e3 * time, "ms", detail=detail)


def run() -> Iterator[Figure]:
    """Speed first, since it needs no recordings."""
    yield from speed()
    yield from real_sweeps()
