import unittest

import pytest

pytest.importorskip("launch_ros", reason="needs the ROS 2 launch packages, which PyPI lacks")
launch_testing = pytest.importorskip("launch_testing")

from nav_msgs.msg import Odometry
from support.launching import including
from support.probe import Probe


@pytest.mark.launch_test
def generate_test_description():
    return including("simulation", scenario="harbour", rate=3, settings="{safety.distance: 8}")


class TestSimulation(unittest.TestCase):
    def test_the_loop_closes_and_the_vessel_gets_under_way(self):
        with Probe() as probe:
            poses = probe.listen(Odometry, "/odom")
            probe.until(lambda: poses and poses[-1].pose.pose.position.x > 20)
        assert poses[-1].twist.twist.linear.x > 0.3
        assert {"/simulator", "/guidance", "/safety_filter"} <= probe.health.keys()


@launch_testing.post_shutdown_test()
class TestShutdown(unittest.TestCase):
    def test_every_node_stops_cleanly(self, proc_info):
        launch_testing.asserts.assertExitCodes(proc_info)
