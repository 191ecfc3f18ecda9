"""Whole graphs, as real processes over DDS."""

import os
import signal

import psutil
import pytest
from asv_twin.msg import SafetyStatus
from geometry_msgs.msg import WrenchStamped
from support.trips import START, asv_twin, positions, read_summary, read_tracks, write_trip

from bench.processes import ASV_TWIN, Process

pytestmark = pytest.mark.processes


def test_a_bag_played_through_the_nodes_gives_the_tracks_of_offline_replay(probe, tmp_path):
    bag, live, offline = (tmp_path / name for name in ("bag", "live", "offline"))
    asv_twin("convert", *write_trip(tmp_path, seconds=40), "--out", bag)
    asv_twin("replay", bag, "--out", offline)
    command = [*ASV_TWIN, "up", "--play", bag, "--rate", 5, "--out", live]
    with Process(command, tmp_path / "log") as up:
        probe.until(lambda: up.handle.poll() is not None)
    assert up.handle.returncode == 0, up.output
    assert {"/ais", "/own_ship", "/tracker", "/player", "/recorder"} <= probe.health.keys()

    assert read_summary(live)["dropped"] == {}
    assert read_summary(live)["read"]["sentences"] == read_summary(offline)["read"]["sentences"]
    expected, found = read_tracks(offline), read_tracks(live)
    for second in range(START + 10, START + 39):
        # A tick can overtake the AIS report of the same instant, which is then in the next one.
        assert positions(found[second]) == pytest.approx(positions(expected[second]), abs=2.0)
        assert [row["mmsi"] for row in found[second]] == [row["mmsi"] for row in expected[second]]

    asv_twin("replay", live / "bag", "--out", tmp_path / "again")
    again = read_tracks(tmp_path / "again")[START + 38]
    assert positions(again) == pytest.approx(positions(expected[START + 38]), abs=0.01)


def test_a_vessel_graph_restarts_a_lost_node_and_stops_on_ctrl_c(probe, tmp_path):
    statuses = probe.listen(SafetyStatus, "/boat/safety_status")
    commands = probe.listen(WrenchStamped, "/boat/thrust")
    options = ["--namespace", "boat", "--remap", "cmd_wrench_safe:=thrust"]
    with Process([*ASV_TWIN, "up", *options], tmp_path / "log") as up:
        probe.until(lambda: statuses and commands and "ready:" in up.output)
        assert statuses[-1].mode == SafetyStatus.BRAKING  # it has no odometry

        lost = {"/boat/tracker": signal.SIGKILL, "/boat/observer": signal.SIGSTOP}
        probe.until(lambda: lost.keys() <= probe.health.keys())
        before = {node: probe.value(node, "pid") for node in lost}
        for node, number in lost.items():
            os.kill(int(before[node]), number)
        probe.until(lambda: all(probe.value(node, "pid") != before[node] for node in lost))
        news = probe.health["/boat/supervisor"].message
        assert "tracker exited" in news
        assert "observer froze" in news

        children = psutil.Process(up.handle.pid).children(recursive=True)
        assert up.interrupt() == 0
    assert not [child for child in children if child.is_running()]
    assert "Traceback" not in up.output


def test_a_node_that_cannot_start_ends_the_run_with_its_message(probe, tmp_path):
    command = [*ASV_TWIN, "up", "--play", write_trip(tmp_path)[0], "--set", "land.file=absent"]
    with Process(command, tmp_path / "log") as up:
        assert up.handle.wait(240) == 2
    assert "absent" in up.output


def test_the_demo_crosses_the_harbour_and_the_filter_steps_in(probe, tmp_path):
    with Process([*ASV_TWIN, "demo", "--out", tmp_path / "out"], tmp_path / "log") as demo:
        assert demo.handle.wait(500) == 0, demo.output
    summary = read_summary(tmp_path / "out")
    assert (summary["outcome"]["arrived"], summary["outcome"]["collided"]) == (True, False)
    assert summary["safety"]["modified"] > 0
    assert "internal_error" not in summary["dropped"]
    assert "Ferry".upper() in (tmp_path / "out/report.html").read_text().upper()
