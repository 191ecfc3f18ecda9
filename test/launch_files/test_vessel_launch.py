import tempfile
import unittest
from pathlib import Path

import pytest

pytest.importorskip("launch_ros", reason="needs the ROS 2 launch packages, which PyPI lacks")
launch_testing = pytest.importorskip("launch_testing")

from asv_twin.msg import SafetyStatus
from support.launching import including
from support.probe import Probe


@pytest.mark.launch_test
def generate_test_description():
    parameters = Path(tempfile.mkdtemp(), "boat.yaml")
    parameters.write_text("/**:\n  ros__parameters:\n    vessel: otter\n    safety.distance: 7.0\n")
    return including("vessel", namespace="boat", params_file=parameters)


class TestVessel(unittest.TestCase):
    def test_the_nodes_run_in_the_namespace_with_the_parameters(self):
        nodes = {f"/boat/{name}" for name in ("ais", "lidar", "tracker", "safety_filter")}
        with Probe() as probe:
            statuses = probe.listen(SafetyStatus, "/boat/safety_status")
            probe.until(lambda: statuses and nodes <= probe.health.keys())
        assert (statuses[-1].mode, statuses[-1].distance) == (SafetyStatus.BRAKING, 7.0)


@launch_testing.post_shutdown_test()
class TestShutdown(unittest.TestCase):
    def test_every_node_stops_cleanly(self, proc_info):
        launch_testing.asserts.assertExitCodes(proc_info)
