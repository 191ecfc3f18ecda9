import tempfile
import unittest
from pathlib import Path

import pytest

pytest.importorskip("launch_ros", reason="needs the ROS 2 launch packages, which PyPI lacks")
launch_testing = pytest.importorskip("launch_testing")

from asv_twin.msg import TrackSet
from support.launching import including
from support.probe import Probe
from support.trips import MMSI, START, write_log


@pytest.mark.launch_test
def generate_test_description():
    return including("replay", bag=write_log(Path(tempfile.mkdtemp(), "trip.log"), 600), rate=3)


class TestReplay(unittest.TestCase):
    def test_the_recording_is_tracked_in_its_own_time(self):
        with Probe() as probe:
            pictures = probe.listen(TrackSet, "/tracks")
            probe.until(lambda: pictures and pictures[-1].tracks)
        assert pictures[-1].tracks[0].mmsi == MMSI
        assert START <= pictures[-1].header.stamp.sec < START + 600


@launch_testing.post_shutdown_test()
class TestShutdown(unittest.TestCase):
    def test_every_node_stops_cleanly(self, proc_info):
        launch_testing.asserts.assertExitCodes(proc_info)
