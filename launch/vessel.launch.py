"""The nodes on a vessel: `ros2 launch asv_twin vessel.launch.py params_file:=boat.yaml`."""

from launch import LaunchDescription

from asv_twin.nodes.launching import launch_description


def generate_launch_description() -> LaunchDescription:
    """Every stage that the settings enable."""
    return launch_description({})
